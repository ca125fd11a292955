"""Validates the stored rows of new deliveries, and stores each failure as a finding."""

from collections import Counter

import pandas as pd

from tocsin.profile import Profile
from tocsin.quality.suites import Check, Suites
from tocsin.register import Register
from tocsin.warehouse.batches import Progress, batches, unwatched
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import listed_revisions, store_definitions

_SUITES = {"visits": "visit_rows", "counts": "count_rows"}
# A visit to validate is mostly a few numbers and flags. Then a batch holds this many times the usual rows.
_NARROWER = 12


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
        with db.transaction():
            db.run("begin_validation", delivery_ids=[delivery.delivery_id for delivery in batch])
            for suite in (name for kind, name in _SUITES.items() if any(row.kind == kind for row in batch)):
                frame = _read_rows(db, profile, suite, suites.columns(suite))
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


def _read_rows(db: Database, profile: Profile, suite: str, columns: list[str] | None) -> pd.DataFrame:
    frame = db.frame(f"{suite}_to_validate", listed_revisions=listed_revisions(profile), columns=columns)
    # A suite that names a column wrongly is told all the right names.
    return frame if set(columns or ()) <= set(frame.columns) else _read_rows(db, profile, suite, None)


def as_findings(places: pd.DataFrame, check: Check) -> pd.DataFrame:
    return places.assign(
        column_name=check.column, rule=check.name, severity=check.rule.severity, effect=check.rule.effect
    )
