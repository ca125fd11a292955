"""Takes files from the inbox into the archive and the warehouse.

The order makes a crash harmless: a file is archived, then stored, and only then removed from the inbox.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from tocsin.files import make_folder, sync, write_whole, written_whole
from tocsin.intake import limits
from tocsin.intake.columnar import is_interruption
from tocsin.intake.faults import Fault
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.warehouse.batches import Progress, batches, unwatched
from tocsin.warehouse.definitions import warn_of_blind_spots
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.workspace import Workspace

_UNFINISHED = (".part", ".tmp")
# A file costs about as much memory as this many rows, however short it is.
_ROWS_A_FILE = 100
# A large file's copy, until its digest gives it a name. One that a crash has left is overwritten by the next.
_COPY = ".large.part"
_COPY_BYTES = 1 << 20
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
        kept = [Path(file.arrival.archive_file) for file in batch if file.arrival.archive_file]
        for folder in {folder for path in kept for folder in path.parents}:
            sync(workspace.archive / folder)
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
    folder = workspace.archive / workspace.profile.day_of(time.now).isoformat()
    copy = workspace.archive / _COPY
    files = _finished_files(workspace.inbox, intake)
    done, total = 0, sum(size for _, size in files)
    with ThreadPoolExecutor(1) as archivist:
        for path, size in files:
            on_progress(done, total)
            done += size
            name = os.fsencode(path.relative_to(workspace.inbox).as_posix()).decode("utf-8", "replace")
            mark = _mark(path)
            is_large = reader.reads_in_pieces(path, name)
            if mark and mark[1] > limits.FILE_BYTES and not is_large:
                yield _Taken(path, mark, Arrival(name, Feed(None, [Fault("file_too_large")])))
                continue
            try:
                data = b"" if is_large else path.read_bytes()
            except FileNotFoundError:
                continue
            except OSError:
                yield _Taken(path, mark, Arrival(name, _UNREADABLE))
                continue
            digest = _copy(path, copy) if is_large else hashlib.sha256(data).hexdigest()
            if digest is None or mark != _mark(path):
                copy.unlink(missing_ok=True)
                intake.unfinished_files += 1
                continue
            # The digest in the name keeps two deliveries of one name apart, and one delivery from being kept twice.
            kept = (folder / name).with_name(f"{digest[:12]}-{Path(name).name[-55:]}")
            if is_large:
                make_folder(kept.parent)
                copy.replace(kept)
                on_read = partial(_report_part, on_progress, done - size, total)
                feed = _read(partial(reader.read_file, kept, name, on_read), name, intake, (MemoryError, OSError))
            else:
                written = archivist.submit(write_whole, kept, data)
                feed = _read(partial(reader.read, data, name), name, intake, (MemoryError,))
                written.result()
            del data
            yield _Taken(path, mark, Arrival(name, feed, digest, kept.relative_to(workspace.archive).as_posix()))
    on_progress(total, total)


def _report_part(on_progress: Progress, before: int, total: int, done: int) -> None:
    on_progress(min(before + done, total), total)


def _copy(path: Path, copy: Path) -> str | None:
    """Copy a large file, and return its digest; None if it can no longer be opened."""
    digest = hashlib.sha256()
    try:
        source = path.open("rb")
    except OSError:
        return None
    with source, written_whole(copy) as unfinished, unfinished.open("wb") as target:
        while piece := source.read(_COPY_BYTES):
            digest.update(piece)
            target.write(piece)
    return digest.hexdigest()


def _read(read: Callable[[], Feed], name: str, intake: Intake, troubles: tuple[type[Exception], ...]) -> Feed:
    """One file never stops the rest. `troubles` are the machine's and not the file's, and leave it in the inbox."""
    try:
        return read()
    except Exception as error:
        if isinstance(error, troubles) or is_interruption(error):
            raise
        # The error's text may quote a visit, so it is left out.
        intake.warnings.append(f"Reading {name} failed with {type(error).__name__}. It is kept in the archive.")
        return _UNREADABLE


def _finished_files(inbox: Path, intake: Intake) -> list[tuple[Path, int]]:
    """The files to take with their sizes, oldest first; those of one moment by name, with 2 before 10."""

    def warn(error: OSError) -> None:
        intake.warnings.append(f"{error.filename} cannot be listed: {error.strerror}. Any feed in it is missing.")

    found = []
    for folder, folders, names in os.walk(inbox, onerror=warn, followlinks=False):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(folder, name) for name in names):
            if path.name.startswith(".") or path.name.lower().endswith(_UNFINISHED):
                intake.unfinished_files += 1
            elif (mark := _mark(path)) and path.is_file():
                found.append((mark[0], re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)), path, mark[1]))
        for link in (Path(folder, name) for name in folders if Path(folder, name).is_symlink()):
            intake.warnings.append(
                f"{link} is a link to a folder, and is not read. Deliver files into the inbox itself."
            )
    return [(path, size) for *_, path, size in sorted(found)]


def _mark(path: Path) -> tuple[int, int] | None:
    """What changes when a file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
