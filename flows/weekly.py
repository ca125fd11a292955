"""The weekly flow: the managers' digest and the hospitals' notes, from what the daily runs have stored."""

import datetime as dt
from pathlib import Path

from prefect import flow

from tocsin.mail.notices import last_day_of_digest
from tocsin.tasks.hospitals import hospital_notes
from tocsin.tasks.importation import watch_abroad
from tocsin.tasks.notify import notify_week
from tocsin.tasks.seasons import assess_seasons
from tocsin.workspace import Workspace


@flow(name="tocsin-weekly", persist_result=False)
def weekly(workspace: str = ".", date: dt.date | None = None) -> int:
    """Write about the seven days up to `date`: by default the last whole week. Returns how many messages still wait."""
    space, now = Workspace(Path(workspace)), dt.datetime.now(dt.UTC)
    with space.locked(), space.opened():
        last = last_day_of_digest(space, date, now)
        assess_seasons(space, last)
        watch_abroad(space, last)
        hospital_notes(space, last, now, is_weekly=True)
        return notify_week(space, last, now)
