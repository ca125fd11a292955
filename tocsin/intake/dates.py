"""Dates as people write them. Whether 03/04 is March or April is settled for a whole column, never row by row."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.options import DateOrder
from tocsin.intake.table import Column
from tocsin.intake.values import tidy
from tocsin.intake.vocabulary import MONTHS
from tocsin.profile import Profile

_CLOCK = re.compile(
    r"(?:[t\s,:]|(?<=日))\s*(?P<before>上午|下午)?\s*(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)?"
    r"\s*(?P<after>[ap]m)?\s*(?P<zone>z|utc|gmt|(?:utc|gmt)?\s*[+-]\d\d?(?::?\d\d)?)?$"
)
_PACKED_CLOCK = re.compile(
    r"(?<=^\d{8})[t ]?(?P<before>)(?P<hour>\d\d)(?P<minute>\d\d)(?:\d\d(?:\.\d+)?)?(?P<after>)(?P<zone>z|[+-]\d{4})?$"
)
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_THREE_NUMBERS = re.compile(r"(\d{1,4})\s*([-/.年 ])\s*(\d{1,2})\s*[-/.月 ]\s*(\d{1,4})\s*日?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[\s,.]+")
_DAY_MONTH = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?\W*(?P<month>[a-z]{3,9})\W*(?P<year>\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"(?P<month>[a-z]{3,9})\W*(?P<day>\d\d?)(?:st|nd|rd|th)?\W+(?P<year>\d{4}|\d\d)")
_DIGITS = re.compile(r"(\d{5,8})(?:[.,](\d+))?")
_SERIAL_ZERO = dt.date(1899, 12, 30)
# Systems write days up to this one when they mean "none".
_PLACEHOLDER = dt.date(1900, 1, 1)
_ORDERS: frozenset[DateOrder] = frozenset(get_args(DateOrder))
# The setting speaks for a column whose dates are written in its order, or in the one that could be mistaken for it.
_RIVALS = {order: pair for pair in ({"dmy", "mdy"}, {"ymd", "era"}) for order in pair}


class _Reading(NamedTuple):
    """What a cell can mean: `certain` in any column, or else the day that each order would make of it."""

    certain: dt.date | None
    by_order: dict[DateOrder, dt.date]


_UNREADABLE = _Reading(None, {})


class Dates(NamedTuple):
    """A column's days, NaT where there is none, and where the reason is that a cell can be read in two ways."""

    days: NDArray[np.datetime64]
    is_ambiguous: NDArray[np.bool_]


