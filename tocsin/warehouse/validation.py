"""Validates the stored rows of new deliveries, and stores each failure as a finding."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from tocsin.profile import Profile
from tocsin.quality.suites import Check, Suites
from tocsin.register import Register
from tocsin.warehouse.batches import BATCH_ROWS, Progress, batches, unwatched
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import listed_revisions, store_definitions

_SUITES = {"visits": "visit_rows", "counts": "count_rows"}
# A visit to validate is mostly a few numbers and flags. Then a batch holds this many times the usual rows.
_NARROWER = 6
_LAST_LINE = 2**31 - 1


def validate_deliveries(
    db: Database, profile: Profile, register: Register, suites: Suites, on_progress: Progress = unwatched
) -> Counter[str]:
    """Validate every delivery that awaits it, and return the number of new findings by severity.

    Many files are validated as one frame, because Great Expectations costs by the call and not by the row.
    """
    store_definitions(db, profile, register)
    severities: Counter[str] = Counter()
    narrower = 1 if suites.columns("visit_rows") is None else _NARROWER
    pending = db.rows("pending_deliveries")
    for batch in batches(pending, lambda row: row.row_count // (narrower if row.kind == "visits" else 1)):
        with db.frugal(), db.transaction():
            db.run("begin_validation", delivery_ids=[delivery.delivery_id for delivery in batch])
            for suite in (name for kind, name in _SUITES.items() if any(row.kind == kind for row in batch)):
                for frame in _frames(db, profile, suite, suites.columns(suite), max(row.row_count for row in batch)):
                    for check, rows in suites.failures(suite, frame):
                        db.insert("failed_rows", as_findings(frame[["delivery_id", "line"]].iloc[rows], check))
                        severities[check.rule.severity] += len(rows)
            db.run("store_failed_rows")
            files = db.frame("files_to_validate")
            for check, rows in suites.failures("files", files):
                failed = files[["delivery_id", "hospital_id"]].iloc[rows]
                db.insert("core_findings", as_findings(failed, check).assign(step="validate"))
                severities[check.rule.severity] += len(rows)
        on_progress(pending.index(batch[-1]) + 1, len(pending))
    db.run("note_changed_days")
    return severities


def _frames(db: Database, profile: Profile, suite: str, columns: list[str] | None, most: int) -> Iterator[pd.DataFrame]:
    """The batch's rows. Where values are judged alone, a delivery of `most` visits comes a range of lines at a time."""
    step = BATCH_ROWS * _NARROWER
    firsts = [0, *range(step, most, step)] if columns is not None and suite == "visit_rows" else [0]
    for first, last in zip(firsts, [*(first - 1 for first in firsts[1:]), _LAST_LINE], strict=True):
        given = {"listed_revisions": listed_revisions(profile), "first_line": first, "last_line": last}
        frame = db.frame(f"{suite}_to_validate", columns=columns, **given)
        # A suite that names a column wrongly is told all the right names.
        is_named = set(columns or ()) <= set(frame.columns)
        yield frame if is_named else db.frame(f"{suite}_to_validate", columns=None, **given)


def as_findings(places: pd.DataFrame, check: Check) -> pd.DataFrame:
    return places.assign(
        column_name=check.column, rule=check.name, severity=check.rule.severity, effect=check.rule.effect
    )
