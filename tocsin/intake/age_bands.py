"""Age bands that a spreadsheet took for dates: 7-12 comes back as 12-Jul, 7月12日, 2024-07-12 or 45485."""

import datetime as dt
import math
import re

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.dates import SERIAL_ZERO
from tocsin.intake.table import Column
from tocsin.intake.values import read_name, tidy
from tocsin.intake.vocabulary import MONTHS

Band = tuple[int, int]

_MONTH = "|".join(name[:3] for name in MONTHS)
_NAMED = re.compile(rf"(?:(\d\d?)[-. /]+)?({_MONTH})[a-z]*\.?(?:[-. /]+(\d\d?))?")
_MONTH_AND_DAY = re.compile(r"(\d\d?)月(\d\d?)日")
_CLOCK = r"(?:[t ]0?0:00(?::00)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.年](\d\d?)[-/.月](\d\d?)日?{_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_CLOCK}")
_BAND = re.compile(r"(\d{1,3})(?:\s*[-~–]\s*(\d{1,3})|(\+))?")


def read_age_bands(column: Column) -> tuple[NDArray[np.object_], NDArray[np.bool_], NDArray[np.bool_]]:
    """Each row's band, whether it was restored from a date, and whether it is a date that two bands could make."""
    names = [read_name(value) for value in column.values]
    choices = [_bands_behind(tidy(value).casefold()) for value in column.values]
    taken = [_span(name) for name in names if name] + [next(iter(each)) for each in choices if len(each) == 1]
    for at, bands in enumerate(choices):
        if len(bands) > 1:  # Bands do not overlap, so the others may leave room for just one.
            free = {band for band in bands if all(each == band or not _overlap(band, each) for each in taken)}
            choices[at] = bands = free or bands
        if len(bands) == 1:
            names[at] = "{}-{}".format(*next(iter(bands)))
    ways = column.spread([len(bands) for bands in choices], int)
    return column.spread(names), ways == 1, ways > 1


def _bands_behind(text: str) -> set[Band]:
    """The bands that a spreadsheet could have turned into `text`. A band's smaller number comes first."""
    if (named := _NAMED.fullmatch(text)) and bool(named[1]) != bool(named[3]):
        return {_ordered(_MONTH.split("|").index(named[2]) + 1, int(named[1] or named[3]))}
    if short := _MONTH_AND_DAY.fullmatch(text):
        return {_ordered(int(short[1]), int(short[2]))}
    if re.fullmatch(r"[3-5]\d{4}", text):
        text = (SERIAL_ZERO + dt.timedelta(int(text))).isoformat()
    if full := _YEAR_FIRST.fullmatch(text):
        year, one, other = map(int, full.groups())
    elif full := _YEAR_LAST.fullmatch(text):
        one, other, year = map(int, full.groups())
    else:
        return set()
    low, high = _ordered(one, other)
    # Where 10-14 is no day and month, it becomes the first of October 2014.
    as_month_and_year = {(high, year % 100)} if low == 1 and high <= 12 < year % 100 else set()
    return {(low, high)} | as_month_and_year


def _ordered(one: int, other: int) -> Band:
    return min(one, other), max(one, other)


def _span(name: str) -> tuple[float, float]:
    band = _BAND.fullmatch(tidy(name))
    return (int(band[1]), math.inf if band[3] else int(band[2] or band[1])) if band else (-1, -1)


def _overlap(band: Band, other: tuple[float, float]) -> bool:
    return band[0] <= other[1] and other[0] <= band[1]
