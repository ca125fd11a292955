"""A cache for functions of one cell, which a feed calls millions of times."""

from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

_MOST_CELLS = 1 << 17


class _Results(dict[str, Result]):
    def __init__(self, parse: Callable[[str], Result]) -> None:
        self._parse = parse

    def __missing__(self, cell: str) -> Result:
        if len(self) >= _MOST_CELLS:
            self.clear()
        self[cell] = result = self._parse(cell)
        return result


def remembered(parse: Callable[[str], Result]) -> Callable[[str], Result]:
    """Like `lru_cache`, but it forgets all at once when full. Keeping the order of use would double each look-up."""
    return _Results(parse).__getitem__
