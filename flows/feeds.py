"""The feed check: the daily flow's first steps and its notices, without the analysis."""

import datetime as dt
from pathlib import Path

from prefect import flow

from tocsin.tasks.aggregate import aggregate
from tocsin.tasks.history import validate_history
from tocsin.tasks.ingest import ingest
from tocsin.tasks.notify import notify_feeds
from tocsin.tasks.validate import validate
from tocsin.warehouse.deliveries import RunTime
from tocsin.workspace import Workspace


@flow(name="tocsin-feeds", persist_result=False)
def check_feeds(workspace: str = ".", date: dt.date | None = None) -> int:
    """Take in what has arrived, and write about gaps up to `date`. Returns the number of messages that still wait."""
    space = Workspace(Path(workspace))
    time = RunTime.at(dt.datetime.now(dt.UTC), space.profile, date)
    with space.locked(), space.opened():
        ingest(space, time)
        validate(space)
        aggregate(space, time.date, time.date)
        validate_history(space)
        return notify_feeds(space, time)
