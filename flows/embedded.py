"""Prefect's server as a child process, for a workspace that names no server.

It answers on the socket that it inherits, and stops when its standard input closes. So it ends with its parent,
even if the parent is killed.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
import time
from pathlib import Path

from filelock import FileLock

from tocsin.flows.records import forget_old_runs, prepare_database
from tocsin.flows.server import LOCK_FILE

_DAY_SECONDS = 86_400


def serve(listener: socket.socket, is_lasting: bool) -> None:
    """A lasting server also has the scheduler and the UI."""
    is_ready, is_orphan = threading.Event(), threading.Event()

    def stop_with_parent() -> None:
        sys.stdin.read()
        is_orphan.set()
        if not is_ready.is_set():
            os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    home = Path(os.environ["PREFECT_HOME"])
    with FileLock(home / LOCK_FILE):  # The server of a killed run may still be writing its last records.
        gc.disable()  # Start-up makes only lasting objects, and collecting takes a third of its time.
        import uvicorn
        from prefect.server.api.server import create_app

        prepare_database(home, _migrate)
        forget_old_runs(home)
        for stale in home.glob("ui/.*.lock"):
            stale.unlink()
        app = create_app(ephemeral=not is_lasting)
        gc.freeze()
        gc.enable()

        class Server(uvicorn.Server):
            async def on_tick(self, counter: int) -> bool:
                """Deaf to signals: systemd sends them to every process, and a flow must still record its end."""
                await super().on_tick(counter)
                is_ready.set()
                return is_orphan.is_set()

            def handle_exit(self, *_: object) -> None:
                pass

        threading.Thread(target=_forget_daily, args=[home], daemon=True).start()
        Server(uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=2)).run([listener])
        os._exit(0)  # All is stored, and taking the interpreter down would cost another second.


def _migrate() -> None:
    from prefect.server.database import provide_database_interface

    async def migrate() -> None:
        database = provide_database_interface()
        await database.create_db()
        await (await database.engine()).dispose()

    asyncio.run(migrate())


def _forget_daily(home: Path) -> None:
    while True:
        time.sleep(_DAY_SECONDS)
        forget_old_runs(home)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), is_lasting=sys.argv[2] == "lasting")
