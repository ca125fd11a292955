"""`tocsin burden secure` as real processes. They are forked from one that has done the imports, which saves seconds."""

import multiprocessing
import os
import socket
import sys
import time
from contextlib import ExitStack

from tests.command import Result
from tocsin.cli import main

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.burden.parties", "tocsin.burden.sharing", "numpy.random"])
_PATIENCE = 240


class Parties:
    """Parties on two free ports of loopback. Any that is left running is killed at the end."""

    def __init__(self, folder):
        self._folder, self.processes = folder, {}
        with ExitStack() as stack:
            servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2)]
            self.insurer, self.helper = (server.getsockname() for server in servers)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes.values():
            process.kill()
            process.join()

    def start(self, role, *arguments):
        addresses = ["--insurer", "{}:{}".format(*self.insurer), "--helper", "{}:{}".format(*self.helper)]
        for stream in ("out", "err"):
            (self._folder / f"{role}.{stream}").write_text("")
        command = ["tocsin", "burden", "secure", role, *map(str, arguments), *addresses]
        self.processes[role] = _FORKS.Process(target=_run, args=(command, self._folder / role))
        self.processes[role].start()

    def await_words(self, role, words):
        deadline = time.monotonic() + _PATIENCE
        while words not in (said := (self._folder / f"{role}.err").read_text()):
            assert time.monotonic() < deadline, said
            assert self.processes[role].is_alive(), said
            time.sleep(0.02)

    def result(self, role):
        self.processes[role].join(_PATIENCE)
        out, err = ((self._folder / f"{role}.{stream}").read_text() for stream in ("out", "err"))
        return Result(self.processes[role].exitcode, out, err)


def _run(command, stem):
    for number, suffix in ((1, ".out"), (2, ".err")):
        os.dup2(os.open(stem.with_suffix(suffix), os.O_WRONLY), number)
    sys.argv = command
    main()
