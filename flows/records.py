"""The SQLite file of a workspace's own Prefect server: made or upgraded whole, and kept from growing."""

import datetime as dt
import sqlite3
import sys
import zlib
from collections.abc import Callable
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

KEPT_DAYS = 30

_FILE = "prefect.db"
# Prefect's own vacuum does not run in a server that lives for one run, and passes over the runs that were killed.
# The states and task runs of a flow run go with it.
_FORGET = (
    "DELETE FROM flow_run WHERE coalesce(expected_start_time, created) < :before",
    "DELETE FROM task_run WHERE created < :before",
    "DELETE FROM log WHERE created < :before",
    "DELETE FROM artifact WHERE created < :before",
    "DELETE FROM artifact_collection WHERE latest_id NOT IN (SELECT id FROM artifact)",
    "DELETE FROM event_resources WHERE occurred < :before",
    "DELETE FROM events WHERE occurred < :before",
)


def prepare_database(home: Path, migrate: Callable[[], None]) -> None:
    """Call `migrate` if another Prefect, or none, last did. A migration that was cut short is first undone."""
    path, before = home / _FILE, home / f"{_FILE}.before"
    if before.exists():
        _remove(path)
        before.replace(path)
    stamp = zlib.crc32(version("prefect").encode()) >> 1
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("SELECT count(*) FROM sqlite_master")
            if database.execute("PRAGMA user_version").fetchone() == (stamp,):
                return
    except sqlite3.OperationalError:  # A full disk or a wrong owner is no damage.
        raise
    except sqlite3.DatabaseError as error:
        print(f"{path} is damaged ({error}). It is set aside, and made anew.", file=sys.stderr)
        path.replace(home / f"{_FILE}.damaged")
        _remove(path)
    unfinished = home / f"{_FILE}.part"
    _remove(unfinished)
    with closing(sqlite3.connect(path)) as database, closing(sqlite3.connect(unfinished)) as copy:
        database.backup(copy)
    unfinished.replace(before)
    (home / "memo_store.toml").unlink(missing_ok=True)  # It would vouch for block types that a new file lacks.
    migrate()
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA user_version = {stamp}")
    before.unlink()


def forget_old_runs(home: Path, now: dt.datetime | None = None) -> None:
    """Delete the history that is older than KEPT_DAYS. SQLite uses the space again."""
    before = (now or dt.datetime.now(dt.UTC)) - dt.timedelta(KEPT_DAYS)
    try:
        with closing(sqlite3.connect(home / _FILE, timeout=60)) as database:
            database.execute("PRAGMA foreign_keys = ON")
            with database:
                for statement in _FORGET:
                    database.execute(statement, {"before": f"{before:%Y-%m-%d %H:%M:%S}"})
    except sqlite3.Error as error:  # Tidying must not cost a morning's run.
        print(f"Old runs could not be deleted: {error}", file=sys.stderr)


def _remove(path: Path) -> None:
    for ending in ("-wal", "-shm", "-journal", ""):
        path.with_name(path.name + ending).unlink(missing_ok=True)
