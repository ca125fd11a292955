"""What a reader found wrong, by rule and place. A fault never holds a cell's value."""

from collections.abc import Iterable
from typing import NamedTuple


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


def faults_at(rule: str, lines: Iterable[int], column: str | None = None) -> list[Fault]:
    return [Fault(rule, int(line), column) for line in lines]