class DateReader:
    """Reads columns of dates. A time with an offset belongs to its day in the profile's zone."""

    def __init__(self, profile: Profile, order: DateOrder | None, latest: dt.date) -> None:
        self._profile = profile
        self._order = order
        self._latest_year = latest.year
        self._read_day = lru_cache(maxsize=1 << 17)(self._parse_day)

    def read(self, column: Column, sibling: Column | None = None) -> Dates:
        """Read `column`. Where it does not show its own order, the file's other date column may."""
        readings = [self._read_cell(value) for value in column.values]
        orders = _fitting_orders(readings, _ORDERS)
        if self._order and any(_RIVALS[self._order] & reading.by_order.keys() for reading in readings):
            orders = {self._order}
        elif len(orders) > 1 and sibling and any(reading.by_order and not reading.certain for reading in readings):
            orders = _fitting_orders(map(self._read_cell, sibling.values), orders)
        choices = [
            {reading.certain} if reading.certain else {reading.by_order.get(order) for order in orders} - {None}
            for reading in readings
        ]
        days = [next(iter(choice)) if len(choice) == 1 else None for choice in choices]
        is_ambiguous = [
            len(choice) > 1 or (not orders and not choice and bool(reading.by_order))
            for choice, reading in zip(choices, readings, strict=True)
        ]
        return Dates(column.spread(days, "datetime64[D]"), column.spread(is_ambiguous, bool))

    def _read_cell(self, cell: str) -> _Reading:
        text = tidy(cell).casefold()
        clock = (_CLOCK.search(text) or _PACKED_CLOCK.search(text)) if len(text) > 10 else None
        if clock is None:
            return self._read_day(text)
        reading = self._read_day(text[: clock.start()].rstrip(", "))
        if not clock["zone"]:
            return reading
        try:
            return _Reading(
                reading.certain and self._local_day(reading.certain, clock),
                {order: self._local_day(day, clock) for order, day in reading.by_order.items()},
            )
        except (ValueError, OverflowError):
            return _UNREADABLE

    def _local_day(self, day: dt.date, clock: re.Match[str]) -> dt.date:
        hour = int(clock["hour"])
        if half := clock["before"] or clock["after"]:
            hour = hour % 12 + (12 if half in ("pm", "下午") else 0)
        offset = dt.timedelta()
        if match := _OFFSET.search(clock["zone"]):
            offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (1 if match[1] == "+" else -1)
        return self._profile.day_of(dt.datetime.combine(day, dt.time(hour, int(clock["minute"])), dt.timezone(offset)))

    def _parse_day(self, text: str) -> _Reading:
        era = self._profile.era
        prefix = next((word for word in era.prefixes if text.startswith(word.casefold())), "") if era else ""
        text = _WEEKDAY.sub("", text[len(prefix) :].strip())
        if digits := _DIGITS.fullmatch(text):
            number, fraction = digits[1], digits[2] or ""
            if len(number) == 5:
                return _Reading(_SERIAL_ZERO + dt.timedelta(days=int(number)), {})
            if fraction.strip("0"):
                return _UNREADABLE
            return self._year_first(number[:-4], number[-4:-2], number[-2:], is_era=bool(prefix))
        if numbers := _THREE_NUMBERS.fullmatch(text):
            first, mark, middle, last = numbers.groups()
            if len(last) == 4:
                return self._year_last(first, middle, last)
            reading = self._year_first(first, middle, last, is_era=bool(prefix))
            if len(first) > 2 or prefix or mark == "年":
                return reading
            return _Reading(None, reading.by_order | self._year_last(first, middle, last).by_order)
        if named := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
            month = next((number for number, name in enumerate(MONTHS, 1) if name.startswith(named["month"])), 0)
            return _Reading(_make_day(self._full_year(named["year"]), month, named["day"]), {})
        return _UNREADABLE

    def _year_first(self, year: str, month: str, day: str, is_era: bool) -> _Reading:
        era = self._profile.era
        in_era = _make_day(int(year) + era.offset, month, day) if era and 0 < int(year) < 1000 else None
        if len(year) == 4 and not year.startswith("0"):
            return _Reading(_make_day(int(year), month, day), {})
        if len(year) > 2 or is_era:
            # A year of four digits with a zero first, as in 0001-01-01, is a placeholder unless the era is past 99.
            in_era = None if len(year) == 4 and int(year) < 100 else in_era
            return _Reading(in_era, _valid(era=in_era))
        return _Reading(None, _valid(era=in_era, ymd=_make_day(self._full_year(year), month, day)))

    def _year_last(self, first: str, second: str, year: str) -> _Reading:
        full = self._full_year(year)
        return _Reading(None, _valid(dmy=_make_day(full, second, first), mdy=_make_day(full, first, second)))

    def _full_year(self, year: str) -> int:
        if len(year) != 2:
            return int(year)
        return int(year) + (2000 if 2000 + int(year) <= self._latest_year + 1 else 1900)


def _make_day(year: int, month: int | str, day: int | str) -> dt.date | None:
    try:
        made = dt.date(year, int(month), int(day))
    except ValueError:
        return None
    return made if made > _PLACEHOLDER else None


def _valid(**days: dt.date | None) -> dict[DateOrder, dt.date]:
    return {order: day for order in _ORDERS if (day := days.get(order))}


def _fitting_orders(readings: Iterable[_Reading], orders: Collection[DateOrder]) -> set[DateOrder]:
    """Those of `orders` that read the most values; none if the values disagree by more than a stray one in ten."""
    votes = [fits for reading in readings if (fits := reading.by_order.keys() & orders)]
    support = {order: sum(order in fits for fits in votes) for order in orders}
    best = {order for order in orders if support[order] == max(support.values())}
    for order in best:
        against = [fits for fits in votes if order not in fits]
        if against and len(against) * 10 > sum(order in fits and not fits & against[0] for fits in votes):
            return set()
    return best
