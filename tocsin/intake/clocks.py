"""The time of day that may follow a date."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.table import Column

_CLOCK = re.compile(
    r"(?:[t\s,:]|(?<=日))\s*(?P<before>上午|下午)?\s*(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<after>[ap]m)?\s*(?P<zone>z|utc|gmt|(?:utc|gmt)?\s*[+-]\d\d?(?::?\d\d)?)?$"
)
# After a day of eight digits, or of seven with an era's year.
_PACKED_CLOCK = re.compile(
    r"(?:(?<=^\d{8})|(?<=^[01]\d{6}))[t ]?(?P<before>)(?P<hour>\d\d)(?P<minute>\d\d)"
    r"(?:(?P<second>\d\d)(?:\.\d+)?)?(?P<after>)(?P<zone>z|[+-]\d{4})?$"
)
_FRACTION = re.compile(r"(?:[.,]\d+)?")
_LONGEST = 40
_ZERO = ord("0")
# Below this many values, arrays cost more than they save.
_MANY_VALUES = 200
_LAYOUTS = 5


def find_clock(text: str) -> re.Match[str] | None:
    """In a cell that is tidied and in lower case."""
    return (_CLOCK.search(text) or _PACKED_CLOCK.search(text)) if len(text) > 10 else None


def split_seconds(column: Column) -> tuple[Column, NDArray[np.uint8]]:
    """The column with noughts for the seconds of its commonly written times, and each row's seconds that were so taken.

    Times to the second are nearly all distinct, while a day has only so many minutes to read.
    """
    values = column.values
    samples = values[:: len(values) // _LAYOUTS + 1] if len(values) >= _MANY_VALUES else []
    clocks = {cell: find_clock(cell.lower()) for cell in samples if cell.isascii() and len(cell) < _LONGEST}
    timed = {re.sub(r"\d", "0", cell): clock for cell, clock in clocks.items() if clock and clock["second"]}
    if not timed:
        return column, np.zeros(len(column.index), np.uint8)
    texts = np.array(values, f"U{max(map(len, timed)) + 1}")
    letters = texts.view(np.uint32).reshape(len(texts), -1)
    layouts = np.where(letters - np.uint32(_ZERO) < 10, np.uint32(_ZERO), letters).view(texts.dtype)[:, 0]
    cells, seconds = np.fromiter(values, object, len(values)), np.zeros(len(values), np.uint8)
    for layout, clock in timed.items():
        rows = np.flatnonzero(layouts == layout)
        start, stop = clock.span("second")
        seconds[rows] = (letters[rows, start] - _ZERO) * 10 + letters[rows, start + 1] - _ZERO
        letters[rows, start:stop] = _ZERO
        if fraction := _FRACTION.match(layout, stop):
            letters[rows, stop + 1 : fraction.end()] = _ZERO
        cells[rows] = texts[rows]
    index, distinct = pd.factorize(cells)
    return replace(column, values=distinct.tolist(), index=index.take(column.index)), seconds.take(column.index)
