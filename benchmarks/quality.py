"""The cost of the suites, and their false findings on a simulated clean year: `python benchmarks/quality.py`.

Costs are CPU seconds, given as ratios to DuckDB's bare load of the same CSV files, or to an earlier morning.
"""

import argparse
import datetime as dt
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pandas as pd

from tocsin.inbox import ingest_inbox
from tocsin.simulation import Scenario, simulate
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.history import check_history
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace

LAST = dt.date(2024, 12, 31)
DAY = dt.timedelta(1)


@contextmanager
def timed(costs: dict[str, float], step: str) -> Iterator[None]:
    start = time.process_time()
    yield
    costs[step] = time.process_time() - start


def load(space: Workspace, date: dt.date) -> dict[str, float]:
    costs: dict[str, float] = {}
    ingest_inbox(space, RunTime.at(dt.datetime.now(dt.UTC), space.profile, date))
    with timed(costs, "row suites"):
        validate_deliveries(space.db, space.profile, space.register, space.suites)
    count_stale_days(space.db, space.profile)
    with timed(costs, "feed status"):
        judge_feeds(space.db, date, date, space.settings.feeds.partial_below)
    with timed(costs, "history suite"):
        check_history(space.db, space.profile, space.suites)
    return costs


def measure(root: Path, hospitals: int, daily_visits: int, days: int, seed: int) -> None:
    profile = create_workspace(root, "taiwan").profile
    simulation = simulate(profile, Scenario(LAST - (days - 1) * DAY, LAST, hospitals, daily_visits, seed))
    simulation.write_register(root / "hospitals.csv")
    files = simulation.write_feeds(root / "inbox", LAST, daily_from=LAST - DAY)
    space = Workspace(root)
    # Importing Great Expectations is no cost of a row.
    list(space.suites.failures("count_rows", pd.DataFrame(0, [0], space.suites.columns("count_rows"))))
    bare: dict[str, float] = {}
    with duckdb.connect(root / "bare.duckdb") as db, timed(bare, "load"):
        db.execute("CREATE TABLE visits AS FROM read_csv(?, all_varchar = true)", [list(map(str, files))])
    with space.opened() as warehouse:
        print(f"{len(simulation.visits):,} visits, {hospitals} hospitals, {days} days; bare load {bare['load']:.2f} s")
        for step, cost in load(space, LAST - DAY).items():
            print(f"  first load, {step}: {cost:.2f} s, {cost / bare['load']:.2f} times the bare load")
        simulation.write_feeds(root / "inbox", LAST + DAY, since=LAST + DAY)
        for step, cost in load(space, LAST).items():
            print(f"  next morning, {step}: {cost:.2f} s")
        findings = warehouse.frame("export_findings")
        print(f"  findings in {hospitals * days:,} hospital-days: {findings['rule'].value_counts().to_dict()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"hospitals": 14, "daily-visits": 1400, "days": 365, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), **vars(parser.parse_args()))
