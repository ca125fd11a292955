"""False alerts in simulated years without outbreaks, through the daily flow's own steps.

Each day a tenth of the hospitals, chosen at random, is silent. The first half year is history, and the next whole
year is counted. The 2009 study's rule runs on the same warehouse as the baseline.

    python benchmarks/alert_budget.py [--seeds 4] [--hospitals 60] [--daily-visits 4000]
"""

import argparse
import datetime as dt
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.alert_rules import AlertRules
from tocsin.calendars import day_kinds
from tocsin.evaluation.budget import alerts_a_year
from tocsin.inbox import ingest_inbox
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.simulation import Fault, Scenario, simulate
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.detection import plan_detection, run_job, store_detections
from tocsin.warehouse.history import check_history
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace

FIRST, COUNTED_FROM, LAST = dt.date(2022, 7, 1), dt.date(2023, 1, 1), dt.date(2023, 12, 31)
SILENT_SHARE = 0.1
RULES = ("adaptive", "cusum threshold=3")


def load_year(root: Path, seed: int, hospitals: int, daily_visits: int) -> Workspace:
    profile = create_workspace(root, "taiwan", simulated=True).profile
    calm = Scenario(FIRST, LAST, hospitals, daily_visits, seed)
    silent = np.argwhere(np.random.default_rng(seed).random((hospitals, calm.days)) < SILENT_SHARE).tolist()
    faults = tuple(Fault("silent", calm.hospital_ids[hospital], calm.date_of(day)) for hospital, day in silent)
    simulation = simulate(profile, Scenario(FIRST, LAST, hospitals, daily_visits, seed, faults=faults))
    simulation.write_register(root / "hospitals.csv")
    simulation.write_feeds(root / "inbox", daily_from=LAST)
    space = Workspace(root)
    with space.opened() as db:
        ingest_inbox(space, RunTime.at(dt.datetime.now(dt.UTC), profile, LAST))
        validate_deliveries(db, profile, space.register, space.suites)
        count_stale_days(db, profile)
        judge_feeds(db, FIRST, LAST, space.settings.feeds.partial_below)
        check_history(db, profile, space.suites)
    return space


def first_days(space: Workspace, rule: str) -> list[dt.date]:
    """The day on which each alert of the counted year began."""
    profile = space.profile.model_copy(update={"alert": rule})
    with space.opened() as db:
        plan = plan_detection(db, AlertRules(profile), [], KnownOutbreaks.none())
        store_detections(db, plan, [run_job(job) for job in plan.jobs])
        raise_alerts(db, profile, space.settings.alerts.budget, space.settings.feeds.min_coverage)
        return [day.date for day in db.rows("export_events") if day.stage == "new" and day.date >= COUNTED_FROM]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--hospitals", type=int, default=60)
    parser.add_argument("--daily-visits", type=int, default=4000)
    options = parser.parse_args()

    years: dict[str, list[list[dt.date]]] = {rule: [] for rule in RULES}
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            space = load_year(Path(folder), seed, options.hospitals, options.daily_visits)
            for rule in RULES:
                years[rule].append(first_days(space, rule))

    days = pd.date_range(COUNTED_FROM, LAST)
    is_holiday = day_kinds(space.profile, days.to_numpy()).is_holiday
    kinds = dict(
        zip(days.date, np.select([is_holiday, days.weekday >= 5], ["holiday", "weekend"], "other"), strict=True)
    )

    def shares(dates: list[dt.date]) -> str:
        tally = Counter(kinds[date] for date in dates)
        return ", ".join(
            f"{kind} {tally[kind]} ({tally[kind] / max(1, len(dates)):.0%})" for kind in ("weekend", "holiday")
        )

    print(f"Budget: {alerts_a_year(space.settings.alerts.budget):g} a year. Days of the year: {shares(list(kinds))}")
    for rule, found in years.items():
        every = [date for dates in found for date in dates]
        print(f"{rule}: {len(every) / len(found):.1f} a year {[len(dates) for dates in found]}; {shares(every)}")


if __name__ == "__main__":
    main()
