"""False alerts in simulated years without outbreaks, through the daily flow's own steps.

Each day a tenth of the hospitals, chosen at random, is silent. The first half year is history, and the next whole
year is counted. The 2009 study's rule runs on the same warehouse as the baseline.

    python benchmarks/alert_budget.py [--seeds 4] [--hospitals 60] [--daily-visits 4000]
"""

import argparse
import datetime as dt
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.alert_rules import AlertRules
from tocsin.calendars import day_kinds
from tocsin.evaluation.budget import alerts_a_year
from tocsin.inbox import ingest_inbox
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.profile import Profile
from tocsin.settings.clusters import ClusterSettings
from tocsin.simulation import Fault, Scenario, simulate
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.clusters import find_clusters
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.detection import plan_detection, run_job, store_detections
from tocsin.warehouse.history import check_history
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace

FIRST, COUNTED_FROM, LAST = dt.date(2022, 7, 1), dt.date(2023, 1, 1), dt.date(2023, 12, 31)
SILENT_SHARE = 0.1
RULES = ("adaptive", "cusum threshold=3")


def load_year(root: Path, seed: int, hospitals: int, daily_visits: int) -> Workspace:
    calm = Scenario(FIRST, LAST, hospitals, daily_visits, seed)
    silent = np.argwhere(np.random.default_rng(seed).random((hospitals, calm.days)) < SILENT_SHARE).tolist()
    faults = tuple(Fault("silent", calm.hospital_ids[hospital], calm.date_of(day)) for hospital, day in silent)
    return load_simulated(root, replace(calm, faults=faults))


def load_simulated(root: Path, scenario: Scenario) -> Workspace:
    simulation = simulate(create_workspace(root, "taiwan", simulated=True).profile, scenario)
    simulation.write_register(root / "hospitals.csv")
    simulation.write_feeds(root / "inbox", daily_from=scenario.last)
    return load_workspace(Workspace(root), scenario.last)


def load_workspace(space: Workspace, last: dt.date | None = None) -> Workspace:
    with space.opened() as db:
        ingest_inbox(space, RunTime.at(dt.datetime.now(dt.UTC), space.profile, last))
        validate_deliveries(db, space.profile, space.register, space.suites)
        count_stale_days(db, space.profile)
        span = db.row("counted_span")
        judge_feeds(db, span.first, span.last, space.settings.feeds.partial_below)
        check_history(db, space.profile, space.suites)
    return space


def detect(db: Database, profile: Profile) -> None:
    plan = plan_detection(db, AlertRules(profile), [], KnownOutbreaks.none())
    store_detections(db, plan, [run_job(job) for job in plan.jobs])


def raise_all(space: Workspace, profile: Profile, searches: ClusterSettings) -> None:
    find_clusters(space.db, profile, space.register, searches)
    raise_alerts(space.db, profile, space.settings.alerts.budget, space.settings.feeds.min_coverage)


def tally_p_values(db: Database, first: dt.date) -> Counter[str]:
    """How many p-values each method could give from `first` on, and how many of them reached each level."""
    tally: Counter[str] = Counter()
    for search in db.rows("cluster_searches_run", first=first):
        tally[f"{search.method} tests"] += search.tests
    found = [row for row in db.rows("export_clusters") if row.p_value and row.date >= first]
    for level in (0.01, 0.001, 0.0001):
        tests = {(row.method, row.date, row.method == "scan" and row.syndrome) for row in found if row.p_value <= level}
        tally.update(f"{method} p <= {level}" for method, _, _ in tests)
    return tally


def first_days(space: Workspace, rule: str, tally: Counter[str]) -> list[dt.date]:
    """The day on which each alert of the counted year began. The searches for clusters go with the default rule."""
    profile, is_default = space.profile.model_copy(update={"alert": rule}), rule == RULES[0]
    with space.opened() as db:
        detect(db, profile)
        raise_all(space, profile, ClusterSettings() if is_default else ClusterSettings(methods=[]))
        new = [day for day in db.rows("export_events") if day.stage == "new" and day.date >= COUNTED_FROM]
        tally.update(tally_p_values(db, COUNTED_FROM))
        tally["alerts opened by a cluster"] += sum(day.is_cluster for day in new)
        return [day.date for day in new]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--hospitals", type=int, default=60)
    parser.add_argument("--daily-visits", type=int, default=4000)
    options = parser.parse_args()

    years: dict[str, list[list[dt.date]]] = {rule: [] for rule in RULES}
    tally: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            space = load_year(Path(folder), seed, options.hospitals, options.daily_visits)
            for rule in RULES:
                years[rule].append(first_days(space, rule, tally))

    days = pd.date_range(COUNTED_FROM, LAST)
    is_holiday = day_kinds(space.profile, days.to_numpy()).is_holiday
    kinds = dict(
        zip(days.date, np.select([is_holiday, days.weekday >= 5], ["holiday", "weekend"], "other"), strict=True)
    )

    def shares(dates: list[dt.date]) -> str:
        begun = Counter(kinds[date] for date in dates)
        return ", ".join(
            f"{kind} {begun[kind]} ({begun[kind] / max(1, len(dates)):.0%})" for kind in ("weekend", "holiday")
        )

    print(f"Budget: {alerts_a_year(space.settings.alerts.budget):g} a year. Days of the year: {shares(list(kinds))}")
    for rule, found in years.items():
        every = [date for dates in found for date in dates]
        print(f"{rule}: {len(every) / len(found):.1f} a year {[len(dates) for dates in found]}; {shares(every)}")
    print("Searches for clusters, in all:", dict(sorted(tally.items())))


if __name__ == "__main__":
    main()
