"""The `tocsin` command in a forked process, with a fault placed at one moment of its work.

A moment is named for the step and for what is about to happen, as in "ingest: remove inbox". The process that forks
has imported this module, and with it the libraries, which would otherwise cost more than a small run.
"""

import os
import resource
import signal
import sys
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import great_expectations  # noqa: F401
import matplotlib.figure  # noqa: F401

import tocsin.flows.daily  # noqa: F401
from tests.faults.disks import fill
from tocsin.cli import main
from tocsin.operation.attendance import Attendance
from tocsin.warehouse.database import Database

_FILE_EVENTS = {"os.rename": "write", "os.remove": "remove"}


def drive(arguments, variables, output, control, fault, moments):
    """`moments` are those at which to strike: the first that comes is sent to `control`, and meets the `fault`."""
    os.setsid()
    for descriptor in (1, 2):
        os.dup2(output.fileno(), descriptor)
    os.environ.update(variables)
    sys.path += filter(None, [variables.get("PYTHONPATH")])
    sys.argv = ["tocsin", *arguments]
    root, seen, has_struck = Path(arguments[-1]), Counter(), False

    def reach(event, unfinished=None):
        nonlocal has_struck
        run = Attendance.current and Attendance.current.run
        name = f"{(run and run.step) or 'run'}: {event}"
        seen[name] += 1
        name += f" {seen[name]}" * (seen[name] > 1)
        if not has_struck and name in moments:
            has_struck = True
            control.send(name)
            _FAULTS[fault](root, control, unfinished)

    _watch_files(root, reach)
    _watch_warehouse(reach)
    reach("start")
    main()


def _watch_files(root, reach):
    def hear(event, arguments):
        if event in _FILE_EVENTS and (path := Path(os.fsdecode(arguments[0]))).is_relative_to(root) and path.exists():
            place = path.relative_to(root).parts[0].strip(".").partition(".")[0]
            reach(f"{_FILE_EVENTS[event]} {place}", path if path.suffix == ".part" else None)
        elif event == "smtplib.connect":
            reach("connect")

    sys.addaudithook(hear)


def _watch_warehouse(reach):
    transaction, run = Database.transaction, Database.run

    @contextmanager
    def watched_transaction(db):
        with transaction(db):
            yield
            reach("commit")
        reach("committed")

    def watched_run(db, query, **parameters):
        reach("query")
        if query == "note_delivery":
            reach("record mail")
        run(db, query, **parameters)

    Database.transaction, Database.run = watched_transaction, watched_run


def _kill(root, control, unfinished):
    if unfinished:
        os.truncate(unfinished, unfinished.stat().st_size // 2)
    os.kill(os.getpid(), signal.SIGKILL)


_FAULTS = {
    "kill": _kill,
    "pause": lambda root, control, _: control.recv(),
    "fill": lambda root, *_: fill(root.parent),
    "limit": lambda *_: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
}
