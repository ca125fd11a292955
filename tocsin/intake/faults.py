"""What a reader found wrong, by rule and place. A fault never holds a cell's value."""

from collections.abc import Iterable
from typing import NamedTuple

_EXPLANATIONS = {
    "file_empty": "is empty. Give a table with the columns {columns}",
    "file_binary": "is binary, not text. Give CSV, xlsx, xls, Parquet or JSON Lines",
    "file_unsupported": "is in a format that Tocsin does not read. Save it as CSV or xlsx",
    "file_damaged": "is damaged, cut short or locked with a password. Save it again",
    "file_too_large": "is larger than 1 GB. Divide it",
    "file_unpacked_too_large": "holds more than the limits allow once it is unpacked. Divide it",
    "file_several_tables": "has several sheets or members with the columns {columns}. Give one at a time",
    "line_too_long": "has a line of more than a million bytes. Check its line endings",
    "columns_too_many": "has more than 1,000 columns. Keep those that are needed",
    "column_missing": "has no header with the columns {columns}. Add one, or rename its columns",
    "column_repeated": "has two columns of one name. Rename one",
}


class Fault(NamedTuple):
    """A rule of `quality/catalogue/` that a file breaks."""

    rule: str
    line: int | None = None
    column: str | None = None


class UnreadableFileError(Exception):
    """No row of the file can be read."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(", ".join(fault.rule for fault in faults))
        self.faults = list(faults)

    def explain(self, source: str, columns: str) -> str:
        """The message of a command that stops at this file. `columns` names those that the file needs."""
        rule, line, _ = self.faults[0]
        where = f" (line {line})" if line and rule != "column_missing" else ""
        return f"{source}{where} {_EXPLANATIONS[rule].format(columns=columns)}."


def faults_at(rule: str, lines: Iterable[int], column: str | None = None) -> list[Fault]:
    return [Fault(rule, int(line), column) for line in lines]
