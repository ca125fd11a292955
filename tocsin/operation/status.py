"""What `tocsin status` tells. It reads only the journal, so it neither waits for a run nor holds one up."""

import datetime as dt
from pathlib import Path
from typing import Any

from tocsin.operation.journal import Journal, Run, read_journal
from tocsin.operation.locks import RUNNING, SERVING, is_held

OVERDUE_HOURS = 26

_RUN_KEYS = {"flow", "date", "started_at", "ended_at", "outcome", "step", "errors"}


def read_status(root: Path, now: dt.datetime) -> dict[str, Any]:
    """The keys are public, and docs/operations.md describes them."""
    journal = read_journal(root)
    if journal.current and not is_held(root / RUNNING):
        earlier, journal = journal.current, read_journal(root)  # It may just have ended.
        if journal.current and journal.current.started_at == earlier.started_at:
            journal.record(journal.current.model_copy(update={"outcome": "crashed"}))
            journal.current = None
    waiting = journal.waiting_messages
    if notices := len(journal.waiting_notices):
        waiting = (waiting or 0) + notices
    feeds = journal.model_dump(mode="json", include={"feeds_date", "stale_feeds"})
    return {
        "problems": _problems(journal, waiting, now),
        "last_good_run": _shown(journal.good.get("daily")),
        "last_runs": {flow: _shown(run) for flow, run in journal.last.items()},
        "running": _shown(journal.current),
        "serving": is_held(root / SERVING),
        **feeds,
        "waiting_mail": waiting,
        "failed_detectors": journal.failed_detectors,
    }


def _problems(journal: Journal, waiting: int | None, now: dt.datetime) -> list[str]:
    good = journal.good.get("daily")
    latest = max(journal.last.values(), key=lambda run: run.started_at, default=None)
    # No schedule would ever clear a failed backfill.
    standing = [run for run in journal.last.values() if run.flow != "backfill" or run is latest]
    found = {
        "never_run": good is None,
        "overdue": good is not None and now - (good.ended_at or now) > dt.timedelta(hours=OVERDUE_HOURS),
        "failed": any(run.outcome != "done" for run in standing),
        "stale_feeds": journal.stale_feeds,
        # With no feed due, none is stale, and yet nothing is being watched.
        "few_feeds": journal.feeds_date and journal.good_feeds < max(len(journal.stale_feeds or ()), 1),
        "waiting_mail": waiting,
        "refused_mail": journal.refused_managers,
        "failed_detectors": journal.failed_detectors,
    }
    return [problem for problem, is_found in found.items() if is_found]


def _shown(run: Run | None) -> dict[str, Any] | None:
    return run.model_dump(mode="json", include=_RUN_KEYS) if run else None
