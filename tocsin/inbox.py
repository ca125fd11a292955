"""Takes files from the inbox into the archive and the warehouse.

The order makes a crash harmless: a file is archived, then stored, and only then removed from the inbox.
"""

import hashlib
import os
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from tocsin.files import make_folder, sync, write_whole, written_whole
from tocsin.intake import limits
from tocsin.intake.columnar import is_interruption
from tocsin.intake.faults import Fault
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.intake.spooling import Spool, ahead
from tocsin.warehouse.batches import BATCH_ROWS, Progress, batches, unwatched
from tocsin.warehouse.definitions import warn_of_blind_spots
from tocsin.warehouse.deliveries import Arrival, RunTime, Unread, store_deliveries, store_while_reading
from tocsin.workspace import Workspace

_UNFINISHED = (".part", ".tmp")
# A file costs about as much memory as this many rows, however short it is.
_ROWS_A_FILE = 100
# A large file's copy, until its digest gives it a name. One that a crash has left is overwritten by the next.
_COPY = ".large.part"
_COPY_BYTES = 1 << 18
_MOST_UNWRITTEN_BYTES = 16 << 20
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
    arrival: Arrival | Unread

    @property
    def rows(self) -> int:
        """An unread file ends its batch."""
        return BATCH_ROWS if isinstance(self.arrival, Unread) else self.arrival.feed.rows_received + _ROWS_A_FILE


class _Archivist:
    """Writes files on another thread, so that reading does not wait for the disk."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._writing: deque[tuple[Future[None], int]] = deque()
        self._bytes = 0

    def write(self, path: Path, data: bytes) -> None:
        self.wait(_MOST_UNWRITTEN_BYTES)
        self._writing.append((self._thread.submit(write_whole, path, data), len(data)))
        self._bytes += len(data)

    def wait(self, most_bytes: int = -1) -> None:
        """Until no more than `most_bytes` are unwritten; by default, until every file is on the disk."""
        while self._writing and self._bytes > most_bytes:
            written, size = self._writing.popleft()
            written.result()
            self._bytes -= size

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)


def ingest_inbox(workspace: Workspace, time: RunTime, on_progress: Progress = unwatched) -> Intake:
    intake = Intake()
    with closing(_Archivist()) as archivist:
        for batch in batches(_take_files(workspace, time, intake, archivist, on_progress), lambda file: file.rows):
            archivist.wait()
            for file, arrival in zip(batch, _store(workspace, batch, time), strict=True):
                intake.files += 1
                intake.rows += arrival.feed.rows_received
                intake.unread_files += any(part.feed.kind is None for part in arrival.parts())
                if arrival.archive_file and _mark(file.path) == file.mark:
                    try:
                        file.path.unlink(missing_ok=True)
                    except OSError as error:
                        intake.warnings.append(f"{arrival.file} is stored, but stays in the inbox: {error.strerror}.")
    intake.warnings += warn_of_blind_spots(workspace.db, workspace.profile, time.date)
    return intake


def _store(workspace: Workspace, batch: list[_Taken], time: RunTime) -> list[Arrival]:
    kept = [Path(file.arrival.archive_file) for file in batch if file.arrival.archive_file]
    for folder in {folder for path in kept for folder in path.parents}:
        sync(workspace.archive / folder)
    arrivals = [file.arrival for file in batch if isinstance(file.arrival, Arrival)]
    if isinstance(last := batch[-1].arrival, Unread):
        return [*arrivals, store_while_reading(workspace.db, arrivals, last, workspace.register, time)]
    store_deliveries(workspace.db, arrivals, workspace.register, time)
    return arrivals


def _take_files(
    workspace: Workspace, time: RunTime, intake: Intake, archivist: _Archivist, on_progress: Progress
) -> Iterator[_Taken]:
    reader = FeedReader(workspace.profile, workspace.settings.intake, time.latest_date)
    folder = workspace.archive / workspace.profile.day_of(time.now).isoformat()
    copy = workspace.archive / _COPY
    files = _finished_files(workspace.inbox, intake)
    done, total = 0, sum(size for _, size in files)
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
        archive_file = kept.relative_to(workspace.archive).as_posix()
        if is_large:
            make_folder(kept.parent)
            copy.replace(kept)
            read = partial(reader.read_file, kept, name, partial(_report_part, on_progress, done - size, total))
            yield _Taken(
                path, mark, Unread(name, digest, archive_file, kept.parent, partial(_read_large, read, name, intake))
            )
        else:
            archivist.write(kept, data)
            feed = _read(partial(reader.read, data, name), name, intake, (MemoryError,))
            del data
            yield _Taken(path, mark, Arrival(name, feed, digest, archive_file))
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

        def copied() -> Iterator[bytes]:
            while piece := source.read(_COPY_BYTES):
                target.write(piece)
                yield piece

        with closing(ahead(copied())) as pieces:
            for piece in pieces:
                digest.update(piece)
    return digest.hexdigest()


def _read_large(read: Callable[[Spool], Feed], name: str, intake: Intake, spool: Spool) -> Feed:
    return _read(partial(read, spool), name, intake, (MemoryError, OSError))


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
