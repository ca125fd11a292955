"""Which cell of a header is which column."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from tocsin.intake.faults import Fault, UnreadableFileError
from tocsin.intake.vocabulary import ALIASES, CODE_COLUMNS
from tocsin.profile import fold

_fold_name = lru_cache(maxsize=4096)(fold)
_CODE_COLUMN = re.compile(rf"(?:{'|'.join(CODE_COLUMNS)})\d*(?:cm)?(?:codes?)?\d*")
# In icd9_1 and ICD-10-CM the number is the revision. In icd_9 it is the ninth diagnosis.
_REVISION = re.compile(r"icd(?:(9|10)|[\W_]+(9|10)(?=[\W_]+\w|cm))")


class Header:
    """Finds columns among a header's cells by their names, the known aliases and the user's own."""

    def __init__(self, cells: Sequence[str], aliases: Mapping[str, list[str]]) -> None:
        self._cells = cells
        self._names = [_fold_name(cell) for cell in cells]
        self._aliases = aliases

    def find(self, column: str) -> int | None:
        for alias in [*self._aliases.get(column, []), column, *ALIASES.get(column, [])]:
            if _fold_name(alias) in self._names:
                return self._names.index(_fold_name(alias))
        return None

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
        is_numbered_to_nine = "icd8" in self._names
        return {position: 0 if is_numbered_to_nine else _revision(self._cells[position]) for position in positions}


def _revision(name: str) -> int:
    match = _REVISION.match(unicodedata.normalize("NFKC", name).casefold().strip())
    return int(match[1] or match[2]) if match else 0
