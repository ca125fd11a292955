"""The daily flow and the backfill. Their parameters are a path and dates, since Prefect stores parameters in clear."""

import datetime as dt
import os
from dataclasses import dataclass
from pathlib import Path

from prefect import flow
from prefect.task_runners import ThreadPoolTaskRunner

from tocsin.errors import UsageError
from tocsin.flows.loading import load
from tocsin.flows.running import FLOW_OPTIONS, Running, running
from tocsin.flows.scheduled import is_superseded
from tocsin.tasks.alert import alert
from tocsin.tasks.clusters import find_clusters
from tocsin.tasks.detect import detect
from tocsin.tasks.evaluate import evaluate
from tocsin.tasks.hospitals import forgo_notes, hospital_notes, hospital_pages
from tocsin.tasks.keep import keep
from tocsin.tasks.notify import notify
from tocsin.tasks.report import catch_up, missed_days, report
from tocsin.tasks.seasons import assess_seasons

_THREADS = max(2, min(8, os.cpu_count() or 2))


@dataclass(frozen=True)
class Outcome:
    """The situation page that a run published, and how many messages it could not send yet."""

    report: Path
    waiting_messages: int = 0


@flow(name="tocsin-daily", task_runner=ThreadPoolTaskRunner(_THREADS), **FLOW_OPTIONS)
def daily(workspace: str = ".", date: dt.date | None = None) -> Outcome:
    """Feeds in, report and notices out. `date` is the last visit day: by default yesterday, in the profile's zone."""
    if date is None and is_superseded("daily", workspace):
        return Outcome(Path(workspace, "published", "index.html"))
    with running("daily", workspace, date) as run:
        space, time = run.space, run.time
        load(run)
        _analyse(run)
        situation = report(space, time.date)
        with run.optionally("hospital pages"):
            hospital_pages(space, time.date)
        with run.optionally("hospital notes"):
            hospital_notes(space, time.date, time.now, is_weekly=False)
        waiting = notify(space, situation, time.now) + run.waiting_notices()
        with run.optionally("catch up"):
            if date is None and (missed := missed_days(space, time.date)):
                catch_up(space, missed)
        with run.optionally("keep"):
            keep(space, time.date, time.now)
    return Outcome(space.pages_of(time.date) / "index.html", waiting)


@flow(name="tocsin-backfill", task_runner=ThreadPoolTaskRunner(_THREADS), **FLOW_OPTIONS)
def backfill(first: dt.date, last: dt.date, workspace: str = ".") -> Outcome:
    """Load and analyse the days `first` to `last`, and publish the last one's pages. Nothing is sent."""
    if first > last:
        raise UsageError(f"The backfill starts on {first}, after it ends on {last}. Swap the dates.")
    with running("backfill", workspace, last) as run:
        load(run, backfill_from=first)
        forgo_notes(run.space)
        _analyse(run, since=first)
        report(run.space, last)
        with run.optionally("hospital pages"):
            hospital_pages(run.space, last)
        with run.optionally("keep"):
            keep(run.space, last, run.time.now)
    return Outcome(run.space.pages_of(last) / "index.html")


def _analyse(run: Running, since: dt.date | None = None) -> None:
    space, date = run.space, run.time.date
    run.begin("detect")
    detect(space, since)
    with run.optionally("find clusters"):
        find_clusters(space, date)
    alert(space)
    with run.optionally("assess seasons"):
        assess_seasons(space, date)
    with run.optionally("evaluate"):
        evaluate(space, date)
