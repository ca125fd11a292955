"""Text to a table: finds the header and the separator, and keeps one broken line from spoiling the next."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from tocsin.intake.decoding import UNDECODED, decode
from tocsin.intake.faults import Fault, UnreadableFileError, faults_at
from tocsin.intake.table import ColumnBuilder, Table

# Given a line's cells, names the required columns that they lack.
HeaderTest = Callable[[list[str]], list[str]]

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_BATCH_ROWS = 2_000


def read_table(data: bytes, encodings: Sequence[str], lacks: HeaderTest) -> Table:
    """Read delimited text. The header is the first line whose cells lack no required column."""
    text = decode(data, encodings)
    lines = io.StringIO(text, newline="").readlines()
    header_line, separator, header = _find_header(lines, lacks)
    splitter = _Splitter(lines, separator, header)
    builders = [ColumnBuilder() for _ in header]
    rows = splitter.rows(after=header_line)
    while batch := list(islice(rows, _BATCH_ROWS)):
        for builder, cells in zip(builders, zip(*batch, strict=False), strict=False):
            builder.extend(cells)
    titles = [number for number, line in enumerate(lines[: header_line - 1], 1) if line.strip(_SEPARATORS + ' "\r\n')]
    faults = faults_at("line_skipped", titles + splitter.repeated_headers)
    if UNDECODED in text:
        faults += faults_at("text_undecodable", (number for number, line in enumerate(lines, 1) if UNDECODED in line))
    return Table(
        header=[name.strip() for name in header],
        header_line=header_line,
        columns=[builder.build() for builder in builders],
        lines=np.array(splitter.row_lines, dtype=np.int64),
        broken_lines=splitter.broken_lines,
        faults=faults,
    )


def _find_header(lines: list[str], lacks: HeaderTest) -> tuple[int, str, list[str]]:
    attempts = []
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        if line.isspace():
            continue
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                continue
            while cells and not cells[-1].strip():
                cells.pop()
            missing = lacks(cells)
            if not missing:
                return number, separator, cells
            attempts.append((len(missing), number, missing))
    _, number, missing = min(attempts, default=(0, 1, lacks([])), key=lambda attempt: attempt[:2])
    raise UnreadableFileError(*(Fault("column_missing", number, column) for column in missing))


class _Splitter:
    """Splits lines into rows as wide as the header, and notes the lines that are something else."""

    def __init__(self, lines: list[str], separator: str, header: list[str]) -> None:
        self._lines = lines
        self._separator = separator
        self._header = header
        self.row_lines: list[int] = []
        self.broken_lines: list[int] = []
        self.repeated_headers: list[int] = []

    def rows(self, after: int) -> Iterator[list[str]]:
        width, first_name = len(self._header), self._header[0]
        while after < len(self._lines):
            offset = after
            rest = map(self._lines.__getitem__, range(offset, len(self._lines)))
            reader = csv.reader(rest, delimiter=self._separator, skipinitialspace=True)
            try:
                for row in reader:
                    start, end = after + 1, offset + reader.line_num
                    if end > start and not self._is_one_record(row, start, end):
                        raise csv.Error
                    after = end
                    is_plain = len(row) == width and row[0].strip() and not row[0].endswith(first_name)
                    if is_plain or self._is_row(row, start):
                        self.row_lines.append(start)
                        yield row
            except csv.Error:
                # An unclosed quote swallowed the lines after it: give them back.
                after += 1
                self.broken_lines.append(after)

    def _fits(self, row: list[str]) -> bool:
        width = len(self._header)
        return len(row) >= width and not "".join(row[width:]).strip()

    def _is_row(self, row: list[str], line: int) -> bool:
        if not "".join(row).strip():
            return False
        if not self._fits(row):
            self.broken_lines.append(line)
            return False
        if [row[0].lstrip("\ufeff"), *row[1 : len(self._header)]] == self._header:
            self.repeated_headers.append(line)
            return False
        return True

    def _is_one_record(self, row: list[str], start: int, end: int) -> bool:
        """Tell a cell with line breaks from a stray quote, which joins lines that would each be a row."""
        whole_rows = sum(
            line.count(self._separator) >= len(self._header) - 1 and re.search(r"\d\d", line) is not None
            for line in self._lines[start - 1 : end]
        )
        return self._fits(row) and whole_rows < 2
