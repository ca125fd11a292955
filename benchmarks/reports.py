"""The size of the pages and the time to publish them all: `python benchmarks/reports.py FOLDER`.

The simulated workspace takes minutes to build, so it is kept in FOLDER and used again. The baseline is
`tocsin export counts --by age` on the same warehouse, in the same run.
"""

import argparse
import datetime as dt
import time
from collections.abc import Callable
from pathlib import Path

from tocsin.inbox import ingest_inbox
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.reports.hospital_pages import publish_hospitals
from tocsin.reports.pages import publish
from tocsin.simulation import Scenario, simulate
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.clusters import find_clusters
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.detection import plan_detection, run_job, store_detections
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.history import check_history
from tocsin.warehouse.sensitivity import measure_sensitivity
from tocsin.warehouse.situation import read_situation
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace

LAST = dt.date(2024, 12, 31)
DAY = dt.timedelta(1)


def build(root: Path, hospitals: int, daily_visits: int, days: int) -> None:
    profile = create_workspace(root, "taiwan", simulated=True).profile
    simulation = simulate(profile, Scenario(LAST - (days - 1) * DAY, LAST, hospitals, daily_visits, seed=1))
    simulation.write_register(root / "hospitals.csv")
    simulation.write_feeds(root / "inbox", LAST + DAY, daily_from=LAST - DAY)
    del simulation
    space = Workspace(root)
    with space.opened() as db:
        ingest_inbox(space, RunTime.at(dt.datetime.now(dt.UTC), profile, LAST))
        validate_deliveries(db, profile, space.register, space.suites)
        count_stale_days(db, profile)
        judge_feeds(db, LAST, LAST, space.settings.feeds.partial_below)
        check_history(db, profile, space.suites)
        plan = plan_detection(db, space.alert_rules, space.settings.detect.methods, KnownOutbreaks.none())
        store_detections(db, plan, [run_job(job) for job in plan.jobs])
        find_clusters(db, profile, space.register, space.settings.clusters)
        raise_alerts(db, profile, space.settings.alerts.budget, space.settings.feeds.min_coverage)
        measure_sensitivity(db, LAST)


def timed(step: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds on all cores, and seconds on the clock."""
    cpu, wall = time.process_time(), time.perf_counter()
    step()
    return time.process_time() - cpu, time.perf_counter() - wall


def measure(root: Path) -> None:
    space = Workspace(root)
    with space.opened() as db:
        situation = read_situation(db, space.profile, LAST, space.settings.feeds.min_coverage)
        costs = {
            "the day's pages, in both languages": timed(lambda: publish(space, situation)),
            "the hospitals' pages": timed(lambda: publish_hospitals(space, LAST)),
        }
        baseline, _ = timed(lambda: export_counts(db, ["age"]).to_csv())
    pages = list(space.pages_of(LAST).rglob("*.html"))
    print(f"{len(situation.feeds)} hospitals, {len(situation.series)} series")
    print(f"situation page: {(space.pages_of(LAST) / 'index.html').stat().st_size / 1e6:.2f} MB")
    print(f"all {len(pages)} pages: {sum(page.stat().st_size for page in pages) / 1e6:.1f} MB")
    costs["everything"] = sum(cpu for cpu, _ in costs.values()), sum(wall for _, wall in costs.values())
    for name, (cpu, wall) in costs.items():
        print(f"{name}: {cpu:.1f} CPU s ({wall:.1f} s on the clock), {cpu / baseline:.1f} times the export")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, metavar="FOLDER")
    for name, default in {"hospitals": 189, "daily-visits": 3000, "days": 1096}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_args()
    if not arguments.root.exists():
        build(**vars(arguments))
    measure(arguments.root)
