"""Validates the stored rows of new deliveries, and stores each failure as a finding."""

from collections import Counter

from tocsin.profile import Profile
from tocsin.quality.suites import Suites
from tocsin.register import Register
from tocsin.warehouse.batches import batches
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import listed_revisions, store_definitions


def validate_deliveries(db: Database, profile: Profile, register: Register, suites: Suites) -> Counter[str]:
    """Validate every delivery that awaits it, and return the number of new findings by severity.

    Many files are validated as one frame, because Great Expectations costs by the call and not by the row.
    """
    store_definitions(db, profile, register)
    severities: Counter[str] = Counter()
    for batch in batches(db.rows("pending_deliveries"), lambda delivery: delivery.row_count):
        with db.transaction():
            db.run("begin_validation", delivery_ids=[delivery.delivery_id for delivery in batch])
            for suite in ("visit_rows", "count_rows"):
                frame = db.frame(f"{suite}_to_validate", listed_revisions=listed_revisions(profile))
                for check, rows in suites.failures(suite, frame):
                    findings = frame.loc[rows, ["delivery_id", "line", "hospital_id"]].assign(
                        column_name=check.column,
                        rule=check.name,
                        severity=check.rule.severity,
                        effect=check.rule.effect,
                        step="validate",
                    )
                    db.insert("core_findings", findings)
                    severities[check.rule.severity] += len(rows)
    return severities
