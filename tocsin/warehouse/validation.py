"""Validates the stored rows of new deliveries, and stores each failure as a finding."""

from collections import Counter

import pandas as pd

from tocsin.profile import Profile
from tocsin.quality.suites import Check, Suites
from tocsin.register import Register
from tocsin.warehouse.batches import Progress, batches, unwatched
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import listed_revisions, store_definitions

# Where a suite judges values alone, a batch holds this many times the usual number of visits.
_NARROWER = 6


def validate_deliveries(
    db: Database, profile: Profile, register: Register, suites: Suites, on_progress: Progress = unwatched
) -> Counter[str]:
    """Validate every delivery that awaits it, and return the number of new findings by severity.

    Many files are validated as one frame, because Great Expectations costs by the call and not by the row.
    """
    store_definitions(db, profile, register)
    severities: Counter[str] = Counter()
    narrower = _NARROWER if suites.columns("visit_rows") else 1
    pending = db.rows("pending_deliveries")
    for batch in batches(pending, lambda row: row.row_count // (narrower if row.kind == "visits" else 1)):
        with db.frugal(), db.transaction():
            db.run("begin_validation", delivery_ids=[delivery.delivery_id for delivery in batch])
            kinds = {delivery.kind for delivery in batch}
            if "visits" in kinds:
                severities += _fail_visits(db, profile, suites)
            if "counts" in kinds:
                severities += _fail_rows(db, suites, "count_rows")
            db.run("store_failed_rows")
            files = db.frame("files_to_validate")
            for check, rows in suites.failures("files", files):
                failed = files[["delivery_id", "hospital_id"]].iloc[rows]
                db.insert("core_findings", as_findings(failed, check).assign(step="validate"))
                severities[check.rule.severity] += len(rows)
        on_progress(pending.index(batch[-1]) + 1, len(pending))
    db.run("note_changed_days")
    return severities


def _fail_visits(db: Database, profile: Profile, suites: Suites) -> Counter[str]:
    """As `_fail_rows`. Where the suite judges values alone, only the distinct ones leave DuckDB."""
    db.run("describe_visit_rows", listed_revisions=listed_revisions(profile))
    columns = suites.columns("visit_rows")
    # A suite that names a column wrongly is told all the right names.
    if not columns or not set(columns) <= {column.name for column in db.rows("visit_columns")}:
        return _fail_rows(db, suites, "visit_rows")
    severities: Counter[str] = Counter()
    for check, rows in suites.failures("visit_rows", db.frame("visit_values_to_validate", columns=columns)):
        made = db.row("fail_rows_with_values", tested=check.lone_column, numbers=rows.tolist(), **_finding(check))
        severities[check.rule.severity] += made.Count
    return severities


def _fail_rows(db: Database, suites: Suites, suite: str) -> Counter[str]:
    """Add the batch's failures of a suite to failed_rows, and return their number by severity."""
    frame, severities = db.frame(f"{suite}_to_validate"), Counter[str]()
    for check, rows in suites.failures(suite, frame):
        db.insert("failed_rows", as_findings(frame[["delivery_id", "line"]].iloc[rows], check))
        severities[check.rule.severity] += len(rows)
    return severities


def as_findings(places: pd.DataFrame, check: Check) -> pd.DataFrame:
    return places.assign(**_finding(check))


def _finding(check: Check) -> dict[str, str | None]:
    return {
        "column_name": check.column,
        "rule": check.name,
        "severity": check.rule.severity,
        "effect": check.rule.effect,
    }
