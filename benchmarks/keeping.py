"""What editions, the ledger, the analysts' copy and retention add to a day, against loading that day's files.

    python benchmarks/keeping.py WORKSPACE MORNING

MORNING is a folder with the next day's files, named for that day. `benchmarks/day.py` builds both. A copy of the
workspace is used. Times are CPU seconds.
"""

import argparse
import datetime as dt
import resource
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tocsin.inbox import ingest_inbox
from tocsin.keeping.analysts import publish_copy
from tocsin.keeping.editions import record_edition
from tocsin.keeping.exporting import export_table
from tocsin.keeping.retention import purge
from tocsin.settings.retention import RetentionSettings
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.history import check_history
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace

DAY = dt.timedelta(1)


def measure(space: Workspace, morning: Path) -> None:
    date, now, costs = dt.date.fromisoformat(morning.name), dt.datetime.now(dt.UTC), {}

    @contextmanager
    def timed(name: str) -> Iterator[None]:
        began = time.process_time()
        yield
        costs[name] = time.process_time() - began

    with space.opened() as db:
        with timed("once: the whole history's edition, ledger and copy"):
            record_edition(db, space.profile, date - DAY, now)
            space.ledger.save(db)
            publish_copy(db, space.parquet, now)
        shutil.copytree(morning, space.inbox, dirs_exist_ok=True)
        import great_expectations  # noqa: F401  Its import is no part of the baseline.

        with timed("loading the day"):
            ingest_inbox(space, RunTime.at(now, space.profile, date))
            validate_deliveries(db, space.profile, space.register, space.suites)
            count_stale_days(db, space.profile)
            judge_feeds(db, date, date, space.settings.feeds.partial_below)
            check_history(db, space.profile, space.suites)
        db.execute("UPDATE core_state SET copy_detections_from = $first", first=date - 3 * DAY)
        with timed("its edition"):
            record_edition(db, space.profile, date, now)
        with timed("its copy"):
            publish_copy(db, space.parquet, now)
        with timed("its ledger"):
            space.ledger.save(db)
        ((days,),) = db.execute("SELECT count(DISTINCT date) FROM core_hospital_days")
    print(f"{days:,} days. Megabytes:", *(f"{path.name} {megabytes(path):.0f}" for path in kept(space)))
    print(f"Peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")

    with timed("export counts"):
        export_table(space, "counts", [], None, date)
    with timed("export counts --as-of"):
        export_table(space, "counts", [], date, date)
    space.settings = space.settings.model_copy(update={"retention": RetentionSettings(visit_days=days - 1)})
    with timed("purging the oldest day, and rewriting the warehouse"), space.opened():
        purge(space, date, now)
    for name, cost in costs.items():
        print(f"{name:<55}{cost:6.2f} s {cost / costs['loading the day']:6.2f} times loading")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def kept(space: Workspace) -> list[Path]:
    return [space.warehouse, space.ledger.folder, space.parquet / "current"]


def megabytes(path: Path) -> float:
    return sum(each.stat().st_size for each in [path, *path.rglob("*")]) / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("morning", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(Workspace(shutil.copytree(given.workspace, Path(folder, "copy"), symlinks=True)), given.morning)
