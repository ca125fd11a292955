"""How likely further imports are, and when they are due.

The plug-in figures take the rate as exact: imports are then Poisson, and waits gamma. The others average those over
the gamma posterior of the rate, which makes imports negative binomial and waits beta prime.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, gammainc, gammaincinv

from tocsin.studies.importation.prevalence import PRIOR_IMPORTS, WEEK, Evidence, Values


@dataclass(frozen=True)
class Outlook:
    """Imports a day: the estimate `rate`, and the `shape` and `scale` of its posterior. NaN is unknown."""

    rate: Values
    shape: Values
    scale: Values

    @classmethod
    def of(cls, evidence: Evidence, travellers: Values) -> Self:
        """Each day's outlook, if travel goes on as in the week up to it: a single day may have had no flight."""
        usual = sum_of_last(travellers, WEEK) / WEEK
        return cls(evidence.prevalence * usual, evidence.imports + PRIOR_IMPORTS, usual / evidence.travellers)

    @classmethod
    def of_rate(cls, rate: float) -> Self:
        """A bare rate says nothing of its uncertainty."""
        return cls(np.array([rate]), np.array([np.nan]), np.array([np.nan]))

    def at(self, position: int) -> Self:
        return type(self)(self.rate[[position]], self.shape[[position]], self.scale[[position]])

    def chance(self, imports: ArrayLike, days: float) -> Values:
        """Of `imports` or more within `days`."""
        return np.asarray(betainc(imports, self.shape, days * self.scale / (1 + days * self.scale)))

    def chance_plug_in(self, imports: ArrayLike, days: float) -> Values:
        return np.asarray(gammainc(imports, days * self.rate))

    def due(self, imports: ArrayLike, chance: float) -> Values:
        """The days within which `imports` have come with that `chance`. NaN if none are expected ever."""
        share = betaincinv(imports, self.shape, chance)
        return np.asarray(share / (1 - share) / np.where(self.scale > 0, self.scale, np.nan))

    def due_plug_in(self, imports: ArrayLike, chance: float) -> Values:
        return np.asarray(gammaincinv(imports, chance) / np.where(self.rate > 0, self.rate, np.nan))


def sum_of_last(values: Values, days: int) -> Values:
    """For each day, the sum over the `days` that end on it; NaN unless all are known."""
    padded = np.concatenate([np.full(days - 1, np.nan), values])
    return np.asarray(sliding_window_view(padded, days).sum(axis=1))


def replay(outlook: Outlook, imports: Values, least: int, days: int, burn_in: int) -> Values:
    """Forecasts of `least` or more imports, for periods of `days` that do not overlap and end on the last known day.

    Each row has the chance, the plug-in chance, and 1 if it came true. The first `burn_in` known days have none.
    """
    known = np.flatnonzero(~np.isnan(outlook.rate))
    if not len(known):
        return np.empty((0, 3))
    origins = np.arange(known[-1] - days, known[0] + burn_in - 1, -days)
    came = sum_of_last(imports, days)[origins + days]
    rows = np.column_stack(
        [outlook.chance(least, days)[origins], outlook.chance_plug_in(least, days)[origins], came >= least]
    )
    return np.asarray(rows[~np.isnan(came + rows.sum(axis=1))])
