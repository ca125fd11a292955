"""Writes the warehouse anew after a purge. DuckDB only marks deleted rows, and leaves their bytes in the file."""

import shutil
from pathlib import Path

from tocsin.files import sync
from tocsin.warehouse.database import Database
from tocsin.warehouse.parquet import quoted


def rewrite_without_purged_bytes(db: Database, path: Path) -> None:
    """If a purge has left bytes behind, put a fresh copy in the place of `db`, which is then closed."""
    if not db.row("state").holds_purged_bytes:
        return
    fresh = path.with_name(f"{path.name}.rewriting")
    discard(fresh)
    try:
        db.execute("CHECKPOINT")  # No log of the old file may outlive it.
        ((name,),) = db.execute("SELECT current_database()")
        db.execute(f"ATTACH {quoted(fresh)} AS fresh")
        with db.frugal():
            db.execute(f'COPY FROM DATABASE "{name}" TO fresh')
        db.execute("UPDATE fresh.core_state SET holds_purged_bytes = false")
        db.execute("CHECKPOINT fresh")
        db.close()
        shutil.rmtree(path.with_name(f"{path.name}.tmp"), ignore_errors=True)  # what a killed run had spilled
        swap_in(fresh, path)
    finally:
        discard(fresh)


def swap_in(fresh: Path, path: Path) -> None:
    """Put a closed warehouse in another's place, in one step."""
    sync(fresh)
    fresh.replace(path)
    sync(path.parent)


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def discard(path: Path) -> None:
    log_of(path).unlink(missing_ok=True)
    path.unlink(missing_ok=True)
