"""A real `prefect server` on loopback."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.mail_server import free_port

PREFECT = Path(sys.executable).with_name("prefect")


@contextmanager
def prefect_server(home):
    """Yields the variables with which a process uses the server."""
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
