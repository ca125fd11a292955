"""`tocsin serve`, as a process with its server and its runs."""

import datetime as dt
import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import psutil
import pytest

from tests.command import tocsin, tocsin_process
from tests.mail_server import free_port
from tests.operation.workspaces import failure_notices, status_of
from tests.prefect_server import shared_prefect, spare_migrations
from tests.processes import alive, until
from tocsin.errors import UsageError
from tocsin.operation.journal import Run, edited_journal
from tocsin.profile import load_profile
from tocsin.workspace import Workspace

pytestmark = pytest.mark.prefect


@contextmanager
def serving(root, log):
    with log.open("w") as file:
        process = psutil.Popen([sys.executable, "-m", "tocsin", "serve", "-w", root], stdout=file, stderr=file)
    try:
        until(lambda: "Serving" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        if alive([process]):
            process.kill()
        process.wait()


@contextmanager
def reader_of(root):
    """Holds the warehouse, so that a scheduled run stays under way."""
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    command = [sys.executable, "-c", script, root / "warehouse.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        try:
            reader.stdout.readline()
            yield
        finally:
            reader.kill()


def test_serve_is_killed_with_its_run_then_catches_up_shares_its_server_and_stops(pipeline, tmp_path):
    root, port, log = pipeline.root, free_port(), tmp_path / "serve.log"
    due = dt.datetime.now(load_profile("taiwan").timezone) - dt.timedelta(hours=2)
    day = due.date() - dt.timedelta(1)
    for line in (f"port = {port}", f'daily = "{due.minute} {due.hour} * * *"', 'feeds = ""', 'weekly = ""'):
        pipeline.set("schedule", line)
    pipeline.deliver("a.csv", "admit_date,icd_1", f"{day},487.1")
    spare_migrations(root / ".prefect")
    with edited_journal(root) as journal:
        journal.since = due - dt.timedelta(3)
        journal.record(Run(flow="importation", started_at=journal.since, outcome="failed"))  # turned off since

    with reader_of(root), serving(root, log) as serve:
        until(lambda: status_of(root)["running"])
        family = serve.children(recursive=True)
        serve.kill()
        until(lambda: not alive(family))
    assert (len(family), status_of(root)["serving"]) == (2, False)

    with serving(root, log) as serve:
        assert until(lambda: status_of(root)["last_good_run"])["date"] == str(day)
        assert "failed" not in status_of(root)["problems"]
        assert (pipeline.counts("ili_rods"), len(failure_notices(root))) == ({str(day): 1}, 1)
        assert tocsin_process("serve", "-w", root).code == 4
        until(lambda: len(serve.children()) == 1)
        manual = tocsin_process("check-feeds", "--date", day, "-w", root)
        assert manual.code == 0, manual.err

        web = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120, follow_redirects=True)
        assert "<html" in web.get("/", headers={"accept": "text/html"}).text
        assert web.post("/api/flow_runs/filter").status_code == 401
        password = root / ".prefect" / "password"
        assert (password.stat().st_mode & 0o077, password.read_text().strip() in log.read_text()) == (0, False)
        web.auth = tuple(password.read_text().strip().split(":"))

        def runs(state):
            found = web.post("/api/flow_runs/filter", json={"flow_runs": {"state": {"type": {"any_": [state]}}}})
            return found.json()

        assert sorted(run["name"] for run in runs("COMPLETED")) == [f"daily {day}", f"feeds {day}"]
        assert (len(runs("CRASHED")), runs("RUNNING")) == (1, [])
        planned = min(dt.datetime.fromisoformat(run["expected_start_time"]) for run in until(lambda: runs("SCHEDULED")))
        assert planned == due.replace(second=0, microsecond=0) + dt.timedelta(1)

        family = serve.children(recursive=True)
        sockets = [each for process in [serve, *family] for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        for process in [serve, *family]:  # as systemd does
            process.terminate()
        assert (serve.wait(120), alive(family)) == (0, [])
    assert "Traceback" not in log.read_text()
    assert f"Report for {day}" in log.read_text()


def test_a_second_workspace_cannot_take_over_the_schedules_on_a_named_server(pipeline, monkeypatch):
    monkeypatch.chdir(pipeline.root)
    with shared_prefect():
        from prefect import get_client

        from tocsin.flows.serving import daily, serve_flows

        client = get_client(sync_client=True)
        first = client.create_deployment(client.create_flow(daily), "daily", parameters={"workspace": "/srv/first"})
        with pytest.raises(UsageError, match="already runs /srv/first"):
            serve_flows(Workspace(pipeline.root), None, pytest.fail)
        assert client.read_deployment(first).parameters == {"workspace": "/srv/first"}


def test_a_taken_port_is_named(pipeline, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as other:
        pipeline.set("schedule", f"port = {other.getsockname()[1]}")
        result = tocsin("serve", "-w", pipeline.root)
    assert (result.code, "schedule.port" in result.err, status_of(pipeline.root)["serving"]) == (2, True, False)
