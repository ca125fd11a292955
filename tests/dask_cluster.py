"""A real Dask scheduler and workers on loopback, each a process. Workers load this module, and so can be watched."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from uuid import uuid4

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Or each process would watch itself a hundred times a second, also while it is idle.
_UNWATCHED = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False", "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s"}


class Cluster(ExitStack):
    """In `folder`, workers leave each batch as NAME.batch, and list the files that they open in `opened`."""

    def __init__(self, folder, protocol="tcp"):
        super().__init__()
        self.folder, self._workers = folder, 0
        folder.mkdir()
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--protocol", protocol, "--scheduler-file", file)
        self._await(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, *fates):
        """A worker whose fate is "killed" gets kill -9 in its first batch."""
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder, "--preload", __name__]
        workers = [self._start("worker", self.address, *options, FATE=fate) for fate in fates]
        self._workers += len(fates)
        self._await(lambda: (self.folder / "log").read_text().count("Registered to:") == self._workers)
        return workers

    def batches(self):
        return [path.read_bytes() for path in self.folder.glob("*.batch")]

    def _start(self, role, *options, **variables):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *_LOOPBACK, *options]
        log = self.enter_context((self.folder / "log").open("ab"))
        variables = os.environ | _UNWATCHED | variables | {"PYTHONPATH": str(Path(__file__).parents[1])}
        process = subprocess.Popen(command, cwd=self.folder, env=variables, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _await(self, is_ready):
        deadline = time.monotonic() + 180
        while not is_ready():
            if time.monotonic() > deadline:
                self.close()
                raise AssertionError((self.folder / "log").read_text())
            time.sleep(0.1)


def dawdle_elsewhere(home):
    time.sleep(0 if os.getpid() == home else 8)
    return os.getpid()


def dask_setup(worker):
    opened = os.open("opened", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    sys.addaudithook(lambda event, details: event == "open" and os.write(opened, f"{details[0]}\n".encode()))
    from tocsin import library_versions

    run_alike = library_versions.run_alike

    def watched(versions, work):
        Path(f"{uuid4()}.batch").write_bytes(pickle.dumps(work))
        if os.environ["FATE"] == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        return run_alike(versions, work)

    library_versions.run_alike = watched
