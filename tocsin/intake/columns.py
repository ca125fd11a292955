"""Which cell of a header is which column."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

from tocsin.intake import limits
from tocsin.intake.faults import Fault, UnreadableFileError
from tocsin.intake.vocabulary import ALIASES, CODE_COLUMNS
from tocsin.profile import fold

# Given a row's cells, names the required columns that they lack.
HeaderTest = Callable[[list[str]], list[str]]

HEADER_WITHIN_LINES = 50

_fold_name = lru_cache(maxsize=4096)(fold)
_CODE_COLUMN = re.compile(rf"(?:{'|'.join(CODE_COLUMNS)})\d*(?:cm)?(?:codes?)?\d*")
# In icd9_1 and ICD-10-CM the number is the revision. In icd_9 it is the ninth diagnosis.
_REVISION = re.compile(r"icd(?:(9|10)|[\W_]+(9|10)(?=[\W_]+\w|cm))")


def find_header(rows: Iterable[tuple[int, list[str]]], lacks: HeaderTest) -> tuple[int, list[str]]:
    """The first of the numbered rows that lacks no required column, without the empty cells at its end."""
    attempts = []
    for line, row in rows:
        cells = row[: max((at for at, cell in enumerate(row, 1) if cell.strip()), default=0)]
        if len(cells) > limits.COLUMNS:
            raise UnreadableFileError(Fault("columns_too_many", line))
        missing = lacks(cells)
        if not missing:
            return line, cells
        attempts.append((len(missing), line, missing))
    _, line, missing = min(attempts, default=(0, 1, lacks([])), key=lambda attempt: attempt[:2])
    raise UnreadableFileError(*(Fault("column_missing", line, column) for column in missing))


class Header:
    """Finds columns among a header's cells by their names, the known aliases and the user's own."""

    def __init__(self, cells: Sequence[str], aliases: Mapping[str, list[str]]) -> None:
        self._cells = cells
        self._names = [_fold_name(cell) for cell in cells]
        self._aliases = aliases
        self._found: dict[str, int | None] = {}

    def find(self, column: str) -> int | None:
        if column not in self._found:
            names = map(_fold_name, [*self._aliases.get(column, []), column, *ALIASES.get(column, [])])
            self._found[column] = next((self._names.index(name) for name in names if name in self._names), None)
        return self._found[column]

    def lacks(self, columns: Sequence[str]) -> list[str]:
        return [column for column in columns if self.find(column) is None]

    def locate(self, columns: Sequence[str], line: int) -> dict[str, int]:
        """The position of each of `columns` that is present. A name that stands twice cannot be read."""
        found = {column: position for column in columns if (position := self.find(column)) is not None}
        if twice := [column for column, position in found.items() if self._names.count(self._names[position]) > 1]:
            raise UnreadableFileError(*(Fault("column_repeated", line, column) for column in twice))
        return found

    def code_columns(self) -> dict[int, int]:
        """The position of each diagnosis column, with the ICD revision that its name states, or 0."""
        own = [_fold_name(alias) for alias in self._aliases.get("icd", [])]
        positions = [at for at, name in enumerate(self._names) if name in own or _CODE_COLUMN.fullmatch(name)]
        # In JSON, columns come in the order in which they are first filled.
        stems = [name.rstrip("0123456789") for name in self._names]
        positions.sort(key=lambda at: (stems.index(stems[at]), len(self._names[at]), self._names[at]))
        is_numbered_to_nine = "icd8" in self._names
        return {position: 0 if is_numbered_to_nine else _revision(self._cells[position]) for position in positions}


def _revision(name: str) -> int:
    match = _REVISION.match(unicodedata.normalize("NFKC", name).casefold().strip())
    return int(match[1] or match[2]) if match else 0
