"""The steps that take the inbox into the counts, with which the daily flow, the feed check and the backfill begin."""

import datetime as dt

from tocsin.flows.running import Running
from tocsin.tasks.aggregate import aggregate
from tocsin.tasks.history import validate_history
from tocsin.tasks.ingest import ingest
from tocsin.tasks.nowcast import nowcast
from tocsin.tasks.validate import validate


def load(run: Running, backfill_from: dt.date | None = None) -> None:
    ingest(run.space, run.time)
    validate(run.space)
    aggregate(run.space, backfill_from or run.time.date, run.time.date, is_backfill=backfill_from is not None)
    validate_history(run.space)
    with run.optionally("nowcast"):
        nowcast(run.space, run.time.date, run.time.now)
