"""Sets Prefect up for a command. Prefect reads its settings when it is imported, so that happens here, late."""

import gc
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from tocsin.errors import UsageError
from tocsin.flows.server import NO_TELEMETRY, STOP_SECONDS, Server, forget_lasting_server, lasting_server, started
from tocsin.operation.locks import SERVING, is_held
from tocsin.privacy import private_files

if TYPE_CHECKING:
    from tocsin.mail.delivery import LoadSecret

_START_SECONDS = 300
_OBJECTS_A_COLLECTION = 50_000  # Python's 700 makes the later imports a second slower.


@contextmanager
def prefect_session(
    workspace: Path, console: logging.Handler, port: int | None = None, meanwhile: Callable[[], None] | None = None
) -> Iterator[Server | None]:
    """Use the server that PREFECT_API_URL names, that of `tocsin serve`, or else a new one. Steps log to `console`.

    Enter it with the workspace locked, or a new server may have to wait for another's end. `port` is for `serve`.
    `meanwhile` may import what the run will need, while the server starts.
    """
    os.environ.update(NO_TELEMETRY)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    home, server = workspace / ".prefect", None
    with private_files(), ExitStack() as stack:
        if not os.environ.get("PREFECT_API_URL"):
            served = lasting_server(home) if not port and is_held(workspace / SERVING) else None
            server = served or stack.enter_context(started(home, port))
            for name in ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH", "PREFECT_API_KEY"):
                os.environ.pop(name, None)
            os.environ.update(server.variables)
            stack.callback(os.environ.pop, "PREFECT_API_URL", None)
        elif port:
            forget_lasting_server(home)
        with without_collection():
            import httpx

            import tocsin.flows.daily  # noqa: F401  While the server starts, on another core.
            from tocsin.tasks.step import log, progress_log

            if meanwhile:
                meanwhile()
        stack.callback(gc.freeze)  # Spares the interpreter a last collection on its way out
        _await_server(server)
        if server and server.process:
            stack.callback(await_records)
        for source in (log, progress_log):
            source.addHandler(console)
            stack.callback(source.removeHandler, console)
        try:
            yield server
        except httpx.HTTPError as error:
            raise UsageError(
                f"Prefect's server failed during the run ({type(error).__name__}). `tocsin status` says how far the "
                "run came. Check the server and the disk, and run the command again."
            ) from None


@contextmanager
def secrets_on_demand(workspace: Path, console: logging.Handler) -> Iterator["LoadSecret"]:
    """Prefect starts only when it is first asked for a secret."""
    with ExitStack() as stack:

        @cache
        def start_prefect() -> "LoadSecret":
            console.handle(logging.makeLogRecord({"msg": "Starting Prefect, which holds a secret", "levelno": 0}))
            stack.enter_context(prefect_session(workspace, console))
            from tocsin.tasks.notify import load_secret

            return load_secret

        yield lambda setting, name: start_prefect()(setting, name)


def _await_server(server: Server | None) -> None:
    from prefect import get_client

    with get_client(httpx_settings={"timeout": _START_SECONDS if server else 20}, sync_client=True) as client:
        try:
            client.request("POST", "/flows/count")
        except Exception as error:  # Each layer of the network has errors of its own.
            if server:
                raise UsageError(
                    f"Prefect did not start; {server.home / 'server.log'} says why. Check that the disk has room. "
                    f"Removing {server.home} is safe: it holds only Prefect's own history and secrets."
                ) from None
            raise UsageError(
                f"The Prefect server that PREFECT_API_URL names does not answer ({type(error).__name__}). "
                "Start it, or unset the variable to run without one."
            ) from None


@contextmanager
def without_collection() -> Iterator[None]:
    """Modules last as long as the process, so the garbage collector need never look at them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        gc.enable()


def await_records() -> None:
    """The server records task runs in the background, in their order, and loses the rest on stopping."""
    import httpx
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from tocsin.tasks.step import latest_task_runs

    EventsWorker.drain_all(STOP_SECONDS)
    APILogWorker.drain_all(STOP_SECONDS)
    ids = [str(each) for each in latest_task_runs]
    ended = {"task_runs": {"id": {"any_": ids}, "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}}
    deadline = time.monotonic() + STOP_SECONDS
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while ids and time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json=ended).json() == len(ids):
                return
            time.sleep(0.1)
