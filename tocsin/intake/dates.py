"""Dates as people write them. Whether 03/04 is March or April is settled for a whole column, never row by row."""

import datetime as dt
import math
import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.clocks import find_clock, split_seconds
from tocsin.intake.evidence import Evidence
from tocsin.intake.options import DateOrder
from tocsin.intake.remembering import remembered
from tocsin.intake.table import Column
from tocsin.intake.values import tidy
from tocsin.intake.vocabulary import MONTHS
from tocsin.profile import Profile

_ISO_DAY = re.compile(r"[12]\d{3}-\d\d-\d\d")
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_THREE_NUMBERS = re.compile(r"(\d{1,4})\s*([-/.年 ])\s*(\d{1,2})\s*[-/.月 ]\s*(\d{1,4})\s*日?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[\s,.]+")
_DAY_MONTH = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?\W*(?P<month>[a-z]{3,9})\W*(?P<year>\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"(?P<month>[a-z]{3,9})\W*(?P<day>\d\d?)(?:st|nd|rd|th)?\W+(?P<year>\d{4}|\d\d)")
_DIGITS = re.compile(r"(\d{5,8})(?:[.,](\d+))?")
SERIAL_ZERO = dt.date(1899, 12, 30)
# Systems write days up to this one when they mean "none".
_PLACEHOLDER = dt.date(1900, 1, 1)
_EPOCH = dt.date(1970, 1, 1).toordinal()
_NO_DAY = np.iinfo(np.int64).min
_ORDERS: frozenset[DateOrder] = frozenset(get_args(DateOrder))
# The setting speaks for a column whose dates are written in its order, or in the one that could be mistaken for it.
_RIVALS = {order: pair for pair in ({"dmy", "mdy"}, {"ymd", "era"}) for order in pair}


def _number(day: dt.date | None) -> int:
    return day.toordinal() - _EPOCH if day else _NO_DAY


class _Reading:
    """What a cell can mean: `certain` in any column, or else the day that each order would make of it."""

    __slots__ = ("by_order", "certain", "number")

    def __init__(self, certain: dt.date | None, by_order: dict[DateOrder, dt.date]) -> None:
        self.certain = certain
        self.number = _number(certain)
        self.by_order = by_order or _NO_ORDERS


