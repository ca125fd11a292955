"""The feed check: the daily flow's first steps and its notices, without the analysis."""

import datetime as dt

from prefect import flow

from tocsin.flows.loading import load
from tocsin.flows.running import FLOW_OPTIONS, running
from tocsin.flows.scheduled import is_superseded
from tocsin.tasks.keep import keep
from tocsin.tasks.notify import notify_feeds


@flow(name="tocsin-feeds", **FLOW_OPTIONS)
def check_feeds(workspace: str = ".", date: dt.date | None = None) -> int:
    """Take in what has arrived, and write about gaps up to `date`. Returns the number of messages that still wait."""
    if date is None and is_superseded("feeds", workspace):
        return 0
    with running("feeds", workspace, date) as run:
        load(run)
        waiting = notify_feeds(run.space, run.time) + run.waiting_notices()
        with run.optionally("keep"):
            keep(run.space, run.time.date, run.time.now)
    return waiting
