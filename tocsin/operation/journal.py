"""How the latest runs went. It is a small file of its own, since it is needed most when the warehouse is shut."""

import datetime as dt
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from tocsin.files import write_whole
from tocsin.privacy import private_files

_FILE = ".journal.json"
_RESERVE, _RESERVE_BYTES = ".journal.reserve", 1 << 17

Outcome = Literal["running", "done", "incomplete", "failed", "crashed", "interrupted"]


class Run(BaseModel):
    """`due_at` is the moment that gave the run its date. A run that was given a date has none."""

    flow: str
    date: dt.date | None = None
    started_at: dt.datetime
    ended_at: dt.datetime | None = None
    outcome: Outcome = "running"
    step: str | None = None
    errors: list[str] = []
    due_at: dt.datetime | None = None
    prefect_id: str | None = None

    def covers(self, moment: dt.datetime) -> bool:
        """Whether it has done the work that fell due at `moment`."""
        return self.outcome in ("done", "incomplete") and self.due_at is not None and self.due_at >= moment

    def is_behind(self, other: "Run") -> bool:
        """Whether it was given an earlier date than that of `other`."""
        return bool(self.due_at is None and self.date and other.date and self.date < other.date)


class StaleFeed(BaseModel):
    hospital_id: str
    status: str
    last_good_date: dt.date | None


class Notice(BaseModel):
    """A message in the outbox about a failed run, and the addresses that still wait for it."""

    file: str
    date: dt.date
    created_at: dt.datetime
    waiting: list[str]


class Journal(BaseModel):
    """`last` and `good` are by flow. The feeds and the mail are as the warehouse last showed them, if it has."""

    since: dt.datetime | None = None
    current: Run | None = None
    last: dict[str, Run] = {}
    good: dict[str, Run] = {}
    feeds_date: dt.date | None = None
    stale_feeds: list[StaleFeed] | None = None
    good_feeds: int = 0
    waiting_messages: int | None = None
    refused_managers: int = 0
    failed_detectors: list[str] = []
    notices: list[Notice] = []

    @property
    def waiting_notices(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.waiting]

    @property
    def has_fresh_crash(self) -> bool:
        """Whether a run has crashed, and none has been done since."""
        crashes = (run.started_at for run in self.last.values() if run.outcome == "crashed")
        return any(all(good.started_at < crash for good in self.good.values()) for crash in crashes)

    def record(self, run: Run) -> None:
        """To have done an earlier day again neither mends a failure nor shows that the schedule runs."""
        last, good = self.last.get(run.flow), self.good.get(run.flow)
        is_done = run.outcome == "done"
        if not (is_done and last and last.outcome != "done" and last.due_at and run.is_behind(last)):
            self.last[run.flow] = run
        if is_done and not (good and run.is_behind(good)):
            self.good[run.flow] = run


def read_journal(root: Path) -> Journal:
    """A damaged journal counts as none: it must never stop a run."""
    try:
        return Journal.model_validate_json((root / _FILE).read_bytes())
    except (FileNotFoundError, ValidationError):
        return Journal()


@contextmanager
def edited_journal(root: Path) -> Iterator[Journal]:
    """One process at a time edits it. Readers need no lock."""
    with private_files(), FileLock(root / ".journal.lock"):
        journal = read_journal(root)
        before = journal.model_copy(deep=True)
        journal.since = journal.since or dt.datetime.now(dt.UTC)
        yield journal
        if journal != before:
            write_whole(root / _FILE, journal.model_dump_json(indent=1).encode())


def reserve_room(root: Path) -> None:
    """Set some of the disk aside, so that a run which finds it full can still say so here."""
    path = root / _RESERVE
    with suppress(OSError), private_files():
        if not path.exists() or path.stat().st_size < _RESERVE_BYTES:
            path.write_bytes(os.urandom(_RESERVE_BYTES))  # A file system may store zeros in no space.


@contextmanager
def reserved_room(root: Path) -> Iterator[None]:
    """Free that room meanwhile."""
    (root / _RESERVE).unlink(missing_ok=True)
    try:
        yield
    finally:
        reserve_room(root)
