"""Fever, from a flag or from a temperature in either scale."""

import math
import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_flag, tidy

_FEVER_CELSIUS = 38.0
# No living patient is outside this range in one scale and inside it in the other, so a number shows its own scale.
_COLDEST_CELSIUS, _HOTTEST_CELSIUS = 20.0, 46.0
_TEMPERATURE = re.compile(r"(\d{2,3}(?:[.,]\d+)?)\s*(?:°|度|deg(?:rees?)?)?\s*([cf]?)(?:elsius|ahrenheit)?")


def read_fevers(table: Table, at: dict[str, int]) -> tuple[NDArray[np.object_], list[Fault]]:
    """True where the flag or the temperature says fever, False where one says not, and else None."""
    if "fever" not in at and "temperature" not in at:
        return np.broadcast_to(np.array(None), len(table.lines)), []
    answers = np.full(len(table.lines), np.nan)
    faults = []
    for name, read in (("fever", read_flag), ("temperature", _is_feverish)):
        if name in at:
            column = table.column(at[name])
            said = column.map(read, np.float64)
            faults += faults_at("fever_unreadable", table.lines[is_filled(column) & np.isnan(said)], name)
            answers = np.fmax(answers, said)
    return np.array([False, True, None])[np.nan_to_num(answers, nan=2).astype(np.int8)], faults


@lru_cache(maxsize=4096)
def _is_feverish(cell: str) -> float:
    match = _TEMPERATURE.fullmatch(tidy(cell).casefold())
    if not match:
        return math.nan
    degrees = float(match[1].replace(",", "."))
    if match[2] == "f" or (not match[2] and degrees > _HOTTEST_CELSIUS):
        degrees = round((degrees - 32) / 1.8, 2)
    return float(degrees >= _FEVER_CELSIUS) if _COLDEST_CELSIUS <= degrees <= _HOTTEST_CELSIUS else math.nan
