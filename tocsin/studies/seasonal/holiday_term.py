"""A major holiday that moves through the calendar, such as Lunar New Year, as a factor on its weeks' counts."""

from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Floats

# The term is used if it lies this many standard errors from nothing, and changes a whole week by this ratio.
_DEVIATIONS = 4.0
_LEAST_RATIO = 1.3
_FEWEST_HOLIDAYS = 2
# No two years' holidays are alike, however alike the few seen so far have been.
_LEAST_SPREAD = 0.2
_FARTHEST_NEIGHBOUR = 3


@dataclass(frozen=True)
class HolidayTerm:
    """What a whole week of holiday adds to the log count, and how much that varies between years. Zero is no term."""

    effect: float = 0.0
    spread: float = 0.0

    def shift(self, days: Floats) -> Floats:
        return self.effect * _weigh(days)

    def variance(self, days: Floats) -> Floats:
        return (self.spread * _weigh(days)) ** 2

    def leave_out(self, values: Floats, days: Floats) -> Floats:
        return np.where(days > 0, np.nan, values) if self.effect else values


def estimate_holiday_term(logs: Floats, days: Floats, is_forced: bool = False) -> HolidayTerm:
    """Compare each holiday week with the line between the ordinary weeks around it. `days` counts their holidays."""
    weeks, ordinary = np.arange(len(logs)), np.flatnonzero(~np.isnan(logs) & (days == 0))
    if len(ordinary) < 10:
        return HolidayTerm()
    after = np.clip(np.searchsorted(ordinary, weeks), 1, len(ordinary) - 1)
    distances = np.array([weeks - ordinary[after - 1], ordinary[after] - weeks])
    is_used = ~np.isnan(logs) & (distances.min(axis=0) > 0) & (distances.max(axis=0) <= _FARTHEST_NEIGHBOUR)
    holidays = len(np.unique(after[is_used]))
    if holidays < (1 if is_forced else _FEWEST_HOLIDAYS):
        return HolidayTerm()
    excess, weights = (logs - np.interp(weeks, ordinary, logs[ordinary]))[is_used], _weigh(days[is_used])
    mass = float(weights @ weights)
    effect = float(weights @ excess) / mass
    noise = np.sqrt(np.mean(np.diff(logs[ordinary], 2) ** 2)) / 2
    # Each of two chance spikes could pass for a holiday, so most holidays must show the effect on their own.
    own = np.bincount(after[is_used], weights * excess)[np.unique(after[is_used])] * np.sign(effect)
    own /= np.sqrt(np.bincount(after[is_used], weights**2)[np.unique(after[is_used])])
    is_clear = abs(effect) * np.sqrt(mass) > _DEVIATIONS * noise and np.mean(own > 2 * noise) > 0.7
    if not (is_forced or (is_clear and abs(effect) > np.log(_LEAST_RATIO))):
        return HolidayTerm()
    spread = np.sqrt(((excess - effect * weights) ** 2).sum() / mass * (holidays + 1) / max(holidays - 1, 1))
    return HolidayTerm(effect, max(float(spread), _LEAST_SPREAD * abs(effect)))


def _weigh(days: Floats) -> Floats:
    """From 0 to 1. Days add visits and not log visits, so the first ones weigh most: as if each tripled its visits."""
    weights: Floats = np.log1p(2 * days / 7) / np.log(3)
    return weights
