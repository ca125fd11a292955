"""Delimited text to a table: finds the header and the separator, and keeps one broken line from spoiling the next."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from tocsin.intake import limits
from tocsin.intake.columns import HEADER_WITHIN_LINES, HeaderTest, find_header
from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.lines import blocks, extended, refuse_long_lines, undecoded_lines
from tocsin.intake.regular import Block
from tocsin.intake.table import Column, Table, TableBuilder

_SEPARATORS = ",;\t|"
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
# Excel's way to state the separator.
_SEPARATOR_LINE = re.compile(r'"?sep=."?\s*', re.IGNORECASE)
# Below this, setting up arrays costs more than it saves.
_FAST_FROM_BYTES = 1 << 15
_BATCH_ROWS = 500
# A row that is still open after so many characters is broken.
_MOST_CARRIED = 1 << 22


def split_table(text: bytes, lacks: HeaderTest) -> Table:
    """Read delimited UTF-8. The header is the first line whose cells lack no required column."""
    splitter = _Splitter(text, lacks)
    for block in blocks(text, len(splitter.top)):
        splitter.add(block)
    splitter.finish()
    return splitter.take(splitter.titles)


def split_pieces(texts: Iterator[bytes], lacks: HeaderTest) -> Iterator[Table]:
    """The same rows and faults, from text of any length: a table of what precedes the rows, then one for each block."""
    start = extended(b"", texts, HEADER_WITHIN_LINES * (limits.LINE_BYTES + 2))
    refuse_long_lines(start)
    splitter = _Splitter(start, lacks)
    rest = blocks(start, len(splitter.top), texts)
    del start
    yield splitter.take(splitter.titles + undecoded_lines(splitter.top))
    for block in rest:
        first_line = splitter.next_line + len(splitter.unfinished)
        refuse_long_lines(block, first_line)
        splitter.add(block)
        yield splitter.take(undecoded_lines(block, first_line))
    if splitter.unfinished:
        splitter.finish()
        yield splitter.take([])


class _Splitter:
    """Splits lines into rows as wide as the header, and notes the lines that are something else.

    Attributes:
        unfinished: The lines of a row that was within quotation marks when its block ended. They begin the next.
    """

    def __init__(self, text: bytes, lacks: HeaderTest) -> None:
        top: list[bytes] = []

        def candidates() -> Iterator[tuple[int, list[str]]]:
            for number, match in enumerate(islice(_LINE.finditer(text), HEADER_WITHIN_LINES), 1):
                top.append(match[0])
                line = match[0].decode()
                for separator in sorted(_SEPARATORS, key=line.count, reverse=True) if line.strip() else ():
                    self._separator = separator
                    try:
                        yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                    except csv.Error:
                        continue

        header_line, header = find_header(candidates(), lacks)
        titles = [
            number
            for number, line in enumerate(map(bytes.decode, top[:-1]), 1)
            if line.strip(_SEPARATORS + ' "\r\n') and not _SEPARATOR_LINE.fullmatch(line)
        ]
        self.top = b"".join(top)
        self.titles = faults_at("line_skipped", titles)
        self.next_line = header_line + 1
        self.unfinished: list[str] = []
        self._is_ending = False
        self._builder = TableBuilder(header, header_line)
        self._width = len(header)
        self._split_until = 0

    def add(self, text: bytes) -> None:
        text = "".join(self.unfinished).encode() + text
        self._split_until, self.unfinished = 0, []
        if len(text) >= _FAST_FROM_BYTES and self._width > 1:
            block = Block(text, self._separator, self._width)
            if block.is_regular.mean() >= 0.5:
                self._add_mostly_regular(block)
                return
        lines = list(map(bytes.decode, text.splitlines(keepends=True)))
        records = self._records(lines.__getitem__, len(lines), range(len(lines)))
        while batch := list(islice(records, _BATCH_ROWS)):
            self._builder.add_rows(*zip(*batch, strict=True))
        self.next_line += len(lines) - len(self.unfinished)

    def finish(self) -> None:
        self._is_ending = True
        self.add(b"")

    def take(self, faults: list[Fault]) -> Table:
        """The rows that were added since the last time."""
        builder, self._builder = self._builder, TableBuilder(self._builder.header, self._builder.header_line)
        return builder.build(faults)

    def _add_mostly_regular(self, block: Block) -> None:
        is_left = block.is_regular.copy()
        records: list[tuple[int, list[str]]] = []
        for start in np.flatnonzero(~block.is_regular).tolist():
            if start >= self._split_until:
                records += self._records(block.line, len(is_left), range(start, start + 1))
                is_left[start : self._split_until] = False
        regular = np.flatnonzero(is_left)
        lines, columns = regular + self.next_line, block.columns(regular)
        if records:
            numbers, rows = zip(*records, strict=True)
            places, added = lines.searchsorted(numbers), np.arange(len(rows))
            lines = np.insert(lines, places, numbers)
            columns = [
                Column([*column.values, *cells], np.insert(column.index, places, added + len(column.values)))
                for column, cells in zip(columns, zip(*rows, strict=False), strict=False)
            ]
        self._builder.add_columns(lines, columns)
        self.next_line += len(is_left) - len(self.unfinished)

    def _records(self, line: Callable[[int], str], lines: int, starts: range) -> Iterator[tuple[int, list[str]]]:
        """The rows that begin on the lines `starts` of a block. The last may reach further, to `_split_until`."""
        after, until, width, first_line = starts.start, starts.stop, self._width, self.next_line
        while after < until:
            offset = after
            # The reader takes this last, empty line into a row only if a quotation mark is still open.
            texts = chain(map(line, range(offset, lines)), [] if self._is_ending else [""])
            reader = csv.reader(texts, delimiter=self._separator, skipinitialspace=True)
            try:
                for row in reader:
                    start, end = after, offset + reader.line_num
                    if end > lines:
                        carried = list(map(line, range(start, lines)))
                        if sum(map(len, carried)) > _MOST_CARRIED:
                            raise csv.Error
                        self.unfinished, after = carried, lines
                        break
                    if end > start + 1 and not self._is_one_record(row, list(map(line, range(start, end)))):
                        raise csv.Error
                    after = end
                    if len(row) == width or self._fits(row):
                        yield first_line + start, row
                    elif "".join(row).strip():
                        self._builder.broken_lines.append(first_line + start)
                    if after >= until:
                        break
            except csv.Error:
                # An unclosed quote swallowed the lines after it: give them back.
                self._builder.broken_lines.append(first_line + after)
                after += 1
        self._split_until = after

    def _fits(self, row: list[str]) -> bool:
        return len(row) >= self._width and not "".join(row[self._width :]).strip()

    def _is_one_record(self, row: list[str], lines: list[str]) -> bool:
        """Tell a cell with line breaks from a stray quote, which joins lines that would each be a row."""
        whole_rows = sum(
            line.count(self._separator) >= self._width - 1 and re.search(r"\d\d", line) is not None for line in lines
        )
        return self._fits(row) and whole_rows < 2
