"""Starts the processes of driver.py, on the shared Prefect server."""

import multiprocessing
import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

from tests.prefect_server import shared_variables
from tests.processes import PATIENCE


@cache
def _forking():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", __name__, "tests.faults.driver"])
    variables = {"PYTHONPATH": str(Path(__file__).parents[2]), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
    with mock.patch.dict(os.environ, shared_variables() | variables):
        forkserver.ensure_running()
    return context


def _drive(*arguments):
    from tests.faults.driver import drive

    drive(*arguments)


@dataclass
class Ending:
    """`moment` is where the fault struck, if it did."""

    code: int
    said: str
    moment: str | None


class Command:
    """A running `tocsin ARGUMENTS -w ROOT`. Its output goes through a pipe, which needs no disk."""

    def __init__(self, root, *arguments, fault=None, at=(), **variables):
        context, self.lines = _forking(), []
        (self._output, output), (self._control, control) = context.Pipe(duplex=False), context.Pipe()
        call = ([*map(str, arguments), "-w", str(root)], variables, output, control, fault, at)
        self._process = context.Process(target=_drive, args=call, daemon=True)
        self._process.start()
        output.close()
        control.close()
        self._reading = ThreadPoolExecutor(1).submit(self._read)

    def _read(self):
        with self._output, os.fdopen(self._output.fileno(), encoding="utf-8", closefd=False) as lines:
            for line in lines:
                self.lines.append(line)

    def await_moment(self):
        assert self._control.poll(PATIENCE), self.lines
        try:
            return self._control.recv()
        except (EOFError, ConnectionResetError):
            return None

    def go_on(self):
        self._control.send(None)

    def kill(self):
        self._process.kill()

    def end(self):
        """The pipe closes only once every process that the command started has ended too."""
        try:
            self._reading.result(PATIENCE)
        except TimeoutError:
            os.killpg(self._process.pid, signal.SIGKILL)
            raise
        self._process.join()
        with self._control:
            return Ending(self._process.exitcode, "".join(self.lines), self.await_moment())


@dataclass
class Unvisited:
    """The moments that match `pattern`, but for those in `visited`."""

    pattern: str
    visited: list[str]

    def __contains__(self, moment):
        return moment not in self.visited and bool(re.fullmatch(self.pattern, moment))
