"""Real Prefect servers on loopback.

A flow is tested most cheaply on the server that all tests of a process share: call it inside `with shared_prefect():`,
or run its command as `tocsin_process(..., **shared_variables())`.
"""

import atexit
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import httpx

from tests.mail_server import free_port
from tocsin.flows.server import started

PREFECT = Path(sys.executable).with_name("prefect")


@cache
def shared_variables():
    """The variables with which a process uses the shared server. The first call starts it."""
    stack = ExitStack()
    atexit.register(stack.close)
    server = stack.enter_context(started(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
    httpx.get(f"{server.url}/api/health", trust_env=False, timeout=600).raise_for_status()
    return server.variables


@contextmanager
def shared_prefect():
    """Flows that this process calls meanwhile use the shared server."""
    variables = shared_variables()
    with mock.patch.dict(os.environ, variables):
        from prefect import settings
        from prefect.events.worker import EventsWorker

        with settings.temporary_settings(
            {getattr(settings, name): value for name, value in variables.items() if name.startswith("PREFECT_")}
        ):
            try:
                yield
            finally:
                # An open connection's keep-alive draws from `random`, which Hypothesis takes for a later test's doing.
                # Playwright leaves an event loop in this thread, in which the call would not wait.
                with ThreadPoolExecutor(1) as thread:
                    thread.submit(EventsWorker.drain_all, 60).result()


def shared_database():
    return Path(shared_variables()["PREFECT_HOME"]) / "prefect.db"


def shared_records():
    """All that the shared server has stored, as text, once it has stored the last task run."""
    from tocsin.flows.session import await_records

    await_records()
    with closing(sqlite3.connect(shared_database())) as database:
        return "\n".join(database.iterdump())


def spare_migrations(home):
    """Give a new server's folder Prefect's empty tables, which take seconds to make."""
    home.mkdir(exist_ok=True)
    shutil.copy(_empty_database(), home / "prefect.db")


@cache
def _empty_database():
    path = shared_database().with_name("empty.db")
    with closing(sqlite3.connect(shared_database())) as shared, closing(sqlite3.connect(path)) as copy:
        shared.backup(copy)
    forget = ("flow_run", "task_run", "flow_run_state", "task_run_state", "log", "artifact", "block_document")
    with closing(sqlite3.connect(path)) as copy:
        copy.executescript("".join(f"DELETE FROM {table};" for table in forget))
    return path


@contextmanager
def prefect_server(home):
    """A `prefect server` as its users start it. Yields the variables with which a process uses it."""
    spare_migrations(home)
    port = free_port()
    variables = {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    with (home / "server.log").open("wb") as log:
        command = [PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port)]
        server = subprocess.Popen(command, env=clean | variables, stdout=log, stderr=log)
    try:
        for _ in range(600):
            assert server.poll() is None, (home / "server.log").read_text()
            try:
                httpx.get(f"{variables['PREFECT_API_URL']}/health", trust_env=False).raise_for_status()
                break
            except httpx.HTTPError:
                time.sleep(0.5)
        yield variables
    finally:
        server.terminate()
        server.wait(60)
