"""When a cron line falls due. `now` is in the zone that the line is meant for."""

import datetime as dt

from cronsim import CronSim

from tocsin.operation.journal import Journal


def next_time(cron: str, now: dt.datetime) -> dt.datetime:
    return next(CronSim(cron, now))


def missed_time(journal: Journal, flow: str, cron: str, now: dt.datetime) -> dt.datetime | None:
    """The latest time at which `flow` fell due, if no run has done that work. A new workspace has missed nothing."""
    due_at = next(CronSim(cron, now, reverse=True))
    runs = (journal.last.get(flow), journal.good.get(flow))
    if journal.since is None or any(run and run.covers(due_at) for run in runs):
        return None
    was_begun = any(run and run.due_at for run in runs)
    return due_at if journal.since <= due_at or was_begun else None
