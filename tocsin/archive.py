"""Reads archived deliveries again: to show their offending rows, or to apply mended settings."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pandas as pd

from tocsin.errors import InputError
from tocsin.files import read_given
from tocsin.intake.columnar import is_interruption
from tocsin.intake.columns import Header
from tocsin.intake.decoding import utf8_pieces
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.intake.formats import read_pieces, split_parts
from tocsin.intake.spooling import FileBytes
from tocsin.intake.table import Table
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.batches import batches
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.warehouse.history import check_history
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace

_PLACE = ["file", "line", "column"]


@dataclass
class Reprocessing:
    files: int = 0
    warnings: list[str] = field(default_factory=list)


def reprocess(workspace: Workspace, now: dt.datetime, file: str | None, everything: bool) -> Reprocessing:
    """Read deliveries again with today's settings and register, and bring counts, statuses and findings up to date.

    Each keeps its place in the order and the days that it arrived with, so a mistyped future date stays quarantined.
    """
    db, done = workspace.db, Reprocessing()
    deliveries = db.rows("deliveries_to_reprocess", file=file, everything=everything)
    if purged := sum(row.is_purged for row in deliveries):
        done.warnings.append(f"Left as they are, since retention has purged their files: deliveries {purged:,}.")
    kept = (row for row in deliveries if not row.is_purged)
    for (stated, latest), group in groupby(kept, lambda row: (row.stated_date, row.latest_date)):
        reader = FeedReader(workspace.profile, workspace.settings.intake, latest)
        arrivals = read_again(workspace, reader, list(group), done)
        for batch in batches(arrivals, lambda arrival: arrival.feed.rows_received):
            store_deliveries(db, batch, workspace.register, RunTime(now, stated, latest))
    validate_deliveries(db, workspace.profile, workspace.register, workspace.suites)
    count_stale_days(db, workspace.profile)
    if last := db.row("state").last_run_date:
        judge_feeds(db, last, last, workspace.settings.feeds.partial_below)
        check_history(db, workspace.profile, workspace.suites)
    return done


def read_again(
    workspace: Workspace, reader: FeedReader, deliveries: list[SimpleNamespace], done: Reprocessing
) -> Iterator[Arrival]:
    """Each delivery as its archived file reads today. One that cannot be read gets a warning in `done`."""

    @lru_cache(maxsize=1)
    def read(archive_file: str, file: str) -> Feed:
        return reader.read_file(workspace.archive / archive_file, file)

    members: list[str] = []
    for row in deliveries:
        # The members of one zip share its archived file, which is read once for them all.
        whole = min((row.file.removesuffix(f"/{name}") for name in members), key=len, default=row.file)
        try:
            feed = read(row.archive_file, whole)
        except Exception as error:  # One file never stops the rest. A reader's error may quote a visit.
            if is_machine_trouble(error):
                raise
            cause = str(error) if isinstance(error, InputError) else f"Reading failed with {type(error).__name__}."
            done.warnings.append(f"{cause} What is stored of {row.file} was left as it is.")
            continue
        members = list(feed.parts)
        done.files += 1
        yield Arrival(row.file, feed, row.sha256, row.archive_file)


def is_machine_trouble(error: Exception) -> bool:
    """Whether a failure says nothing about the file that was being read."""
    return isinstance(error, (MemoryError, OSError)) or is_interruption(error)


def offending_rows(workspace: Workspace, lines: Sequence[SimpleNamespace]) -> pd.DataFrame:
    """The cells of each of `lines` (rows of offending_lines.sql) as they were sent, under the files' own headers.

    A line that could not be split into cells is given whole, as `text`.
    """
    rows: list[dict[str, object]] = []
    for (file, archive_file), group in groupby(lines, lambda row: (row.file, row.archive_file)):
        places = list(group)
        wanted = {row.line for row in places if row.line and not row.is_purged}
        sent = _SentFile(workspace, file, archive_file, places[0].hospital_id).cells(wanted) if wanted else {}
        rows += [
            dict(zip(_PLACE, (file, row.line, row.column_name), strict=True)) | sent.get(row.line, {}) for row in places
        ]
    return pd.DataFrame(rows, columns=None if rows else _PLACE).astype({"line": "Int64"})


class _SentFile:
    """An archived file of any size, which is read a piece at a time if it is large."""

    def __init__(self, workspace: Workspace, file: str, archive_file: str | None, hospital_id: str | None) -> None:
        self._file = file
        self._path = workspace.archive / (archive_file or "")
        self._aliases = workspace.settings.intake.aliases
        self._encodings = workspace.settings.intake.encodings(workspace.profile, hospital_id)
        reader = FeedReader(workspace.profile, workspace.settings.intake, dt.datetime.now(dt.UTC).date())
        self._is_large = reader.reads_in_pieces(self._path, file)

    def cells(self, lines: set[int]) -> dict[int, dict[str, object]]:
        found: dict[int, dict[str, object]] = {}
        with suppress(UnreadableFileError, ValueError):
            for table in self._tables():
                for row in np.flatnonzero(np.isin(table.lines, list(lines))):
                    found[int(table.lines[row])] = _cells(table, int(row))
        unsplit = lines - found.keys()
        found |= {line: {"text": ""} for line in unsplit}
        with suppress(UnreadableFileError):
            for line, text in zip(range(1, max(unsplit, default=0) + 1), self._lines(), strict=False):
                if line in unsplit:
                    found[line] = {"text": text.rstrip(b"\r\n").decode(errors="replace")}
        return found

    def _tables(self) -> Iterable[Table]:
        """The file's rows or, for a member of a zip or a sheet, that part's."""
        if self._is_large:
            return read_pieces(FileBytes(self._path), self._encodings, self._lacks_date)
        parts = split_parts(read_given(self._path), self._encodings, self._lacks_date)
        own = (part for part in parts if not part.name or self._file.endswith(f"/{part.name}"))
        return [max(own, key=lambda part: len(part.name)).read(self._encodings)]

    def _lines(self) -> Iterator[bytes]:
        unfinished = b""
        for piece in utf8_pieces(FileBytes(self._path), self._encodings):
            *whole, unfinished = (unfinished + piece).splitlines(keepends=True) or [b""]
            yield from whole
        yield unfinished

    def _lacks_date(self, cells: list[str]) -> list[str]:
        header = Header(cells, self._aliases)
        return min((header.lacks([name]) for name in ("admit_date", "date", "week")), key=len)


def _cells(table: Table, row: int) -> dict[str, object]:
    cells: dict[str, object] = {}
    for position, (name, column) in enumerate(zip(table.header, table.columns, strict=True), 1):
        is_free = name and name not in cells and name not in _PLACE
        cells[name if is_free else f"{name} (column {position})".strip()] = column.values[column.index[row]]
    return cells
