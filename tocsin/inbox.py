"""Takes files from the inbox into the archive and the warehouse.

The order makes a crash harmless: a file is archived, then stored, and only then removed from the inbox.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tocsin.files import LARGEST_FILE, write_whole
from tocsin.intake.faults import Fault
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.warehouse.batches import Progress, batches, unwatched
from tocsin.warehouse.definitions import warn_of_blind_spots
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.workspace import Workspace

_UNFINISHED = (".part", ".tmp")
# A file costs about as much memory as this many rows, however short it is.
_ROWS_A_FILE = 100
_UNREADABLE = Feed(None, [Fault("file_unreadable")])


@dataclass
class Intake:
    """What one pass over the inbox did."""

    files: int = 0
    rows: int = 0
    unread_files: int = 0
    unfinished_files: int = 0
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Taken:
    path: Path
    mark: tuple[int, int] | None
    arrival: Arrival


def ingest_inbox(workspace: Workspace, time: RunTime, on_progress: Progress = unwatched) -> Intake:
    intake = Intake()
    taken = _take_files(workspace, time, intake, on_progress)
    for batch in batches(taken, lambda file: file.arrival.feed.rows_received + _ROWS_A_FILE):
        store_deliveries(workspace.db, [file.arrival for file in batch], workspace.register, time)
        for file in batch:
            intake.files += 1
            intake.rows += file.arrival.feed.rows_received
            intake.unread_files += any(part.feed.kind is None for part in file.arrival.parts())
            if file.arrival.archive_file and _mark(file.path) == file.mark:
                try:
                    file.path.unlink(missing_ok=True)
                except OSError as error:
                    intake.warnings.append(f"{file.arrival.file} is stored, but stays in the inbox: {error.strerror}.")
    intake.warnings += warn_of_blind_spots(workspace.db, workspace.profile, time.date)
    return intake


def _take_files(workspace: Workspace, time: RunTime, intake: Intake, on_progress: Progress) -> Iterator[_Taken]:
    reader = FeedReader(workspace.profile, workspace.settings.intake, time.latest_date)
    paths = _finished_files(workspace.inbox, intake)
    for done, path in enumerate(paths):
        on_progress(done, len(paths))
        name = os.fsencode(path.relative_to(workspace.inbox).as_posix()).decode("utf-8", "replace")
        mark = _mark(path)
        if mark and mark[1] > LARGEST_FILE:
            yield _Taken(path, mark, Arrival(name, Feed(None, [Fault("file_too_large")])))
            continue
        try:
            data = path.read_bytes()
        except FileNotFoundError:
            continue
        except OSError:
            yield _Taken(path, mark, Arrival(name, _UNREADABLE))
            continue
        if mark != _mark(path):
            intake.unfinished_files += 1
            continue
        digest = hashlib.sha256(data).hexdigest()
        # The digest in the name keeps two deliveries of one name apart, and one delivery from being kept twice.
        day = workspace.profile.day_of(time.now)
        kept = Path(day.isoformat(), name).with_name(f"{digest[:12]}-{Path(name).name[-55:]}")
        write_whole(workspace.archive / kept, data)
        # One file never stops the rest. The error's text may quote a visit, so it is left out.
        try:
            feed = reader.read(data, name)
        except Exception as error:
            # A signal that lands in DuckDB comes out as the cause of another error. Neither is the file's fault.
            if isinstance(error, MemoryError) or not isinstance(error.__cause__ or error, Exception):
                raise
            intake.warnings.append(f"Reading {name} failed with {type(error).__name__}. It is kept in the archive.")
            feed = _UNREADABLE
        del data
        yield _Taken(path, mark, Arrival(name, feed, digest, kept.as_posix()))


def _finished_files(inbox: Path, intake: Intake) -> list[Path]:
    """The files to take, oldest first; those of one moment by name, with 2 before 10."""

    def warn(error: OSError) -> None:
        intake.warnings.append(f"{error.filename} cannot be listed: {error.strerror}. Any feed in it is missing.")

    found = []
    for folder, folders, names in os.walk(inbox, onerror=warn, followlinks=False):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(folder, name) for name in names):
            if path.name.startswith(".") or path.name.lower().endswith(_UNFINISHED):
                intake.unfinished_files += 1
            elif (mark := _mark(path)) and path.is_file():
                found.append((mark[0], re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)), path))
        for link in (Path(folder, name) for name in folders if Path(folder, name).is_symlink()):
            intake.warnings.append(
                f"{link} is a link to a folder, and is not read. Deliver files into the inbox itself."
            )
    return [path for *_, path in sorted(found)]


def _mark(path: Path) -> tuple[int, int] | None:
    """What changes when a file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
