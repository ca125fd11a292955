"""A file's cells as text, with the line that each row came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count, filterfalse
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tocsin.errors import InputError
from tocsin.intake.evidence import Evidence
from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.vocabulary import TOTALS
from tocsin.profile import fold

# A column of ids has as many values as rows. Looking each up would double its memory and save nothing.
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class Column:
    """Cells kept as values and an index, so that a value that many rows share is parsed and stored once.

    The pieces of one column of a large file share their `evidence`.
    """

    values: Sequence[str]
    index: NDArray[np.integer]
    evidence: Evidence | None = None

    @classmethod
    def blank(cls, length: int) -> Self:
        return cls([""], np.zeros(length, dtype=np.uint8))

    def map(self, parse: Callable[[str], object], dtype: DTypeLike = object) -> NDArray[Any]:
        return self.spread(list(map(parse, self.values)), dtype)

    def spread(self, results: Sequence[object], dtype: DTypeLike = object) -> NDArray[Any]:
        """One result for each row, from one for each distinct value."""
        return np.fromiter(results, dtype, len(results)).take(self.index)

    def take(self, rows: NDArray[np.bool_]) -> Self:
        index = self.index[rows]
        if len(index) * 16 < len(self.values):  # Few rows need not pay for a pass over every value.
            used, index = np.unique(index, return_inverse=True)
            return replace(self, values=[self.values[at] for at in used.tolist()], index=index)
        is_used = np.zeros(len(self.values), dtype=bool)
        is_used[index] = True
        values = list(compress(self.values, is_used.tolist()))
        return replace(self, values=values, index=(is_used.cumsum(dtype=np.int32) - 1)[index])


class ColumnBuilder:
    """Collects a column a batch of cells at a time."""

    def __init__(self) -> None:
        self._values: list[str] = []
        self._positions: dict[str, int] = {}
        self._parts: list[NDArray[np.integer]] = [np.zeros(0, dtype=np.uint8)]

    def extend(self, cells: Sequence[str]) -> None:
        self._parts.append(self._place(cells))

    def extend_by_column(self, column: Column) -> None:
        if self._values and len(self._positions) < _MOST_REMEMBERED and len(column.values) < len(column.index):
            self._parts.append(self._place(column.values)[column.index])
        else:
            self._parts.append(column.index.astype(np.int32) + len(self._values))
            self._values += column.values

    def build(self) -> Column:
        self._parts = [np.concatenate(self._parts)]
        return Column(self._values, self._parts[0])

    def _place(self, cells: Sequence[str]) -> NDArray[np.integer]:
        if len(self._positions) > _MOST_REMEMBERED:
            self._positions.clear()
        new = list(filterfalse(self._positions.__contains__, dict.fromkeys(cells)))
        self._positions.update(zip(new, count(len(self._values))))
        self._values += new
        return np.fromiter(map(self._positions.__getitem__, cells), np.min_scalar_type(len(self._values)), len(cells))


@dataclass(frozen=True)
class Table:
    """The rows under a header.

    `broken_lines` were meant as rows but cannot be split into the header's columns. `refused_rows` are rows that were
    left out for another cause.
    """

    header: list[str]
    header_line: int
    columns: list[Column]
    lines: NDArray[np.int64]
    broken_lines: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    refused_rows: list[Fault] = field(default_factory=list)

    def column(self, position: int | None) -> Column:
        """The column at `position`; for none, a column of empty cells."""
        return Column.blank(len(self.lines)) if position is None else self.columns[position]

    def refuse_damage(self, source: str) -> None:
        """For a file that is used whole or not at all. A line is named, and never quoted."""
        for line in self.broken_lines:
            raise InputError(
                f"{source}, line {line}: give {len(self.header)} cells, and quote any that hold the separator."
            )
        for fault in self.faults:
            if fault.rule == "text_undecodable":
                raise InputError(
                    f"{source}, line {fault.line}: the text is garbled. Save it as UTF-8, or give --encoding."
                )

    def without_total_rows(self, key: int) -> Self:
        """Set aside rows that say "Total" and have no digit in the column `key`, where a date belongs."""
        is_undated = self.columns[key].map(lambda cell: not (cell[:1].isdigit() or any(map(str.isdigit, cell))), bool)
        if not is_undated.any():
            return self
        is_total = np.zeros_like(is_undated)
        is_total[is_undated] = self._says_total(is_undated)
        return self._without(is_total, is_total)

    def without_filler_rows(self) -> Self:
        """Set aside empty rows, and the header where it stands again, as in files that were joined."""
        is_header = self._rows_that_are([name.lstrip("\ufeff") for name in self.header])
        return self._without(self._rows_that_are([""] * len(self.header)) | is_header, is_header)

    def _rows_that_are(self, cells: list[str]) -> NDArray[np.bool_]:
        matches = np.ones(len(self.lines), dtype=bool)
        for column, cell in sorted(zip(self.columns, cells, strict=True), key=lambda pair: len(pair[0].values)):
            left = column if matches.all() else column.take(matches)
            matches[matches] = left.spread([value.lstrip("\ufeff").strip() == cell for value in left.values], bool)
            if not matches.any():
                break
        return matches

    def _without(self, rows: NDArray[np.bool_], reported: NDArray[np.bool_]) -> Self:
        if not rows.any():
            return self
        return replace(
            self,
            columns=[column.take(~rows) for column in self.columns],
            lines=self.lines[~rows],
            faults=self.faults + faults_at("line_skipped", self.lines[reported]),
        )

    def _says_total(self, rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether the first cell that is not empty is a word for a total."""
        first = np.full(rows.sum(), "", dtype=object)
        for column in self.columns:
            first = np.where(first == "", column.take(rows).map(fold), first)
        return np.array([word in TOTALS for word in first], dtype=bool)


class TableBuilder:
    """Collects a table a batch of rows at a time."""

    def __init__(self, header: list[str], header_line: int) -> None:
        self.header = header
        self.header_line = header_line
        self.broken_lines: list[int] = []
        self.rows = 0
        self._columns = [ColumnBuilder() for _ in header]
        self._lines = [np.zeros(0, dtype=np.int64)]

    def widen(self, header: list[str]) -> None:
        """Take a longer header. The rows so far are empty in its new columns."""
        for _ in header[len(self.header) :]:
            self._columns.append(ColumnBuilder())
            self._columns[-1].extend([""] * self.rows)
        self.header = header

    def add_rows(self, lines: Sequence[int], rows: Iterable[Sequence[str]]) -> None:
        """Add rows that are at least as wide as the header."""
        for builder, cells in zip(self._columns, zip(*rows, strict=False), strict=False):
            builder.extend(cells)
        self._note(np.array(lines, dtype=np.int64))

    def add_columns(self, lines: NDArray[np.int64], columns: Sequence[Column]) -> None:
        for builder, column in zip(self._columns, columns, strict=False):
            builder.extend_by_column(column)
        self._note(lines)

    def build(self, faults: Iterable[Fault] = (), refused_rows: Iterable[Fault] = ()) -> Table:
        return Table(
            header=[name.strip() for name in self.header],
            header_line=self.header_line,
            columns=[builder.build() for builder in self._columns],
            lines=np.concatenate(self._lines),
            broken_lines=self.broken_lines,
            faults=list(faults),
            refused_rows=list(refused_rows),
        ).without_filler_rows()

    def _note(self, lines: NDArray[np.int64]) -> None:
        self._lines.append(lines)
        self.rows += len(lines)
