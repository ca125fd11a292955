"""The daily flow and the backfill. Their parameters are a path and dates, since Prefect stores parameters in clear."""

import datetime as dt
import os
from dataclasses import dataclass
from pathlib import Path

from prefect import flow
from prefect.task_runners import ThreadPoolTaskRunner

from tocsin.errors import UsageError
from tocsin.tasks.aggregate import aggregate
from tocsin.tasks.alert import alert
from tocsin.tasks.clusters import find_clusters
from tocsin.tasks.detect import detect
from tocsin.tasks.evaluate import evaluate
from tocsin.tasks.history import validate_history
from tocsin.tasks.hospitals import hospital_notes
from tocsin.tasks.ingest import ingest
from tocsin.tasks.keep import keep
from tocsin.tasks.notify import notify
from tocsin.tasks.report import report
from tocsin.tasks.validate import validate
from tocsin.warehouse.deliveries import RunTime
from tocsin.workspace import Workspace

_THREADS = max(2, min(8, os.cpu_count() or 2))


@dataclass(frozen=True)
class Outcome:
    """The situation page that a run published, and how many messages it could not send yet."""

    report: Path
    waiting_messages: int = 0


@flow(name="tocsin-daily", task_runner=ThreadPoolTaskRunner(_THREADS), persist_result=False)
def daily(workspace: str = ".", date: dt.date | None = None) -> Outcome:
    """Feeds in, report and notices out. `date` is the last visit day: by default yesterday, in the profile's zone."""
    space = Workspace(Path(workspace))
    time = RunTime.at(dt.datetime.now(dt.UTC), space.profile, date)
    with space.locked(), space.opened():
        ingest(space, time)
        validate(space)
        aggregate(space, time.date, time.date)
        validate_history(space)
        detect(space)
        find_clusters(space, time.date)
        alert(space)
        evaluate(space, time.date)
        situation = report(space, time.date)
        hospital_notes(space, time.date, time.now, is_weekly=False)
        waiting = notify(space, situation, time.now)
        keep(space, time.date, time.now)
    return Outcome(space.pages_of(time.date) / "index.html", waiting)


@flow(name="tocsin-backfill", task_runner=ThreadPoolTaskRunner(_THREADS), persist_result=False)
def backfill(first: dt.date, last: dt.date, workspace: str = ".") -> Outcome:
    """Load and analyse the days `first` to `last`, and publish the last one's pages. Nothing is sent."""
    if first > last:
        raise UsageError(f"The backfill starts on {first}, after it ends on {last}. Swap the dates.")
    space = Workspace(Path(workspace))
    with space.locked(), space.opened():
        ingest(space, RunTime.at(dt.datetime.now(dt.UTC), space.profile, last))
        validate(space)
        aggregate(space, first, last, is_backfill=True)
        validate_history(space)
        detect(space, since=first)
        find_clusters(space, last)
        alert(space)
        evaluate(space, last)
        report(space, last)
        keep(space, last, dt.datetime.now(dt.UTC))
    return Outcome(space.pages_of(last) / "index.html")
