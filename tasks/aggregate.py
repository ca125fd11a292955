"""Step 3: rows into visits, counts and each feed's status."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS, log, progress
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.history import excuse_lateness
from tocsin.workspace import Workspace


@task(name="aggregate", **OPTIONS)
def aggregate(workspace: Workspace, first: dt.date, last: dt.date, is_backfill: bool = False) -> None:
    if is_backfill:
        excuse_lateness(workspace.db, first, last)
    days = count_stale_days(workspace.db, workspace.profile, progress)
    judge_feeds(workspace.db, first, last, workspace.settings.feeds.partial_below)
    log.info(f"Aggregate: days counted {days:,}")
