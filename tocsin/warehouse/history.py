"""Compares each hospital's days with its own past, and stores each failure as a finding."""

import datetime as dt
from collections import Counter

from tocsin.calendars import list_holidays
from tocsin.profile import Profile
from tocsin.quality.suites import Suites
from tocsin.warehouse.batches import batches
from tocsin.warehouse.database import Database
from tocsin.warehouse.validation import as_findings

# Judging a hospital's day takes about as much memory as this many rows.
_ROWS_A_HOSPITAL_DAY = 8


def check_history(db: Database, profile: Profile, suites: Suites) -> Counter[str]:
    """Validate the days that `judge_feeds` has judged anew, and return the number of their findings by severity.

    Those are the first day that changed and all after it, since a day is compared with the days before it.
    """
    severities: Counter[str] = Counter()
    span = db.row("history_span")
    since = span.since
    if since is None:
        return severities
    holidays = list(list_holidays(profile, span.first_date, span.last_date)) if span.first_date else []
    days = db.rows("history_days", since=since)
    with db.frugal(), db.transaction():
        db.run("forget_history_findings", since=since)
        for batch in batches(days, lambda day: day.hospitals * _ROWS_A_HOSPITAL_DAY):
            frame = db.frame("hospital_days_to_validate", since=batch[0].date, until=batch[-1].date, holidays=holidays)
            places = frame[["delivery_id", "line", "hospital_id"]].assign(visit_date=frame["date"], step="history")
            for check, rows in suites.failures("hospital_days", frame):
                db.insert("core_findings", as_findings(places.iloc[rows], check))
                severities[check.rule.severity] += len(rows)
        db.run("distrust_copies", since=since)
    return severities


def excuse_lateness(db: Database, first: dt.date, last: dt.date) -> None:
    """Call before a backfill's days are judged: what it brings for `first` to `last` is not late."""
    db.run("forget_awaited", first=first, last=last)
