"""The sheets of an xlsx or xls workbook as tables. A row's line is its number in the sheet."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from tocsin.intake import limits, workbook_process
from tocsin.intake.columns import HEADER_WITHIN_LINES, HeaderTest, find_header
from tocsin.intake.faults import Fault, UnreadableFileError, faults_at
from tocsin.intake.table import Table, TableBuilder

_PATIENCE_SECONDS = 300
_BATCH_ROWS = 500


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: list[bytes]

    def read(self, lacks: HeaderTest) -> Table:
        top = [json.loads(row) for row in self.rows[:HEADER_WITHIN_LINES]]
        header_line, header = find_header(((at, row) for at, row in enumerate(top, 1) if any(row)), lacks)
        builder = TableBuilder(header + [""] * (len(top[0]) - len(header)), header_line)
        for start in range(header_line, len(self.rows), _BATCH_ROWS):
            rows = [json.loads(row) for row in self.rows[start : start + _BATCH_ROWS]]
            builder.add_rows(range(start + 1, start + 1 + len(rows)), rows)
        titles = [at for at, row in enumerate(top[: header_line - 1], 1) if "".join(row).strip()]
        return builder.build(faults_at("line_skipped", titles))


def read_sheets(data: bytes) -> Iterator[Sheet]:
    """The sheets that hold anything."""
    command = [sys.executable, "-P", workbook_process.__file__, str(limits.WORKBOOK_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise UnreadableFileError(Fault("file_damaged")) from None
    if done.returncode:
        is_large = done.returncode == workbook_process.TOO_LARGE or re.search(rb"(?i)memory|cell limit", done.stderr)
        raise UnreadableFileError(Fault("file_unpacked_too_large" if is_large else "file_damaged"))
    lines = iter(done.stdout.splitlines())
    for line in lines:
        name, is_visible, height = json.loads(line)
        yield Sheet(name, is_visible, list(islice(lines, height)))
