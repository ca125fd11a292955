"""A feed's bytes to typed rows, with what was wrong on the way."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from tocsin.files import read_given
from tocsin.intake import limits
from tocsin.intake.columns import Header
from tocsin.intake.counts import COUNT_COLUMNS, WEEK_COLUMNS, read_count_rows
from tocsin.intake.dates import DateReader, FileDates
from tocsin.intake.evidence import Evidence
from tocsin.intake.faults import Fault, UnreadableFileError, faults_at
from tocsin.intake.formats import Part, is_delimited, read_pieces, split_parts
from tocsin.intake.options import IntakeOptions
from tocsin.intake.senders import PathMatcher
from tocsin.intake.spooling import FileBytes, Spool, ahead
from tocsin.intake.table import Table
from tocsin.intake.values import read_id, read_text
from tocsin.intake.visits import VISIT_COLUMNS, VisitReader
from tocsin.intake.weekly import (
    is_by_week,
    is_dated_by_week,
    keeps_to_one_weekday,
    published_syndrome,
    read_weeks,
    weekly_aliases,
)
from tocsin.intake.weeks import load_week_rule
from tocsin.profile import Profile

FeedKind = Literal["visits", "counts"]

_START_BYTES = 2 << 20


@dataclass(frozen=True)
class Feed:
    """A file's rows, column by column. A file that cannot be read has no kind and no rows, only faults.

    Attributes:
        parts: The members of a zip, or the sheets of a workbook, by name. Each is a delivery of its own.
        sha256: Of such a part's own content.
        weekly: The rows of a file of weekly counts, dated at the start of their weeks. They are set apart here so
            that they can never pass for the counts of those days.
        omits_zeros: Whether the rows are a published table that leaves out its zeros and may repeat a cell.
        spool: Holds the rows and faults of a large file, which are then only to be had from `pieces`.
    """

    kind: FeedKind | None
    faults: list[Fault]
    rows: dict[str, NDArray[Any]] = field(default_factory=dict)
    rows_received: int = 0
    parts: dict[str, "Feed"] = field(default_factory=dict)
    sha256: str | None = None
    weekly: "Feed | None" = None
    omits_zeros: bool = False
    spool: Spool | None = None

    @property
    def hospital_ids(self) -> set[str | None]:
        """Those that the rows name, with None if a row names none."""
        return self.spool.hospital_ids if self.spool else set(self.rows.get("hospital_id", ()))

    @property
    def has_ids(self) -> bool:
        return self.spool.has_ids if self.spool else any(self.rows.get("visit_id", ()))

    def pieces(self) -> Iterable["Feed"]:
        """The rows in order, with their faults, a bounded number at a time if the file was read so."""
        return ahead(Feed(self.kind, faults, rows) for rows, faults in self.spool) if self.spool else [self]


class _Layout(NamedTuple):
    """What a header says."""

    kind: FeedKind
    columns: tuple[str, ...]
    code_columns: dict[int, int]
    missing: list[str]
    header: Header


class FeedReader:
    """Reads visit feeds and count feeds, telling them apart by their headers."""

    def __init__(self, profile: Profile, options: IntakeOptions, latest: dt.date) -> None:
        self._profile = profile
        self._options = options
        self._dates = DateReader(profile, options.date_order, latest)
        self._visits = VisitReader(profile)
        self._weeks = load_week_rule(profile)
        self._with_own_options = PathMatcher(list(options.hospitals))
        self._layout = lru_cache(maxsize=1024)(self._read_header)

    def read(self, data: bytes, file: str = "") -> Feed:
        """Read a delivery. Its path, `file`, can name a hospital that has settings of its own."""
        parts = {
            part.name: replace(self._read_part(part, f"{file}/{part.name}"), sha256=part.sha256)
            for part in split_parts(data, self._options.encodings(self._profile), self._lacks)
        }
        if "" in parts:
            return parts[""]
        return Feed(None, [], rows_received=sum(part.rows_received for part in parts.values()), parts=_apart(parts))

    def read_file(
        self, path: Path, file: str = "", on_read: Callable[[int], None] = lambda _: None, spool: Spool | None = None
    ) -> Feed:
        """Read a file that will not change. If `reads_in_pieces`, its rows go to `spool`, or wait in its folder.

        `on_read` is then told now and again how many bytes have been read.
        """
        if not self.reads_in_pieces(path, file):
            return self.read(read_given(path), file)
        data, sender = FileBytes(path), self._with_own_options.find(file)
        encodings = self._options.encodings(self._profile, sender)
        evidence: dict[int, Evidence] = defaultdict(Evidence)
        spool = spool or Spool(path.parent)

        def tables() -> Iterator[Table]:
            for table in ahead(read_pieces(data, encodings, self._lacks)):
                on_read(data.position)
                columns = [replace(column, evidence=evidence[at]) for at, column in enumerate(table.columns)]
                yield replace(table, columns=columns)

        try:
            if sender is None and (named := self._sole_hospital_with_encoding(tables())):
                encodings = self._options.encodings(self._profile, named)
            feed = self._spool(tables(), sender, spool)
            if any(each.is_overturned() for each in evidence.values()):
                spool.clear()
                feed = self._spool(tables(), sender, spool)
        except UnreadableFileError as error:
            return Feed(None, error.faults)
        return feed or self.read(read_given(path), file)

    def reads_in_pieces(self, path: Path, file: str = "") -> bool:
        """Whether it starts as a large visit feed in plain delimited text. That alone may be of any size."""
        encodings = self._options.encodings(self._profile, self._with_own_options.find(file))
        try:
            data = FileBytes(path)
            if len(data) < limits.WHOLE_BYTES or not is_delimited(start := data[:_START_BYTES], encodings):
                return False
            return self._layout(tuple(next(read_pieces(start, encodings, self._lacks)).header)).kind == "visits"
        except (OSError, ValueError, UnreadableFileError):  # Reading it whole will say what is wrong.
            return False

    def _spool(self, tables: Iterator[Table], sender: str | None, spool: Spool) -> Feed | None:
        """None if they are counts after all, as the whole file's encoding can show. Those are only read whole."""
        unread: dict[int, Fault] = {}
        rows_received = 0
        for table in tables:
            piece, found = self._read_piece(table, sender)
            if piece.kind != "visits":
                return None
            spool.add(piece.rows, piece.faults)
            unread |= found
            rows_received += piece.rows_received
        no_rows = {name: cells[:0] for name, cells in piece.rows.items()}
        spool.add(no_rows, _file_faults(unread, rows_received, table.header_line))
        return Feed("visits", [], rows_received=rows_received, spool=spool)

    def _read_part(self, part: Part, file: str) -> Feed:
        sender = self._with_own_options.find(file) if self._options.hospitals else None
        try:
            table = part.read(self._options.encodings(self._profile, sender))
            if sender is None and (named := self._sole_hospital_with_encoding([table])):
                table = part.read(self._options.encodings(self._profile, named))
            return self._read_rows(table, sender)
        except UnreadableFileError as error:
            return Feed(None, error.faults)

    def _sole_hospital_with_encoding(self, tables: Iterable[Table]) -> str | None:
        if not any(own.encoding for own in self._options.hospitals.values()):
            return None
        named: set[str] = set()
        for table in tables:
            position = self._layout(tuple(table.header)).header.find("hospital_id")
            named.update(filter(None, map(read_id, table.column(position).values)))
            if len(named) > 1 or not named <= self._options.hospitals.keys():
                return None
        return named.pop() if named else None

    def _lacks(self, cells: list[str]) -> list[str]:
        return self._layout(tuple(cells)).missing

    def _read_header(self, cells: tuple[str, ...]) -> _Layout:
        own, published = self._options.aliases, weekly_aliases(self._weeks)
        header = Header(cells, own | {name: own.get(name, []) + more for name, more in published.items()})
        count = header.find("count")
        has_syndrome = count is not None and published_syndrome(self._weeks, cells[count])
        if is_by_week(header):
            missing = header.lacks(["region"] if has_syndrome else ["region", "syndrome"])
            return _Layout("counts", WEEK_COLUMNS, {}, missing, header)
        has_diagnosis = header.code_columns() or header.find("chief_complaint") is not None
        # A file with a count on each row must never be read as one visit a row.
        if count is not None or (header.find("syndrome") is not None and not has_diagnosis):
            return _Layout("counts", COUNT_COLUMNS, {}, header.lacks(["date", "region", "syndrome", "count"]), header)
        missing = header.lacks(["admit_date"]) + ([] if has_diagnosis else ["icd_1"])
        return _Layout("visits", VISIT_COLUMNS, header.code_columns(), missing, header)

    def _read_rows(self, table: Table, sender: str | None) -> Feed:
        feed, unread = self._read_piece(table, sender)
        feed.faults.extend(_file_faults(unread, feed.rows_received, table.header_line))
        if feed.kind == "visits":
            return feed
        layout, days = self._layout(tuple(table.header)), feed.rows["date"]
        position = layout.header.find("date") if "date" in layout.columns else None
        date_name = "week" if position is None else "date"
        if position is None or is_dated_by_week(table.header[position], days):
            return Feed(None, [Fault("file_weekly", table.header_line, date_name)], weekly=feed)
        if keeps_to_one_weekday(days):
            feed.faults.append(Fault("dates_one_weekday", table.header_line, date_name))
        return feed

    def _read_piece(self, table: Table, sender: str | None) -> tuple[Feed, dict[int, Fault]]:
        """The rows with their own faults, and a fault for each filled column that is not read, by its position."""
        layout = self._layout(tuple(table.header))
        at = layout.header.locate(layout.columns, table.header_line)
        date_name = next(name for name in ("admit_date", "date", "week") if name in at)
        table = table.without_total_rows(at[date_name])
        hospitals = table.column(at.get("hospital_id")).map(read_id)
        dates = FileDates(self._dates, self._options.date_orders(hospitals, sender))
        if date_name == "week":
            days, faults = read_weeks(table, at, self._weeks, self._profile), []
        else:
            births = table.column(at["birth_date"]) if "birth_date" in at else None
            days, is_ambiguous = dates.read(table.column(at[date_name]), births)
            faults = faults_at("date_ambiguous", table.lines[is_ambiguous], date_name)
        syndrome = published_syndrome(self._weeks, table.header[at["count"]]) if date_name == "week" else None
        if layout.kind == "counts":
            rows, found = read_count_rows(table, at, syndrome)
        else:
            rows, found = self._visits.read(table, at, layout.code_columns, days, dates)
        rows |= {"line": table.lines, "date": days, "hospital_id": hospitals}

        rows_received = len(table.lines) + len(table.broken_lines) + len(table.refused_rows)
        faults = found + table.faults + faults_at("line_broken", table.broken_lines) + table.refused_rows + faults
        read = {*at.values(), *layout.code_columns}
        unread = {
            position: Fault("column_unknown", table.header_line, name[:40] or f"column {position + 1}")
            for position, name in enumerate(table.header)
            if position not in read and any(map(read_text, table.columns[position].values))
        }
        return Feed(layout.kind, faults, rows, rows_received, omits_zeros=bool(syndrome)), unread


def _file_faults(unread: dict[int, Fault], rows_received: int, header_line: int) -> list[Fault]:
    faults = [unread[position] for position in sorted(unread)]
    return faults if rows_received else [*faults, Fault("file_no_rows", header_line)]


def _apart(parts: dict[str, Feed]) -> dict[str, Feed]:
    """Flag the parts that will replace an earlier part's visits: those of its hospital and day, without ids."""
    seen: set[tuple[str, object, object]] = set()
    for name, feed in parts.items():
        if feed.kind == "visits" and not feed.has_ids:
            folder = name.rpartition("/")[0]
            days = {
                ("" if hospital else folder, hospital, day)
                for hospital, day in zip(feed.rows["hospital_id"], feed.rows["date"].tolist(), strict=True)
                if day
            }
            if days & seen:
                feed.faults.append(Fault("parts_overlap", None, "visit_id"))
            seen |= days
    return parts
