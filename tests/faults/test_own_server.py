"""Kills and a full disk for a run that starts a Prefect server of its own."""

import resource
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import psutil
import pytest

from tests.faults.disks import fill, make_room, small_disk
from tests.faults.mornings import RUN, failures, letters
from tests.processes import PATIENCE, alive, until
from tocsin.operation.journal import read_journal

pytestmark = pytest.mark.prefect


@contextmanager
def running(morning):
    """The command and its server, neither of which may be left afterwards."""
    command = [sys.executable, "-m", "tocsin", *map(str, RUN), "-w", morning.root]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        try:
            until(lambda: not alive([run]) or run.children(), every=0.02)
            assert alive([run]), run.stderr.read()
            (server,) = run.children()
            yield run, server
        finally:
            with suppress(psutil.NoSuchProcess):
                run.kill()
    until(lambda: not alive([server]))


def hold_when(run, is_so):
    """Stop the command where it stands, as soon as `is_so`."""
    until(lambda: not alive([run]) or is_so(), every=0.02)
    assert alive([run]), run.stderr.read()
    run.suspend()


def ending(run):
    _, said = run.communicate(timeout=PATIENCE)
    assert "Traceback" not in said, said
    return run.wait(), said


def flow_runs(morning):
    with closing(sqlite3.connect(morning.root / ".prefect" / "prefect.db")) as records:
        assert records.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [state for (state,) in records.execute("SELECT state_type FROM flow_run ORDER BY created")]


def test_kills_while_prefect_starts_and_with_its_server_leave_no_process_and_no_harm(morning, unbroken, mail_server):
    home = morning.root / ".prefect"
    importing, migrating = ["server.lock"], ["prefect.db.before", "prefect.db-wal"]
    for signs in (importing, migrating):
        with running(morning) as (run, server):
            hold_when(run, lambda signs=signs: all((home / name).exists() for name in signs))
            run.kill()
    with running(morning) as (run, server):
        hold_when(run, lambda: read_journal(morning.root).current.step)
        for process in (server, run):
            process.kill()

    with running(morning) as (run, server):
        code, said = ending(run)
    assert code == 0, said
    assert morning.differences(unbroken.state) == {}
    assert letters(mail_server) == unbroken.letters
    assert flow_runs(morning) == ["CRASHED", "COMPLETED"]


def test_a_disk_that_fills_under_prefects_database_is_named_and_costs_nothing(
    prepared, unbroken, mail_server, tmp_path
):
    disk = tmp_path / "disk"
    with small_disk(disk) as is_mounted:
        morning = prepared.copy_to(disk / "workspace", mail_server.port)
        if is_mounted:
            fill(disk, but=200_000)
            with running(morning) as (run, server):
                code, said = ending(run)
            assert (code, "Prefect did not start" in said, "disk" in said) == (2, True, True), said
            assert "disk" in failures(mail_server)[-1]
            make_room(disk)

        with running(morning) as (run, server):
            hold_when(run, lambda: read_journal(morning.root).current.step)
            if is_mounted:
                fill(disk)
            else:
                for process in (server, run):
                    process.rlimit(resource.RLIMIT_FSIZE, (0, 0))
            run.resume()
            code, said = ending(run)
        assert (code, "disk" in said.splitlines()[-1]) == (2, True), said
        assert "Make room on the disk" in failures(mail_server)[-1]
        make_room(disk)

        with running(morning) as (run, server):
            code, said = ending(run)
        assert code == 0, said
        assert morning.differences(unbroken.state) == {}
        assert letters(mail_server) == unbroken.letters
        assert flow_runs(morning)[-1] == "COMPLETED"
        assert "RUNNING" not in flow_runs(morning)
