"""Editions: the counts as each run left them, so that any past morning's can be given again."""

import datetime as dt
from types import SimpleNamespace

from tocsin.errors import UsageError
from tocsin.profile import Profile
from tocsin.warehouse.database import Database

_DAY = dt.timedelta(days=1)
_NOON = 12


def last_edition(db: Database, morning: dt.date = dt.date.max) -> SimpleNamespace | None:
    return next(iter(db.rows("last_edition", morning=morning)), None)


def record_edition(db: Database, profile: Profile, date: dt.date, now: dt.datetime) -> None:
    """Record what a run for the visit day `date` has changed, under the first morning on which it counts as known.

    Until some run is on time, runs are replays of past days, and their dates stand in for the clock. After that the
    clock alone counts, so that catching up on missed days cannot make a delivery seem to have come earlier.
    """
    last, today = last_edition(db), profile.day_of(now)
    is_new_day = last is None or date > last.last_run_date
    is_live = bool(last and last.is_live) or today in (date, date + _DAY)
    if last is None or is_new_day:
        morning = max(today, date + _DAY) if is_live else date + _DAY
    elif is_live:
        morning = today if now.astimezone(profile.timezone).hour < _NOON else today + _DAY
    else:
        morning = last.last_run_date + 2 * _DAY
    with db.frugal(), db.transaction():
        db.run(
            "record_edition",
            edition=last.edition + 1 if last else 1,
            morning=morning,
            run_date=date,
            now=now.astimezone(dt.UTC).replace(tzinfo=None),
            is_live=is_live,
            is_new_day=is_new_day,
        )


def edition_of(db: Database, morning: dt.date, today: dt.date) -> SimpleNamespace:
    """The edition that stood on `morning`."""
    span = db.row("edition_span")
    if span.first is None:
        raise UsageError("No morning's counts are recorded yet. The record begins with the next `tocsin run`.")
    if morning > max(today, span.last):
        raise UsageError(f"The morning of {morning} has not come. Leave out --as-of for the counts as they are now.")
    if not (edition := last_edition(db, morning)):
        raise UsageError(
            f"No counts are recorded for the morning of {morning}. The record begins on {span.first}, the morning "
            "after the first run's visit day. Give that day or a later one."
        )
    return edition
