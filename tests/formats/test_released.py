"""A workspace of each released format, as `make.py` left it, must still open whole."""

import io
import os
import signal
import tarfile
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest

from tests.command import tocsin, tocsin_process
from tests.formats.make import EXPORTS, LAST
from tests.keeping.killing import is_killed_at
from tocsin.privacy import find_exposed
from tocsin.warehouse.database import Database
from tocsin.warehouse.tracing import merged_visits

# Raise this with each release that adds a migration, and run make.py.
RELEASED = 2
SENT = ("out_messages", "out_recipients", "out_noticed_days", "out_open_gaps")


def unpack(number, folder):
    with tarfile.open(Path(__file__).with_name(f"format-{number}.tar.xz")) as fixture:
        # The data filter alone would open the folders that the release left private.
        fixture.extractall(folder, filter=lambda member, to: tarfile.data_filter(member, to).replace(mode=member.mode))
    return folder / "workspace"


def read(path, query):
    with duckdb.connect(path, read_only=True) as db:
        return db.execute(query).fetchall()


def sent(root):
    rows = [len(read(root / "warehouse.duckdb", f"FROM {table}")) for table in SENT]
    return SimpleNamespace(rows=rows, files=sorted(path.name for path in (root / "outbox").iterdir()))


def assert_exports_as_recorded(root, but=()):
    for name in EXPORTS.keys() - but:
        recorded = pd.read_csv(root.parent / "exports" / f"{name}.csv")
        printed = pd.read_csv(io.StringIO(tocsin("export", *EXPORTS[name], "-w", root).out))
        assert len(recorded)
        pd.testing.assert_frame_equal(printed[recorded.columns], recorded, obj=name)


@pytest.mark.prefect
@pytest.mark.parametrize("number", range(1, RELEASED + 1))
def test_a_released_format_is_read_run_and_rebuilt_and_nothing_is_sent_again(number, tmp_path):
    root = unpack(number, tmp_path)
    before = sent(root)
    assert all(before.rows)
    assert_exports_as_recorded(root)
    assert tocsin("quality", "reprocess", "-w", root).code == 0  # The first writer makes the ledger.
    (root / "warehouse.duckdb").unlink()
    rebuilt = tocsin("rebuild", "-w", root)
    assert (rebuilt.code, "Warning" in rebuilt.err) == (0, False)
    assert_exports_as_recorded(root)

    assert tocsin_process("run", "--date", LAST, "-w", root).code == 0
    assert_exports_as_recorded(root)
    assert sent(root) == before
    assert find_exposed(root) == []
    assert "date_unreadable" in tocsin("quality", "waivers", "-w", root).out


def test_a_migration_by_a_reader_survives_kills_and_leaves_a_whole_backup(tmp_path):
    root = unpack(1, tmp_path)
    warehouse = root / "warehouse.duckdb"
    visits = read(warehouse, "FROM raw_visit_rows ORDER BY ALL")

    def export():
        assert tocsin("export", "feeds", "-w", root).code == 0

    def die_before_committing():
        Database.transaction = lambda self: killed_at_the_end(self, transaction)
        export()

    transaction = Database.transaction
    assert is_killed_at(0, export)  # before the backup has its name
    assert is_killed_at(None, die_before_committing)
    assert read(warehouse, "SELECT max(version) FROM core_migrations") == [(1,)]
    export()
    assert read(root / "warehouse.duckdb.format-1", "SELECT max(version) FROM core_migrations") == [(1,)]
    assert read(warehouse, "FROM raw_visit_rows ORDER BY ALL") == visits
    assert read(root / "warehouse.duckdb.format-1", "FROM raw_visit_rows ORDER BY ALL") == visits


def test_the_visits_that_format_1_stored_are_merged_again_and_an_unfinished_day_is_queued(tmp_path):
    warehouse = unpack(1, tmp_path) / "warehouse.duckdb"
    with duckdb.connect(warehouse) as db:
        stored = db.execute("FROM core_visits ORDER BY date, hospital_id, delivery_id, line").df()
        db.execute("INSERT INTO core_unsummarised_days VALUES (?)", [LAST])
    stored = stored[stored["date"] >= pd.Timestamp(LAST) - pd.Timedelta(days=1)]  # One of them has an update.
    with closing(Database(warehouse)) as db:
        merged = pd.concat(merged_visits(db, day.date()) for day in stored["date"].unique())
        assert db.execute("FROM core_stale_days") == [(LAST,)]
    assert len(stored) > 50
    assert merged[stored.columns].to_csv(index=False) == stored.to_csv(index=False)


@contextmanager
def killed_at_the_end(db, transaction):
    with transaction(db):
        yield
        os.kill(os.getpid(), signal.SIGKILL)


def test_a_rebuild_refuses_a_newer_warehouse_untouched(pipeline):
    warehouse = pipeline.root / "warehouse.duckdb"
    with closing(Database(warehouse)) as db:
        db.execute("INSERT INTO core_migrations VALUES (9999, 'later')")
    before = warehouse.read_bytes()
    refused = tocsin("rebuild", "-w", pipeline.root)
    assert (refused.code, "Upgrade Tocsin" in refused.err, warehouse.read_bytes() == before) == (2, True, True)


def test_the_newest_format_has_its_fixture():
    with closing(Database()) as db:
        assert db.row("progress").format == RELEASED, "Run tests/formats/make.py, and raise RELEASED."