_NO_ORDERS: dict[DateOrder, dt.date] = {}
_day_number, _by_order = attrgetter("number"), attrgetter("by_order")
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
        self._read_cell = remembered(self._parse_cell)
        self._shift = lru_cache(maxsize=1 << 16)(self._to_local)

    def read(self, column: Column, sibling: Column | None = None, order: DateOrder | None = None) -> Dates:
        """Read `column`. Where it does not show its own order, the file's other date column may."""
        column, _ = split_seconds(column)
        readings = self._readings(column)
        evidence = column.evidence or Evidence()
        voting = set(filter(_by_order, readings))
        votes = evidence.gather(order, voting)
        open_readings = {reading for reading in voting if not reading.certain}
        orders: frozenset[DateOrder] = frozenset()
        if open_readings:
            others = None
            if sibling:  # It is read in its turn, so the evidence of its earlier pieces is there.
                others = set(filter(_by_order, self._readings(split_seconds(sibling)[0])))
                others = (sibling.evidence or Evidence()).gather(order, others)
            orders = evidence.settle(order, lambda: frozenset(_orders(votes, others, order or self._order)))
        settled: dict[_Reading, int] = {}
        ambiguous = set()
        for reading in open_readings:
            choice = {day for each, day in reading.by_order.items() if each in orders}
            if len(choice) == 1:
                settled[reading] = _number(choice.pop())
            elif choice or not orders:
                ambiguous.add(reading)
        numbers = list(map(_day_number, readings))
        is_ambiguous = np.zeros(len(column.index), bool)
        if open_readings:
            numbers = list(map(settled.get, readings, numbers))
            is_ambiguous = column.spread(list(map(ambiguous.__contains__, readings)), bool)
        return Dates(column.spread(numbers, np.int64).view("datetime64[D]"), is_ambiguous)

    def read_minutes(self, column: Column) -> NDArray[np.float64]:
        """The minutes into the day in the profile's zone, with seconds as a fraction; NaN for a cell without a time."""
        column, seconds = split_seconds(column)
        return np.asarray(column.map(lambda cell: self._read_cell(cell)[1], np.float64) + seconds / 60)

    def _readings(self, column: Column) -> list[_Reading]:
        return list(map(itemgetter(0), map(self._read_cell, column.values)))

    def _parse_cell(self, cell: str) -> tuple[_Reading, float]:
        text = tidy(cell).casefold()
        clock = find_clock(text)
        if clock is None:
            return self._read_day(text), math.nan
        reading = self._read_day(text[: clock.start()].rstrip(", "))
        hour = int(clock["hour"])
        if half := clock["before"] or clock["after"]:
            hour = hour % 12 + (12 if half in ("pm", "下午") else 0)
        minutes: float = hour * 60 + int(clock["minute"])
        if clock["zone"]:
            reading, minutes = self._shift(reading, hour, int(clock["minute"]), clock["zone"])
        return reading, minutes + int(clock["second"] or 0) / 60

    def _to_local(self, reading: _Reading, hour: int, minute: int, zone: str) -> tuple[_Reading, float]:
        offset = dt.timedelta()
        if match := _OFFSET.search(zone):
            offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (1 if match[1] == "+" else -1)
        try:
            time = dt.time(hour, minute, tzinfo=dt.timezone(offset))
            local = {
                day: dt.datetime.combine(day, time).astimezone(self._profile.timezone)
                for day in filter(None, [reading.certain, *reading.by_order.values()])
            }
        except (ValueError, OverflowError):
            return _UNREADABLE, math.nan
        days = {order: local[day].date() for order, day in reading.by_order.items()}
        minutes = next((moment.hour * 60 + moment.minute for moment in local.values()), math.nan)
        # Through the cache, so that the times of one day share a reading, and so one vote on the order.
        certain = reading.certain and local[reading.certain].date()
        return _shared_reading(certain, tuple(days.items())), minutes

    def _parse_day(self, text: str) -> _Reading:
        if _ISO_DAY.fullmatch(text):
            return _Reading(_make_day(int(text[:4]), text[5:7], text[8:]), {})
        era = self._profile.era
        prefix = next((word for word in era.prefixes if text.startswith(word.casefold())), "") if era else ""
        text = _WEEKDAY.sub("", text[len(prefix) :].strip())
        if digits := _DIGITS.fullmatch(text):
            number, fraction = digits[1], digits[2] or ""
            if len(number) == 5:
                return _Reading(SERIAL_ZERO + dt.timedelta(days=int(number)), {})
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


class FileDates:
    """Reads the date columns of one file, in which some hospitals' rows may have a stated order of their own."""

    def __init__(self, reader: DateReader, own_orders: dict[DateOrder, NDArray[np.bool_]]) -> None:
        self._reader = reader
        self._own_orders = own_orders
        self.read_minutes = reader.read_minutes

    def read(self, column: Column, sibling: Column | None = None) -> Dates:
        if not self._own_orders:
            return self._reader.read(column, sibling)
        dates = Dates(np.empty(len(column.index), "datetime64[D]"), np.empty(len(column.index), bool))
        others = ~np.logical_or.reduce(list(self._own_orders.values()))
        for order, rows in [(None, others), *self._own_orders.items()]:
            dates.days[rows], dates.is_ambiguous[rows] = self._reader.read(
                column.take(rows), sibling and sibling.take(rows), order
            )
        return dates


@lru_cache(maxsize=1 << 16)
def _shared_reading(certain: dt.date | None, by_order: tuple[tuple[DateOrder, dt.date], ...]) -> _Reading:
    return _Reading(certain, dict(by_order))


def _make_day(year: int, month: int | str, day: int | str) -> dt.date | None:
    try:
        made = dt.date(year, int(month), int(day))
    except ValueError:
        return None
    return made if made > _PLACEHOLDER else None


def _valid(**days: dt.date | None) -> dict[DateOrder, dt.date]:
    return {order: day for order in _ORDERS if (day := days.get(order))}


def _orders(readings: set[_Reading], siblings: set[_Reading] | None, stated: DateOrder | None) -> set[DateOrder]:
    if stated and any(_RIVALS[stated] & reading.by_order.keys() for reading in readings):
        return {stated}
    orders = _fitting_orders(readings, _ORDERS)
    return _fitting_orders(siblings, orders) if len(orders) > 1 and siblings is not None else orders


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
