"""Starts and finds a workspace's own Prefect server. Nothing here imports Prefect."""

import json
import os
import secrets
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from tocsin.errors import UsageError
from tocsin.files import write_whole

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
STOP_SECONDS = 20
LOCK_FILE = "server.lock"

_ANY_SERVER = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    # By default each task run is a transaction of its own, and SQLite falls minutes behind.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
}
# What only the UI would show or use.
_FOR_ONE_RUN = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


@dataclass(frozen=True)
class Server:
    """`process` is None for a server that another command started."""

    home: Path
    port: int
    process: subprocess.Popen[bytes] | None = None

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def password_file(self) -> Path:
        return self.home / "password"

    @property
    def variables(self) -> dict[str, str]:
        """What a client needs."""
        unproxied = [os.getenv("no_proxy") or os.getenv("NO_PROXY"), "127.0.0.1"]
        return NO_TELEMETRY | {
            "PREFECT_HOME": str(self.home),
            "PREFECT_API_URL": f"{self.url}/api",
            "PREFECT_API_AUTH_STRING": self.password_file.read_text().strip(),
            "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
            "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "false",
            "no_proxy": ",".join(filter(None, unproxied)),
        }


@contextmanager
def started(home: Path, port: int | None = None) -> Iterator[Server]:
    """A server on the files in `home`. Given a port, it is a lasting one, which `lasting_server` finds.

    It is not ready yet, but requests wait in its queue until it is.
    """
    home.mkdir(exist_ok=True)
    home.chmod(0o700)
    if port:  # The server of a killed `serve` has the port for a moment longer.
        with suppress(Timeout), FileLock(home / LOCK_FILE, timeout=STOP_SECONDS):
            pass
    with _listen(port or 0) as listener, (home / "server.log").open("wb") as log:
        server = Server(home, listener.getsockname()[1])
        if not (server.password_file.is_file() and server.password_file.read_text().strip()):
            # Other users of this machine can reach loopback too.
            write_whole(server.password_file, f"tocsin:{secrets.token_hex(16)}\n".encode())
            server.password_file.chmod(0o600)
        if port:
            write_whole(home / "port", json.dumps(port).encode())
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tocsin.flows.embedded", str(listener.fileno()), "lasting" if port else "-"],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=_environment(server, is_lasting=bool(port)),
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C stops the flow first, which can then still record that it stopped
        )
    try:
        yield Server(home, server.port, process)
    finally:
        try:
            process.communicate(timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def lasting_server(home: Path) -> Server | None:
    """The server that was last started with a port. The caller must know that it still runs."""
    return Server(home, json.loads((home / "port").read_text())) if (home / "port").is_file() else None


def forget_lasting_server(home: Path) -> None:
    (home / "port").unlink(missing_ok=True)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise UsageError(
            f"Prefect cannot listen on 127.0.0.1:{port}: {os.strerror(error.errno or 0)}. "
            "Stop the program that has the port, or choose another in schedule.port."
        ) from None


def _environment(server: Server, is_lasting: bool) -> dict[str, str]:
    """Settings that are meant for another Prefect, such as its database, must not reach this one."""
    own = server.variables
    with_ui = {
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(server.home / "ui"),  # By default it writes to the installation.
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": server.url,
    }
    return (
        {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        | own
        | _ANY_SERVER
        | (with_ui if is_lasting else _FOR_ONE_RUN)
        | {"PREFECT_SERVER_API_AUTH_STRING": own["PREFECT_API_AUTH_STRING"]}
    )
