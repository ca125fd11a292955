"""`tocsin serve`."""

import signal
import sys
import time
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from cyclopts import App

from tocsin.cli.arguments import HERE, WorkspaceOption
from tocsin.cli.output import Console, say
from tocsin.errors import BusyError

if TYPE_CHECKING:
    from tocsin.workspace import Workspace


def serve(*, workspace: WorkspaceOption = HERE) -> None:
    """Run the daily flow, the feed check and the weekly work on their schedules, with Prefect's UI on loopback."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until Prefect's runner takes the signal over
    from filelock import FileLock, Timeout

    from tocsin.flows.session import prefect_session
    from tocsin.operation.locks import SERVING
    from tocsin.operation.notices import log
    from tocsin.privacy import private_files
    from tocsin.workspace import Workspace

    space, console = Workspace(workspace), Console()
    log.addHandler(console)
    with private_files(), ExitStack() as stack:
        with ExitStack() as lock:  # A run that is under way has a server of its own, on the same files.
            _take_turn(space, lock)
            try:
                stack.enter_context(FileLock(space.root / SERVING, timeout=1))
            except Timeout:
                raise BusyError(f"Another `tocsin serve` has {space.root}. Stop it first.") from None
            say("Starting Prefect")
            server = stack.enter_context(prefect_session(space.root, console, space.settings.schedule.port))
        from tocsin.flows.serving import serve_flows

        where = f"Prefect's UI is at {server.url}, and its password in {server.password_file}" if server else None
        serve_flows(space, server, lambda: say(f"Serving {space.root}. {where or 'PREFECT_API_URL names the server.'}"))
    say("Stopped")


def _take_turn(space: "Workspace", stack: ExitStack) -> None:
    from tocsin.operation.locks import SERVING, is_held

    has_said = False
    while not is_held(space.root / SERVING):
        with suppress(BusyError):
            stack.enter_context(space.locked())
            return
        if not has_said:
            say(f"Waiting until {space.root} is free")
            has_said = True
        time.sleep(1)


def add_commands(app: App) -> None:
    app.command(serve)
