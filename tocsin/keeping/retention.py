"""Purges old visits from the warehouse and the archive, and keeps their counts.

The order makes a kill harmless. The warehouse changes in one transaction; then the ledger learns all that a rebuild
needs instead of the files; only then do the files go. Closing the warehouse rewrites it without the purged bytes.
"""

import datetime as dt
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tocsin.intake.feeds import FeedReader
from tocsin.keeping.archived import list_archive
from tocsin.workspace import Workspace

_DAY = dt.timedelta(days=1)
_SILENCE = dt.timedelta(days=7)


@dataclass(frozen=True)
class Purge:
    """What went, all of it from before the day `before`. `held_at` is the feeds' last day, if that was long ago."""

    before: dt.date
    rows: int
    files: int
    backups: list[str]
    held_at: dt.date | None


def purge(workspace: Workspace, date: dt.date, now: dt.datetime) -> Purge | None:
    """Purge what has expired by the run for `date`, if retention is on. The counts must have their edition."""
    db, days = workspace.db, workspace.settings.retention.visit_days
    if days is None or db.row("backlog").has_work:
        return None
    # The clock, the run's date and the data must all agree that a day is old, since any one of them can be wrong.
    today = workspace.profile.day_of(now)
    last = min(today - _DAY, date)
    last_fed = db.row("last_full_day", today=today).date or last
    before = min(last, last_fed) - (days - 1) * _DAY
    archived = list_archive(workspace.archive)
    listing = {"files": list(archived), "digests": [each.digest for each in archived.values()]}

    reader = FeedReader(workspace.profile, workspace.settings.intake, today)
    parts = [
        {"archive_file": row.archive_file, "sha256": part.sha256}
        for row in db.rows("unopened_files", **listing)
        for part in archived[row.archive_file].read(reader).parts()
        if part.sha256
    ]
    with db.frugal(), db.transaction():
        db.insert("core_archived_parts", parts)
        rows = db.row("purge_visits", before=before).row_count
        expired = [archived[row.archive_file].path for row in db.rows("purge_files", before=before, **listing)]

    state = db.row("state")
    workspace.ledger.save(db, verify=bool(state.holds_purged_bytes or expired))
    for path in [*expired, *workspace.archive.rglob(".*.part")]:
        _remove(path, workspace.archive)
    backups = _remove_backups(workspace.warehouse) if state.purged_before else []
    return Purge(before, rows, len(expired), backups, last_fed if last - last_fed > _SILENCE else None)


def _remove(path: Path, archive: Path) -> None:
    path.unlink(missing_ok=True)
    with suppress(OSError):
        for folder in path.relative_to(archive).parents[:-1]:
            (archive / folder).rmdir()


def _remove_backups(warehouse: Path) -> list[str]:
    """Remove the copies that a migration or a rebuild has left, since they hold the purged visits too."""
    kinds = ("format-*", "before-rebuild*", "rebuilding*")
    copies = sorted(path for kind in kinds for path in warehouse.parent.glob(f"{warehouse.name}.{kind}"))
    for path in copies:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    return [path.name for path in copies]
