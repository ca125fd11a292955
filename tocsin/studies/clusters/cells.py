"""Counts by source and cell, and the comparison of one day with the same weekday of the weeks before it.

A source is whatever reports or falls silent as a whole, usually a hospital. Each is compared with its own past only.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

AXES = ("syndrome", "place", "age_group", "sex")
BASELINE_WEEKS = 6
FEWEST_WEEKS = 3
# A holiday's baseline can begin up to six days before an ordinary day's.
BASELINE_DAYS = 7 * BASELINE_WEEKS + 6
# With less than this share of its usual visits to compare, a day or a place is not searched.
LEAST_SHARE = 0.5
# A source whose visits of every kind differ from the usual by this ratio, and beyond chance, has changed in size.
RESIZED_RATIO = 1.25


@dataclass(frozen=True)
class Calendar:
    """`stand_ins` gives the weekday (0 is Monday) that a holiday or a make-up workday is most like."""

    stand_ins: Mapping[dt.date, int]
    incomparable: frozenset[dt.date] = frozenset()

    def baseline_of(self, date: dt.date) -> list[dt.date]:
        back = 7 + (date.weekday() - self.stand_ins.get(date, date.weekday())) % 7
        days = (date - dt.timedelta(back + 7 * week) for week in range(BASELINE_WEEKS))
        return [day for day in days if day not in self.stand_ins]


@dataclass(frozen=True)
class Comparison:
    """A day's counts, and the sum of its `weeks` baseline days, as syndrome × place × age group × sex.

    The last syndrome is all visits, and the last place, age group and sex are the unknown. If there is a `reason`,
    the day cannot be compared and both arrays are zero. `unseen` marks the places with too little data.
    """

    today: Floats
    baseline: Floats
    weeks: int
    unseen: Flags
    reason: str | None = None


class Cells:
    """`rows` has `day` (an ordinal), `source` (a number), `count`, and each of AXES as categories, empty if unknown.

    A row without a syndrome counts all visits. On a day for which a source has any row, a cell that it lacks is zero.
    So the rows of partial feeds must be left out.
    """

    def __init__(self, rows: pd.DataFrame, calendar: Calendar) -> None:
        self.calendar = calendar
        self.names: dict[str, list[str]] = {axis: list(rows[axis].cat.categories) for axis in AXES}
        self.shape = tuple(len(names) + 1 for names in self.names.values())
        self._nothing = np.zeros(self.shape)
        days, sources, counts = (rows[name].to_numpy() for name in ("day", "source", "count"))
        codes = [rows[axis].cat.codes.to_numpy() for axis in AXES]
        self._first = int(days.min()) if len(days) else 0
        span = int(days.max(initial=0)) - self._first + 1
        order = np.argsort(days, kind="stable")
        self._starts = np.searchsorted(days[order], self._first + np.arange(span + 1, dtype=days.dtype))

        # A strand is one source's counts of one syndrome.
        layers = self.shape[0]
        is_strand = np.zeros((int(sources.max(initial=0)) + 1, layers), dtype=bool)
        is_strand[sources, codes[0]] = True
        self._source, self._layer = np.nonzero(is_strand)
        strands = is_strand.cumsum().reshape(is_strand.shape) - 1

        self._is_heard = np.zeros((span, len(is_strand)), dtype=bool)
        self._totals = np.zeros((span, len(self._source)))
        self._cell, self._strand = np.empty((2, len(days)), np.int32)
        self._count = np.empty(len(days))
        # A day at a time, since a large country has tens of millions of rows.
        for day in np.flatnonzero(np.diff(self._starts)):
            place = slice(self._starts[day], self._starts[day + 1])
            own = order[place]
            self._is_heard[day, sources[own]] = True
            self._cell[place] = np.ravel_multi_index([each[own] for each in codes], self.shape, mode="wrap")
            self._strand[place], self._count[place] = strands[sources[own], codes[0][own]], counts[own]
            self._totals[day] = np.bincount(self._strand[place], self._count[place], len(self._source))

    def compare(self, date: dt.date) -> Comparison:
        if (day := self._position(date)) is None:
            return self._refuse("missing")
        if date in self.calendar.incomparable:
            return self._refuse("major_holiday")
        earlier = [at for at in map(self._position, self.calendar.baseline_of(date)) if at is not None]
        was_heard = self._is_heard[earlier][:, self._source]
        is_heard, weeks = self._is_heard[day, self._source], was_heard.sum(axis=0)
        is_compared = is_heard & (weeks >= FEWEST_WEEKS)
        if not is_compared.any():
            return self._refuse("short_history")

        fill = self._fill(self._totals[earlier], was_heard)
        usual = fill * self._totals[earlier].sum(axis=0) / len(earlier)
        weights = is_compared * fill * self._resize(self._totals[day], usual, is_compared)
        baseline = self._add_up(earlier, weights)
        compared = baseline[-1].sum(axis=(1, 2)) / len(earlier)
        left_out = self._add_up(earlier, ~is_compared * fill) / len(earlier) + self._add_up([day], 1.0 * (weeks == 0))
        whole = compared + left_out[-1].sum(axis=(1, 2))
        if compared.sum() < LEAST_SHARE * whole.sum():
            is_young = usual[is_heard].sum() >= LEAST_SHARE * usual.sum()
            return self._refuse("short_history" if is_young else "low_coverage")
        today = self._add_up([day], 1.0 * is_compared)
        return Comparison(today, baseline, len(earlier), (compared < LEAST_SHARE * whole)[:-1])

    def follow(self, chosen: Mapping[str, list[str]], dates: list[dt.date]) -> Floats:
        """The daily visits with the `chosen` names on some of AXES, from whichever sources reported."""
        at = [[self.names[axis].index(name) for name in chosen.get(axis, [])] for axis in AXES]
        box = np.ix_(at[0] or [-1], *(each or range(size) for each, size in zip(at[1:], self.shape[1:], strict=True)))
        everyone, days = np.ones(len(self._source)), map(self._position, dates)
        return np.array([np.nan if day is None else self._add_up([day], everyone)[box].sum() for day in days])

    def _position(self, date: dt.date) -> int | None:
        day = date.toordinal() - self._first
        return day if 0 <= day < len(self._is_heard) and self._is_heard[day].any() else None

    def _refuse(self, reason: str) -> Comparison:
        return Comparison(self._nothing, self._nothing, 1, np.zeros(0, dtype=bool), reason)

    def _add_up(self, days: list[int], weights: Floats) -> Floats:
        """Rounded, so that the order of the rows cannot matter."""
        cube = np.zeros(np.prod(self.shape))
        for day in days if weights.any() else ():
            rows = slice(self._starts[day], self._starts[day + 1])
            cube += np.bincount(self._cell[rows], self._count[rows] * weights[self._strand[rows]], len(cube))
        return cube.round(6).reshape(self.shape)

    def _fill(self, totals: Floats, was_heard: Flags) -> Floats:
        """The factor that makes up for each strand's silent weeks, at the level that the other sources had in them."""
        if was_heard.all():
            return np.ones(totals.shape[1])
        in_layer = np.eye(self.shape[0])[self._layer]
        levels = np.ones(totals.shape)
        for _ in range(4):
            sizes = totals.sum(axis=0) / np.maximum((levels * was_heard).sum(axis=0), 1e-12)
            levels = ((totals @ in_layer + 1) / ((sizes * was_heard) @ in_layer + 1))[:, self._layer]
        heard = (levels * was_heard).sum(axis=0)
        return np.asarray(levels.sum(axis=0) / np.where(heard > 0, heard, np.inf))

    def _resize(self, today: Floats, usual: Floats, is_compared: Flags) -> Floats:
        """The factor by which a strand's source has grown or shrunk, if no one syndrome can explain that.

        This is a feed that was short for weeks and is mended, or one that is a little short today.
        """
        is_all = self._layer == self.shape[0] - 1
        visits, usual_visits = (
            np.bincount(self._source, values * is_all, self._is_heard.shape[1]) for values in (today, usual)
        )
        rest, usual_rest = visits[self._source] - today * ~is_all, usual_visits[self._source] - usual * ~is_all
        is_telling = is_compared & (usual_rest > 0.1 * usual_visits[self._source])
        ratios = rest / np.where(is_telling, usual_rest, 1)
        low, high = np.full(len(visits), np.inf), np.zeros(len(visits))
        np.minimum.at(low, self._source, np.where(is_telling, ratios, 0))
        np.maximum.at(high, self._source, np.where(is_telling, ratios, np.inf))
        if not (is_known := np.isfinite(high) & (high > 0) & (low > 0)).any():
            return np.ones(len(today))
        common = np.median(np.clip(1, low, high)[is_known])
        change = np.where(is_known, np.clip(common, low, high) / common, 1)
        # The root of a count has a standard deviation of 1/2.
        is_beyond_chance = np.abs(np.sqrt(change) - 1) * np.sqrt(common * usual_visits) > 1.5
        is_resized = is_beyond_chance & (np.abs(np.log(change)) > np.log(RESIZED_RATIO))
        return np.asarray(np.where(is_resized, change, 1)[self._source])
