"""The record of what managers were told, and the corrections that it calls for."""

import datetime as dt
from dataclasses import asdict

from tocsin.alerts.corrections import Correction, Told, find_corrections
from tocsin.warehouse.database import Database

# Changes to older days are no longer worth a manager's attention.
CORRECTED_DAYS = 28


def untold_corrections(db: Database, date: dt.date) -> list[Correction]:
    """How the alerts now differ from what was told, on the days that reports up to `date` have spoken for."""
    span = db.row("reported_days", date=date)
    if span.first is None:
        return []
    days = days_to_correct(span.first, span.last, date)
    told, now = ([Told(**vars(row)) for row in db.rows(query, **days)] for query in ("told_alerts", "alerts_to_tell"))
    return find_corrections(told, now)


def days_to_correct(first_report: dt.date, last_report: dt.date, date: dt.date) -> dict[str, dt.date]:
    """The `first` and `last` day that a report for `date` corrects. Days without a report are never too old."""
    first = max(first_report, min(_oldest(date), last_report + dt.timedelta(1)))
    return {"first": first, "last": date if last_report == date else date - dt.timedelta(1)}


def read_corrections(db: Database, date: dt.date) -> list[Correction]:
    """What the reports of `date` have corrected, and what is still to be told."""
    return [Correction(**vars(row)) for row in db.rows("told_corrections", date=date)] + untold_corrections(db, date)


def note_told(db: Database, date: dt.date) -> None:
    """Record that managers know the alerts up to `date` as they now stand. Call it before the report is recorded."""
    db.insert("out_corrections", [asdict(each) | {"report_date": date} for each in untold_corrections(db, date)])
    db.run("forget_told", first=_oldest(date), last=date)
    db.insert_result("out_told", "alerts_to_tell", first=_oldest(date), last=date)


def _oldest(date: dt.date) -> dt.date:
    return date - dt.timedelta(days=CORRECTED_DAYS)
