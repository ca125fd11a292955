"""The file of a workspace's own Prefect server."""

import datetime as dt
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.prefect_server import shared_database, shared_prefect, shared_records
from tocsin.flows.records import KEPT_DAYS, forget_old_runs, prepare_database

KILLED = """
import os, pathlib, signal, sqlite3, sys
from tocsin.flows.records import prepare_database
home = pathlib.Path(sys.argv[1])
def migrate():
    database = sqlite3.connect(home / "prefect.db")
    database.executescript("PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS secret; CREATE TABLE half (a)")
    os.kill(os.getpid(), signal.SIGKILL)
prepare_database(home, migrate)
"""


def query(home, sql):
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        return [value for (value,) in database.execute(sql)]


def tables_at_migration(home):
    seen = []
    for _ in range(2):
        prepare_database(home, lambda: seen.append(query(home, "SELECT name FROM sqlite_master")))
    return seen


@pytest.mark.parametrize("earlier", [[], ["secret"]], ids=["first start", "upgrade"])
def test_a_killed_migration_is_undone_and_a_whole_one_is_not_repeated(tmp_path, earlier):
    for table in earlier:
        query(tmp_path, f"CREATE TABLE {table} (a)")
    for _ in range(2):
        assert subprocess.run([sys.executable, "-c", KILLED, tmp_path]).returncode == -9
    assert tables_at_migration(tmp_path) == [earlier]


def test_a_damaged_file_is_set_aside(tmp_path):
    (tmp_path / "prefect.db").write_text("no database" * 100)
    assert tables_at_migration(tmp_path) == [[]]
    assert (tmp_path / "prefect.db.damaged").read_text().startswith("no database")


@pytest.mark.prefect
def test_old_runs_are_forgotten_whole_and_secrets_are_not(pipeline, tmp_path):
    with shared_prefect():
        from prefect.blocks.system import Secret

        from tocsin.flows.feeds import check_feeds

        Secret(value="open-sesame").save("kept", overwrite=True)
        check_feeds(str(pipeline.root))
        shared_records()
    with closing(sqlite3.connect(shared_database())) as live, closing(sqlite3.connect(tmp_path / "prefect.db")) as copy:
        live.backup(copy)

    def filled_after(days):
        forget_old_runs(tmp_path, dt.datetime.now(dt.UTC) + dt.timedelta(days))
        tables = query(tmp_path, "SELECT name FROM sqlite_master WHERE type = 'table'")
        return {table for table in tables if query(tmp_path, f"SELECT count(*) FROM {table}") != [0]}

    history = {"flow_run", "flow_run_state", "task_run", "task_run_state", "log", "artifact", "artifact_collection"}
    assert filled_after(KEPT_DAYS - 1) >= history
    left = filled_after(KEPT_DAYS + 1)
    assert (left & history, "block_document" in left) == (set(), True)
