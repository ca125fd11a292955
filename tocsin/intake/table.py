"""A file's cells as text, with the line that each row came from."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.vocabulary import TOTALS
from tocsin.profile import fold


@dataclass(frozen=True)
class Column:
    """Cells kept as their distinct values and an index, so that each value is parsed and stored once."""

    values: Sequence[str]
    index: NDArray[np.int32]

    @classmethod
    def blank(cls, length: int) -> Self:
        return cls([""], np.zeros(length, dtype=np.int32))

    def map(self, parse: Callable[[str], object], dtype: DTypeLike = object) -> NDArray[Any]:
        return self.spread([parse(value) for value in self.values], dtype)

    def spread(self, results: Sequence[object], dtype: DTypeLike = object) -> NDArray[Any]:
        """One result for each row, from one for each distinct value."""
        return np.array(results, dtype=dtype)[self.index]

    def take(self, rows: NDArray[np.bool_]) -> Self:
        used, index = np.unique(self.index[rows], return_inverse=True)
        return type(self)([self.values[position] for position in used], index.astype(np.int32))


class ColumnBuilder:
    """Collects a column a batch of cells at a time."""

    def __init__(self) -> None:
        self._positions: defaultdict[str, int] = defaultdict(count().__next__)
        self._parts = [np.zeros(0, dtype=np.int32)]

    def extend(self, cells: Sequence[str]) -> None:
        self._parts.append(np.fromiter(map(self._positions.__getitem__, cells), np.int32, len(cells)))

    def build(self) -> Column:
        return Column(list(self._positions), np.concatenate(self._parts))


@dataclass(frozen=True)
class Table:
    """The rows under a header. `broken_lines` were meant as rows but cannot be split into the header's columns."""

    header: list[str]
    header_line: int
    columns: list[Column]
    lines: NDArray[np.int64]
    broken_lines: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def column(self, position: int | None) -> Column:
        """The column at `position`; for none, a column of empty cells."""
        return Column.blank(len(self.lines)) if position is None else self.columns[position]

    def without_total_rows(self, key: int) -> Self:
        """Set aside rows that say "Total" and have no digit in the column `key`, where a date belongs."""
        is_undated = self.columns[key].map(lambda cell: not any(map(str.isdigit, cell)), bool)
        if not is_undated.any():
            return self
        is_total = np.zeros_like(is_undated)
        is_total[is_undated] = self._says_total(is_undated)
        return replace(
            self,
            columns=[column.take(~is_total) for column in self.columns],
            lines=self.lines[~is_total],
            faults=self.faults + faults_at("line_skipped", self.lines[is_total]),
        )

    def _says_total(self, rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether the first cell that is not empty is a word for a total."""
        first = np.full(rows.sum(), "", dtype=object)
        for column in self.columns:
            first = np.where(first == "", column.take(rows).map(fold), first)
        return np.array([word in TOTALS for word in first], dtype=bool)
