"""One series at a time, with its gaps closed up: the form in which most methods are simplest to write.

A stretch is a series' observed days between two long gaps. A method learns from the stretch's `baseline` values, in
order, and scores each day against what it had learned from the values before that day. A short gap or a known
outbreak thus only makes the baseline reach further back, and after a long gap the method starts afresh.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic

import numpy as np

from tocsin.detectors.detector import History, SettingsT, Verdict
from tocsin.detectors.panel import Flags, Floats, Indices

LONGEST_GAP_DAYS = 91
# A level that was last seen more rows ago than this says little about today.
STALE_AFTER = 7


@dataclass(frozen=True, eq=False)
class Stretch:
    """The observed days of one series. Arrays have an item for each of them, but for `baseline`.

    Attributes:
        rows: Position in the calendar, counted from the stretch's first day.
        days: Days since 1970-01-01.
        step: Days between rows of the calendar, 1 or 7.
        counts: The counts.
        exposure: The total when shares are watched, else 1.
        values: `counts / exposure`.
        is_holiday: Holidays.
        is_baseline: Days that may be learned from: all but those of known outbreaks.
        baseline: The values of those days.
        held: How many baseline values lie before the day.
        is_wanted: Days that have enough history and whose result was asked for. A method may skip the rest.
    """

    rows: Indices
    days: Indices
    step: int
    counts: Floats
    exposure: Floats
    values: Floats
    is_holiday: Flags
    is_baseline: Flags
    baseline: Floats
    held: Indices
    is_wanted: Flags

    @property
    def is_resumed(self) -> Flags:
        """The first day, and days after so many missing ones that a running level is out of date."""
        return np.diff(self.rows, prepend=-STALE_AFTER - 2) > STALE_AFTER + 1

    def held_before(self, guard: int) -> Indices:
        """How many baseline values lie before each day and the `guard` rows that precede it."""
        return np.searchsorted(self.rows[self.is_baseline], self.rows - guard)


def _default_longest_gap(settings: object, step: int) -> int:
    return LONGEST_GAP_DAYS // step


@dataclass(frozen=True)
class ByStretch(Generic[SettingsT]):
    """Makes a detector's `detect` from a function that assesses one stretch.

    A day has enough history when `history_needed` observed days of its stretch precede it, at least half of them
    outside known outbreaks. More than `longest_gap` missing rows in a row end a stretch.
    """

    assess: Callable[[Stretch, SettingsT], Verdict]
    history_needed: Callable[[SettingsT, int], int]
    longest_gap: Callable[[SettingsT, int], int] = _default_longest_gap

    def __call__(self, history: History, settings: SettingsT) -> Verdict:
        expected, upper, score = np.full((3, *history.values.shape), np.nan)
        is_failed = np.zeros(score.shape, dtype=bool)
        needed = self.history_needed(settings, history.step)
        for series, columns, stretch in _split(history, needed, self.longest_gap(settings, history.step)):
            verdict = self.assess(stretch, settings)
            expected[series][columns] = verdict.expected
            upper[series][columns] = verdict.upper
            score[series][columns] = np.where(stretch.is_wanted, verdict.score, np.nan)
            if verdict.is_failed is not None:
                is_failed[series][columns] = stretch.is_wanted & verdict.is_failed
        return Verdict(expected, upper, score, is_failed=is_failed)


def _split(history: History, needed: int, longest_gap: int) -> Iterator[tuple[int, Indices, Stretch]]:
    """Yield the series, the columns and the contents of each stretch that has a wanted day."""
    days = history.dates.astype(np.intp)
    for series, values in enumerate(history.values):
        observed = np.flatnonzero(~np.isnan(values))
        breaks = np.flatnonzero(np.diff(observed) > longest_gap + 1) + 1
        for first, end in pairwise([0, *breaks.tolist(), len(observed)]):
            columns = observed[first:end]
            if len(columns) <= needed or columns[-1] < history.start:
                continue
            baseline = history.baseline[series][columns]
            is_baseline = ~np.isnan(baseline)
            held = np.cumsum(is_baseline) - is_baseline
            is_wanted = (2 * held >= needed) & (columns >= history.start)
            is_wanted[:needed] = False
            if not is_wanted.any():
                continue
            stretch = Stretch(
                rows=columns - columns[0],
                days=days[columns],
                step=history.step,
                counts=history.counts[series][columns],
                exposure=history.exposure[series][columns],
                values=values[columns],
                is_holiday=history.is_holiday[columns],
                is_baseline=is_baseline,
                baseline=baseline[is_baseline],
                held=held,
                is_wanted=is_wanted,
            )
            yield series, columns, stretch
