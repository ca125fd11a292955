import subprocess
import sys
import weakref
from contextlib import closing
from importlib.resources import files

import duckdb
import numpy as np
import pandas as pd
import pytest

from tocsin.errors import BusyError, UsageError
from tocsin.warehouse import database
from tocsin.warehouse.database import Database


@pytest.fixture
def path(tmp_path):
    Database(tmp_path / "warehouse.duckdb").close()
    return tmp_path / "warehouse.duckdb"


def with_migration(monkeypatch, tmp_path, script):
    """As a later release would be: today's migrations and one more."""
    folder = tmp_path / "sql" / "migrations"
    folder.mkdir(parents=True)
    for item in files("tocsin.sql").joinpath("migrations").iterdir():
        (folder / item.name).write_bytes(item.read_bytes())
    (folder / "9999_later.sql").write_text(script)
    monkeypatch.setattr(database, "files", lambda _: folder.parent)


def test_an_older_warehouse_is_backed_up_and_migrated(path, tmp_path, monkeypatch):
    with closing(Database(path)) as db:
        identity = db.row("state").workspace_id
    with_migration(monkeypatch, tmp_path, "ALTER TABLE core_state ADD COLUMN later INTEGER DEFAULT 7;")
    with closing(Database(path, read_only=True)) as db:
        assert (db.row("state").workspace_id, db.row("state").later) == (identity, 7)
    monkeypatch.undo()
    (backup,) = tmp_path.glob("warehouse.duckdb.format-*")
    with closing(Database(backup)) as db:
        assert db.row("state").workspace_id == identity


def test_a_migration_that_fails_changes_nothing(path, tmp_path, monkeypatch):
    with_migration(monkeypatch, tmp_path, "DELETE FROM core_state; SELECT * FROM nowhere;")
    with pytest.raises(duckdb.CatalogException):
        Database(path)
    monkeypatch.undo()
    with closing(Database(path)) as db:
        assert len(db.rows("state")) == 1


def test_a_newer_warehouse_is_refused_untouched(path, tmp_path, monkeypatch):
    with_migration(monkeypatch, tmp_path, "CREATE TABLE core_later (x INTEGER);")
    Database(path).close()
    monkeypatch.undo()
    before = path.read_bytes()
    with pytest.raises(UsageError, match="Upgrade Tocsin"):
        Database(path)
    assert path.read_bytes() == before


def test_a_reader_in_another_process_makes_the_workspace_busy(path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE_SECONDS", 0)
    hold = f"import duckdb; held = duckdb.connect({str(path)!r}, read_only=True); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        with pytest.raises(BusyError, match="another program"):
            Database(path)
        reader.communicate(b"\n")


def test_a_damaged_file_gets_a_message(tmp_path):
    (tmp_path / "warehouse.duckdb").write_bytes(b"not a database" * 1000)
    with pytest.raises(UsageError, match="cannot be opened"):
        Database(tmp_path / "warehouse.duckdb")


def test_every_query_opens_by_saying_what_it_is():
    queries = [item for item in files("tocsin.sql").iterdir() if item.name.endswith(".sql")]
    assert queries
    assert [item.name for item in queries if not item.read_text("utf-8").startswith("-- ")] == []


def test_a_long_transaction_does_not_hold_the_frames_that_it_has_stored():
    with closing(Database()) as db, db.transaction():
        numbers = np.arange(3)
        held = weakref.ref(numbers)
        db.insert("core_pending_deliveries", pd.DataFrame({"delivery_id": numbers}, copy=False))
        del numbers
        assert held() is None
        assert db.execute("SELECT sum(delivery_id) FROM core_pending_deliveries") == [(3,)]
