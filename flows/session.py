"""Sets Prefect up for a command. Prefect reads its settings when it is imported, so that happens here, late."""

import logging
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tocsin.errors import UsageError

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_FLUSH_SECONDS = 1
_EMBEDDED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    # By default each task run is a transaction of its own, and SQLite falls minutes behind.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": str(_FLUSH_SECONDS),
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": str(_FLUSH_SECONDS),
}
_START_SECONDS = 300
_STOP_SECONDS = 20


@contextmanager
def prefect_session(workspace: Path, console: logging.Handler) -> Iterator[None]:
    """Use the server that PREFECT_API_URL names, or else one of the workspace's own. Steps log to `console`."""
    os.environ.update(_NO_TELEMETRY)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    home = None if os.environ.get("PREFECT_API_URL") else workspace / ".prefect"
    with ExitStack() as stack:
        if home:
            stack.enter_context(_embedded_server(home))
        from tocsin.tasks.step import log

        _await_server(home)
        if home:
            stack.callback(_await_records)
        log.addHandler(console)
        stack.callback(log.removeHandler, console)
        yield


@contextmanager
def _embedded_server(home: Path) -> Iterator[None]:
    home.mkdir(exist_ok=True)
    # Other users of this machine can reach loopback too.
    password = f"tocsin:{secrets.token_hex(16)}"
    for name in ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH", "PREFECT_API_KEY"):
        os.environ.pop(name, None)
    os.environ.update(
        _EMBEDDED, PREFECT_HOME=str(home), PREFECT_SERVER_API_AUTH_STRING=password, PREFECT_API_AUTH_STRING=password
    )
    os.environ["no_proxy"] = ",".join(filter(None, [os.getenv("no_proxy") or os.getenv("NO_PROXY"), "127.0.0.1"]))
    with (home / "server.log").open("wb") as server_log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "tocsin.flows.embedded"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=server_log,
            start_new_session=True,  # Ctrl-C stops the flow first, which can then still record that it stopped
        )
    try:
        port = server.stdout.readline().decode().strip() if server.stdout else ""
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port or 0}/api"
        yield
    finally:
        os.environ.pop("PREFECT_API_URL", None)
        try:
            server.communicate(timeout=_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _await_server(home: Path | None) -> None:
    from prefect import get_client

    with get_client(httpx_settings={"timeout": _START_SECONDS if home else 20}, sync_client=True) as client:
        try:
            client.hello()
        except Exception as error:  # Each layer of the network has errors of its own.
            if home:
                raise UsageError(
                    f"Prefect did not start; {home / 'server.log'} says why. "
                    f"Removing {home} is safe: it holds only Prefect's own history and secrets."
                ) from None
            raise UsageError(
                f"The Prefect server that PREFECT_API_URL names does not answer ({type(error).__name__}). "
                "Start it, or unset the variable to run without one."
            ) from None


def _await_records() -> None:
    """Give the server time to record the task runs. It does that in the background, and loses the rest on stopping."""
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(_STOP_SECONDS)
    APILogWorker.drain_all(_STOP_SECONDS)
    finished = {"task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}}
    recorded = None
    with get_client(sync_client=True) as client:
        while recorded != (recorded := client.request("POST", "/task_runs/count", json=finished).json()):
            time.sleep(_FLUSH_SECONDS * 1.2)
