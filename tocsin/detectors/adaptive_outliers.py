"""Which days the count model of `adaptive` may learn from, and when a change has lasted long enough to be accepted."""

from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices

# In standard deviations. Past the first a count is pulled in, and at the second it is ignored.
FAR, _IGNORE = 3.0, 5.5
# A surge is a cumulative sum of errors above this allowance. Past its limit, high days are ignored.
_ALLOWANCE, _SURGE, _HIGHEST_SURGE = 2.0, 4.0, 8.0
_LONGEST_RISE_DAYS, _LONGEST_RISE_ROWS = 28, 8
_LONGEST_RUN = 3
_REMEMBER_DAYS = 91


class Start(NamedTuple):
    """Robust first guesses on the log scale, S and S×7, and the S×T days among the first that do not fit them."""

    level: Floats
    weekdays: Floats
    is_stray: Flags


def find_start(counts: Floats, exposure: Floats, is_first: Flags, weekdays: Indices) -> Start:
    """Look at each series' first days together. None of them gets a result, so this uses nothing from a later day."""
    start = Start(np.zeros(len(counts)), np.zeros((len(counts), 7)), np.zeros(counts.shape, dtype=bool))
    for series in np.flatnonzero(is_first.any(axis=1)):
        at = np.flatnonzero(is_first[series])
        logs, days = np.log(np.maximum(counts[series, at], 0.5) / exposure[series, at]), weekdays[at]
        start.level[series] = level = np.median(logs)
        for day in np.flatnonzero(np.bincount(days) >= 3):
            effects = logs[days == day] - level
            # The model finds ordinary weekday effects by itself, but not that a service is closed.
            start.weekdays[series, day] = np.median(effects) * (effects.max() < -1 or effects.min() > 1)
        fitted = level + start.weekdays[series, days]
        spread = np.maximum(1.5 * np.median(np.abs(logs - fitted)), (np.exp(fitted) * exposure[series, at]) ** -0.5)
        start.is_stray[series, at] = np.abs(logs - fitted) > np.maximum(4 * spread, 1)
    return start


class Steps(NamedTuple):
    """How far to move the level, and the effect of the day's weekday, on the log scale."""

    level: Floats
    weekday: Floats


class Watch:
    """Follows the runs of unusual days in S series."""

    def __init__(self, size: int, step: int) -> None:
        self.step = step
        self.surge = np.zeros(size)
        # Days in a row above (or, if negative, below) the forecast: of all days, then of each weekday.
        self.runs = np.zeros((8, size))
        # The level before the last step, and the day on which it is forgotten.
        self.former, self.former_until = np.zeros(size), np.full(size, -np.inf)

    def weigh(self, error: Floats, is_judged: Flags) -> Floats:
        """The weight of each series' day, from 0 to 1."""
        surge = np.minimum(np.maximum(self.surge + np.minimum(error, _IGNORE) - _ALLOWANCE, 0), _HIGHEST_SURGE)
        self.surge = np.where(is_judged, surge, self.surge)
        trust = np.minimum(np.maximum((_IGNORE - np.abs(error)) / (_IGNORE - FAR), 0), 1)
        return np.where(is_judged, trust * ((surge < _SURGE) | (error < 0.5)), 1)

    def find_steps(
        self, error: Floats, excess: Floats, level: Floats, is_judged: Flags, day: int, weekday: int
    ) -> Steps | None:
        """Accept a rise after weeks, a fall after days, and a weekday's change after three of them.

        `excess` is the log of the count over its forecast. The end of a fall, such as an outage, is accepted at once.
        """
        side = np.sign(error) * (np.abs(error) > FAR)
        sides = np.array([np.where(self.surge >= _SURGE, 1, side), side])
        runs = self.runs[[0, 1 + weekday]]
        runs = np.where(is_judged, np.where(runs * sides > 0, runs + sides, sides), runs)
        self.runs[[0, 1 + weekday]] = runs
        if not runs.any():
            return None
        is_remembered = day < self.former_until
        is_back = is_judged & (side > 0) & is_remembered & (self.former > level + 0.3)
        longest_rise = max(_LONGEST_RISE_DAYS // self.step, _LONGEST_RISE_ROWS)
        is_step = is_judged & (((runs[0] >= longest_rise) & (error > _ALLOWANCE)) | (runs[0] <= -_LONGEST_RUN))
        is_weekly = (np.abs(runs[1]) >= _LONGEST_RUN) & (np.abs(runs[0]) <= _LONGEST_RUN)
        is_weekly &= is_judged & ~is_step & ~is_back
        steps = Steps(
            np.where(is_back, np.minimum(excess, self.former - level), excess * is_step),
            excess * (is_weekly & (self.step == 1)),
        )
        is_first_step = is_step & ~is_remembered
        self.former[is_first_step], self.former_until[is_first_step] = level[is_first_step], day + _REMEMBER_DAYS
        self.runs[:, is_step | is_back] = self.runs[1 + weekday, is_weekly] = 0
        self.surge[(steps.level != 0) | (steps.weekday != 0)] = 0
        return steps
