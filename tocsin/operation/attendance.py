"""Attends a run from start to end: waits for the workspace, keeps the journal, and tells of what goes wrong."""

import datetime as dt
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from tocsin.errors import BusyError, OverdueError
from tocsin.mail.delivery import LoadSecret
from tocsin.operation.errors import discreetly
from tocsin.operation.journal import Run, StaleFeed, edited_journal, reserve_room, reserved_room
from tocsin.operation.locks import RUNNING
from tocsin.operation.notices import log, note_crash, post_failure, send_failure, send_notices
from tocsin.privacy import private_files
from tocsin.workspace import SETTINGS_FILE, Workspace

WAIT_SECONDS = 12 * 3600
TELL_AFTER_SECONDS = 30 * 60
GRACE_SECONDS = 60


class Attendance:
    """The run of this process. `failures` are those of steps that it went on without.

    `deadline` is the monotonic time by which the step that has the warehouse must end.
    """

    space: Workspace
    current: "Attendance | None" = None

    def __init__(self, root: Path, run: Run, waits: bool, load_secret: LoadSecret) -> None:
        self.root, self.run, self.waits, self.load_secret = root, run, waits, load_secret
        self.failures: list[Exception] = []
        self.step_seconds = 0.0
        self.deadline = math.inf
        self._is_journalled = False
        self._stirred = time.monotonic()
        self._ended = threading.Event()

    def hold(self, stack: ExitStack) -> None:
        """Take the workspace, and enter the run in the journal."""
        self.space = Workspace(self.root)
        if self._patiently(stack, self.space.locked):
            self.space = Workspace(self.root)  # The settings may have changed meanwhile.
        self.step_seconds = self.space.settings.schedule.step_minutes * 60
        with edited_journal(self.root) as journal:
            stack.enter_context(FileLock(self.root / RUNNING, thread_local=False))
            note_crash(self.root, journal, self.load_secret)
            journal.current, self._is_journalled = self.run, True
            if journal.has_fresh_crash:
                _remove_unfinished_files(self.space)
        reserve_room(self.root)

    def open(self, stack: ExitStack) -> None:
        self._patiently(stack, self.space.opened)

    def note_step(self, step: str | None) -> None:
        self._stirred = time.monotonic()
        if step != self.run.step:
            self.run.step = step
            self.save()

    def save(self) -> None:
        with suppress(OSError), edited_journal(self.root) as journal:
            if not self._ended.is_set():
                journal.current = self.run

    def watch(self) -> None:
        """From now on, stop what a timeout's signal cannot reach: a query, and as a last resort the process."""

        def watch() -> None:
            while not self._ended.wait(1):
                if time.monotonic() > self.deadline:
                    self.space.db.interrupt()
                if time.monotonic() - self._stirred > limit:
                    error = overdue(self.run.step or self.run.flow, limit)
                    log.error("%s", error)
                    try:
                        self.end(error)
                    finally:
                        os._exit(error.exit_code)

        limit, self._stirred = self.step_seconds + GRACE_SECONDS, time.monotonic()
        threading.Thread(target=watch, daemon=True).start()

    def end(self, error: BaseException | None) -> None:
        """Record how the run ended, and tell the engineers if that was badly. Only the first call counts."""
        if self._ended.is_set():
            return
        self._ended.set()
        run = self.run
        run.ended_at = dt.datetime.now(dt.UTC)
        if error is None or error in self.failures:
            run.outcome, run.step = "incomplete" if self.failures else "done", None
        elif isinstance(error, Exception):
            run.outcome, run.errors = "failed", [*run.errors, str(error)]
        else:
            run.outcome = "interrupted"
        is_posted = False
        with suppress(OSError), reserved_room(self.root):  # The error that the run ends with matters more.
            with edited_journal(self.root) as journal:
                if self._is_journalled:
                    journal.current = None
                journal.record(run)
                is_posted = post_failure(self.root, journal, run, self.load_secret)
            is_posted = True
            if run.flow != "backfill" and run.outcome in ("failed", "incomplete"):
                send_notices(self.root, self.load_secret)
        if not is_posted:  # The journal is out of reach, as on a disk that has turned read-only.
            send_failure(self.root, run, self.load_secret)

    def _patiently(self, stack: ExitStack, take: Callable[[], AbstractContextManager[object]]) -> bool:
        """Enter `take()`; a scheduled run tries until it can. Returns whether it had to wait."""
        began, has_waited, has_told = time.monotonic(), False, False
        while True:
            try:
                stack.enter_context(take())
                return has_waited
            except BusyError as error:
                self._stirred = time.monotonic()
                waited = self._stirred - began
                if not self.waits or waited > WAIT_SECONDS:
                    raise
                if not has_waited:
                    log.info(f"Waiting until {self.root} is free")
                # Another run has a time limit of its own. A program that was left open has none.
                if waited > TELL_AFTER_SECONDS and self._is_journalled and not has_told:
                    with edited_journal(self.root) as journal:
                        told = self.run.model_copy(update={"errors": [str(error)]})
                        post_failure(self.root, journal, told, self.load_secret)
                    send_notices(self.root, self.load_secret)
                    has_told = True
            has_waited = True
            time.sleep(1)


@contextmanager
def attended(
    root: Path, flow: str, date: dt.date | None, waits: bool, load_secret: LoadSecret, prefect_id: str | None = None
) -> Iterator[Attendance]:
    """Hold the workspace for a run. A command and then its flow may both enter; the run ends when the flow leaves."""
    root, now = root.resolve(), dt.datetime.now(dt.UTC)
    earlier = Attendance.current
    outer = earlier if earlier and earlier.root == root else None
    run = Run(flow=flow, date=date, started_at=now, due_at=None if date else now)
    attendance = outer or Attendance(root, run, waits, load_secret)
    attendance.load_secret, attendance.run.prefect_id = load_secret, prefect_id
    with private_files(), ExitStack() as stack:
        Attendance.current = attendance
        stack.callback(setattr, Attendance, "current", earlier)
        is_held = outer is not None
        try:
            with discreetly():
                if not is_held:
                    attendance.hold(stack)
                    is_held = True
                yield attendance
        except BaseException as error:
            # To be turned away by another run is no failure, and a wrong folder is no place for a journal.
            is_turned_away = isinstance(error, BusyError) and not is_held and not waits
            if not is_turned_away and (root / SETTINGS_FILE).is_file():
                attendance.end(error)
            raise
        attendance.end(None)


def _remove_unfinished_files(space: Workspace) -> None:
    """A rerun writes over those of a killed run, but a run for another day would leave them, visits and all."""
    for folder in (space.archive, space.outbox, space.root / "published"):
        for path in folder.rglob(".*.part"):
            with suppress(OSError):
                path.unlink()


def overdue(step: str, seconds: float) -> OverdueError:
    return OverdueError(
        f"The step '{step}' was stopped after {seconds / 60:.3g} minutes. "
        "If it had that much to do, raise schedule.step_minutes; then run the command again."
    )


def note_standing(space: Workspace) -> None:
    """Copy into the journal what a monitor wants to know of the open warehouse."""
    db = space.db
    with edited_journal(space.root) as journal:
        journal.feeds_date = db.row("state").last_run_date
        journal.stale_feeds = [StaleFeed(**vars(row)) for row in db.rows("stale_feeds")]
        standing = db.row("standing")
        journal.good_feeds, journal.refused_managers = standing.good_feeds, standing.refused_managers
        journal.failed_detectors = standing.failed_detectors
        journal.waiting_messages = len(db.rows("waiting_mail")) + len(db.rows("waiting_chat"))
