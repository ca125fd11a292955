"""Delimited text to a table: finds the header and the separator, and keeps one broken line from spoiling the next."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from tocsin.intake import limits
from tocsin.intake.columns import HEADER_WITHIN_LINES, HeaderTest, find_header
from tocsin.intake.faults import Fault, UnreadableFileError, faults_at
from tocsin.intake.table import Table, TableBuilder

_SEPARATORS = ",;\t|"
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LINE_END = re.compile(rb"\r\n?|\n")
# Excel's way to state the separator.
_SEPARATOR_LINE = re.compile(r'"?sep=."?\s*', re.IGNORECASE)
_BLOCK_BYTES = 16 << 20
# Below this, starting DuckDB costs more than it saves.
_FAST_FROM_BYTES = 1 << 20
_BATCH_ROWS = 500


def split_table(text: bytes, lacks: HeaderTest) -> Table:
    """Read delimited UTF-8. The header is the first line whose cells lack no required column."""
    top: list[bytes] = []
    separators: list[str] = []

    def candidates() -> Iterator[tuple[int, list[str]]]:
        for number, match in enumerate(islice(_LINE.finditer(text), HEADER_WITHIN_LINES), 1):
            top.append(match[0])
            line = match[0].decode()
            for separator in sorted(_SEPARATORS, key=line.count, reverse=True) if line.strip() else ():
                separators.append(separator)
                try:
                    yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                except csv.Error:
                    continue

    header_line, header = find_header(candidates(), lacks)
    builder = TableBuilder(header, header_line)
    splitter = _Splitter(builder, separators[-1])
    for block in _blocks(text, sum(map(len, top))):
        splitter.add(block)
    titles = [
        number
        for number, line in enumerate(map(bytes.decode, top[:-1]), 1)
        if line.strip(_SEPARATORS + ' "\r\n') and not _SEPARATOR_LINE.fullmatch(line)
    ]
    return builder.build(faults_at("line_skipped", titles))


def refuse_long_lines(text: bytes) -> None:
    """Steps through the text a limit at a time, so that it costs next to nothing."""
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        stop = start + limits.LINE_BYTES + 1
        end = text.rfind(b"\n", start, stop)
        end = max(end, text.rfind(b"\r", max(end, start), stop))
        if end < 0:
            raise UnreadableFileError(Fault("line_too_long", count_line_ends(text, 0, start) + 1))
        start = end + 1


def count_line_ends(text: bytes, start: int, stop: int) -> int:
    return text.count(b"\n", start, stop) + text.count(b"\r", start, stop) - text.count(b"\r\n", start, stop)


def _blocks(text: bytes, start: int) -> Iterator[bytes]:
    """Whole lines, a bounded amount at a time. A block ends outside quotation marks, unless one is never closed."""
    while start < len(text):
        stop, counted, quotes = len(text), start, 0
        for end in islice(_LINE_END.finditer(text, start + _BLOCK_BYTES), 1_000):
            quotes += text.count(b'"', counted, end.end())
            stop = counted = end.end()
            if quotes % 2 == 0:
                break
        yield text[start:stop]
        start = stop


class _Splitter:
    """Splits lines into rows as wide as the header, and notes the lines that are something else."""

    def __init__(self, builder: TableBuilder, separator: str) -> None:
        self._builder = builder
        self._separator = separator
        self._width = len(builder.header)
        self._lines_before = builder.header_line

    def add(self, block: bytes) -> None:
        if len(block) >= _FAST_FROM_BYTES:
            from tocsin.intake.columnar import split_regular

            if columns := split_regular(block, self._separator, self._width):
                rows = len(columns[0].index)
                self._builder.add_columns(np.arange(rows) + self._lines_before + 1, columns)
                self._lines_before += rows
                return
        lines = list(map(bytes.decode, block.splitlines(keepends=True)))
        records = self._records(lines)
        while batch := list(islice(records, _BATCH_ROWS)):
            self._builder.add_rows(*zip(*batch, strict=True))
        self._lines_before += len(lines)

    def _records(self, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        after, width, first_line = 0, self._width, self._lines_before + 1
        while after < len(lines):
            offset = after
            rest = map(lines.__getitem__, range(offset, len(lines)))
            reader = csv.reader(rest, delimiter=self._separator, skipinitialspace=True)
            try:
                for row in reader:
                    start, end = after, offset + reader.line_num
                    if end > start + 1 and not self._is_one_record(row, lines[start:end]):
                        raise csv.Error
                    after = end
                    if len(row) == width or self._fits(row):
                        yield first_line + start, row
                    elif "".join(row).strip():
                        self._builder.broken_lines.append(first_line + start)
            except csv.Error:
                # An unclosed quote swallowed the lines after it: give them back.
                self._builder.broken_lines.append(first_line + after)
                after += 1

    def _fits(self, row: list[str]) -> bool:
        return len(row) >= self._width and not "".join(row[self._width :]).strip()

    def _is_one_record(self, row: list[str], lines: list[str]) -> bool:
        """Tell a cell with line breaks from a stray quote, which joins lines that would each be a row."""
        whole_rows = sum(
            line.count(self._separator) >= self._width - 1 and re.search(r"\d\d", line) is not None for line in lines
        )
        return self._fits(row) and whole_rows < 2
