"""Runs for days that have not come. One would stay the latest for years, and hold back the notices of missing feeds."""

import datetime as dt

from tocsin.errors import UsageError
from tocsin.warehouse.database import Database

_LEEWAY = dt.timedelta(days=7)


def is_far_ahead(db: Database, date: dt.date, today: dt.date) -> bool:
    """Never for a workspace whose own data lie in the future, as those of a study with shifted dates do."""
    if date - today <= _LEEWAY:
        return False
    last_fed = db.row("last_full_day", today=dt.date.max).date
    return last_fed is not None and last_fed <= today


def refuse_far_ahead(db: Database, date: dt.date, today: dt.date) -> None:
    if is_far_ahead(db, date, today):
        raise UsageError(f"{date} has not come: today is {today}. Nothing was changed. Check the date and the clock.")
