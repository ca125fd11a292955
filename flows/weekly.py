"""The weekly flow: the managers' digest and the hospitals' notes, from what the daily runs have stored."""

import datetime as dt
from contextlib import suppress
from pathlib import Path

from prefect import flow

from tocsin.errors import TocsinError
from tocsin.flows.daily import daily
from tocsin.flows.running import FLOW_OPTIONS, running
from tocsin.flows.scheduled import is_superseded, scheduled_time
from tocsin.intake.weeks import load_week_rule
from tocsin.mail.notices import last_day_of_digest
from tocsin.operation.journal import read_journal
from tocsin.tasks.hospitals import hospital_notes
from tocsin.tasks.importation import watch_abroad
from tocsin.tasks.notify import notify_week
from tocsin.tasks.seasons import assess_seasons
from tocsin.workspace import Workspace


@flow(name="tocsin-weekly", **FLOW_OPTIONS)
def weekly(workspace: str = ".", date: dt.date | None = None) -> int:
    """Write about the seven days up to `date`: by default the last whole week. Returns how many messages still wait."""
    if date is None and is_superseded("weekly", workspace):
        return 0
    if date is None and _is_ahead_of_daily(workspace):
        daily(workspace, return_state=True)
    with running("weekly", workspace, date) as run:
        space, now = run.space, run.time.now
        last = last_day_of_digest(space, date, run.due_at)
        run.name_date(last)
        with run.optionally("assess seasons"):
            assess_seasons(space, last)
        with run.optionally("watch abroad"):
            watch_abroad(space, last)
        with run.optionally("hospital notes"):
            hospital_notes(space, last, now, is_weekly=True)
        return notify_week(space, last, now) + run.waiting_notices()


def _is_ahead_of_daily(workspace: str) -> bool:
    """After downtime, the late weekly run may start before the daily one that analyses its week."""
    if due_at := scheduled_time():
        with suppress(TocsinError):  # The run itself meets that error next, and tells of it.
            profile, journal = Workspace(Path(workspace)).profile, read_journal(Path(workspace))
            runs = [run for run in (journal.last.get("daily"), journal.good.get("daily")) if run]
            reached = [run.date for run in runs if run.date and run.outcome in ("done", "incomplete")]
            week_of = load_week_rule(profile).label
            return not reached or week_of(max(reached) + dt.timedelta(1)) < week_of(profile.day_of(due_at))
    return False
