"""What can still be foreseen of the count model's errors: from the last weeks, from earlier years, and from siblings.

Errors are normal scores here, so a series' own errors and its siblings' are on one scale.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices

_CLIP = 2.5
# Sums of multiples of this are exact, so the order of the series cannot change them.
_GRAIN = 2.0**-16

_YEARS = 5
_YEAR_CLIP = 4.0
# How much earlier years' excess variance returns: on the same date, on the same weekday, and in the days around.
_UNREST = (0.1, 0.1, 0.3)
_LEAST_UNREST = 0.9

_REFIT_ROWS = 7
_FIT_MEMORY = 500
# The precisions of the coefficients' priors.
_RECENT_RIDGE, _YEARLY_RIDGE, _SIBLING_RIDGE = 300.0, 20.0, 10.0
# The part of the siblings' error that the test for a widespread rise adds to a series' own.
_WIDESPREAD = 0.5
_SLOW_MEMORY, _SLOW_PRIOR_ROWS = 60, 10
_FAST_MEMORY, _FAST_SHARE = 7, 0.2


class Past(NamedTuple):
    """N×K predictors of each day's error, their ridges, and the factor on the variance at that time of year."""

    terms: Floats
    ridges: list[float]
    unrest: Floats


class Correction(NamedTuple):
    """The mean and standard deviation of each day's error, given what was known besides the day's count."""

    centre: Floats
    spread: Floats


class Corrections(NamedTuple):
    """For the series alone; with what its siblings share taken off; and with some of that added instead."""

    alone: Correction
    local: Correction | None = None
    widespread: Correction | None = None


class Fader:
    """Makes one series' fading sums from row `first` on, given what they were there, and notes them at row `due`.

    The sums are known by the order in which they are asked for.
    """

    def __init__(self, first: int, carried: Floats, due: int) -> None:
        self.first, self._carried, self._due = first, carried, due
        self.noted: list[Floats] = []

    @staticmethod
    def row_before(rows: int) -> int:
        """The last row up to `rows` at which the sums can be taken up."""
        return max(rows, 0) // _REFIT_ROWS * _REFIT_ROWS

    def __call__(self, values: Floats, kept: float, rows_each: int = 1) -> Floats:
        """For each row, the sum of the rows before it, of which each keeps `kept` of its weight a row."""
        # As a banded system, because scipy.signal takes longer to import than a series takes to assess.
        from scipy.linalg.lapack import dtbtrs

        table = np.zeros((len(values) + 1, values[0].size), order="F")
        table[1:] = values.reshape(len(values), -1)
        if self.first:
            table[0], self._carried = self._carried[: table.shape[1]], self._carried[table.shape[1] :]
        sums, _ = dtbtrs(np.full((2, len(table)), -kept), table, uplo="L", diag="U")
        self.noted.append(sums[max(self._due - self.first, 0) // rows_each])
        return np.ascontiguousarray(sums[:-1]).reshape(values.shape)


def find_shared_errors(errors: Floats, precision: Floats, is_learned: Flags, siblings: Indices) -> Floats:
    """2×S×T: the error that the day brought to other places, in series of the same kind and in the rest.

    `precision` is the mean over its standard deviation. Errors are clipped, so a rise that is extreme everywhere
    is not explained away.
    """
    places, kinds = siblings.T
    lends = is_learned & (places >= 0)[:, None]
    weight = np.minimum(precision, 100)
    terms = np.where(lends, [np.clip(errors, -_CLIP, _CLIP) * weight, weight**2], 0)
    terms = np.round(terms / _GRAIN) * _GRAIN
    alike = _sum_groups(terms, kinds) - _sum_groups(terms, kinds * (places.max() + 2) + places)
    others = terms.sum(axis=1, keepdims=True) - _sum_groups(terms, places) - alike
    shared = np.array([total / (information + weight**2) * weight for total, information in (alike, others)])
    return np.where((places >= 0)[:, None], shared, 0)


def _sum_groups(terms: Floats, groups: Indices) -> Floats:
    """For each series, the sum over its group."""
    _, numbers, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return np.add.reduceat(terms[:, np.argsort(groups)], np.cumsum(sizes) - sizes, axis=1)[:, numbers]


def describe_past(errors: Floats, is_learned: Flags, is_usual: Flags, days: Indices, step: int, fade: Fader) -> Past:
    """What one series' earlier errors say about each day from `fade.first` on.

    They hold the holidays that no calendar gave.
    """
    recent = np.clip(errors[fade.first :], -_CLIP, _CLIP) * is_usual[fade.first :]
    # On a full calendar, with room in front for the years before the first.
    rows = (days - days[0] + 366 * (_YEARS + 1)) // step
    known = np.zeros((3, rows[-1] + 1))
    clipped = np.clip(errors, -_YEAR_CLIP, _YEAR_CLIP)
    known[:, rows] = np.array([clipped, clipped**2 - 1, np.ones(len(rows))]) * is_learned
    peaks = np.zeros(rows[-1] + 1)
    peaks[rows] = errors * is_learned
    rows = rows[fade.first :]
    years = np.arange(1, _YEARS + 1) * 365.25
    by_date, by_weekday = np.round(years / step).astype(int), np.round(years / 7).astype(int) * 7 // step

    def recall(lags: Indices, reach: int) -> Floats:
        """The mean error and excess square of earlier years, up to `reach` rows from the day, shrunk towards 0."""
        sums = np.zeros((3, len(rows)))
        for shift in range(-reach, reach + 1):
            sums += known[:, rows - lags[:, None] + shift].sum(axis=1) * (1 - abs(shift) / (reach + 1))
        means: Floats = sums[:2] / (sums[2] + reach + 1)
        return means

    date, weekday, around = recall(by_date, 0), recall(by_weekday, 0), recall(by_date, 3 // step)
    terms = np.column_stack(
        [*(_recent(recent, kept, fade) for kept in (0.8, 0.97)), date[0], weekday[0], 2 * around[0]]
    )
    unrest = 1 + _UNREST[0] * date[1] + _UNREST[1] * weekday[1] + _UNREST[2] * around[1]
    # A day that stood far out in two earlier years is expected to do so again.
    for lags in (by_date, by_weekday):
        unrest += np.maximum(np.sort(peaks[rows - lags[:, None]], axis=0)[-2] - _CLIP, 0) ** 2
    return Past(terms, [_RECENT_RIDGE] * 2 + [_YEARLY_RIDGE] * 3, np.maximum(unrest, _LEAST_UNREST))


def find_corrections(
    errors: Floats, is_usual: Flags, past: Past, shared: Floats | None, mean: Floats, variance: Floats, fade: Fader
) -> Corrections:
    """For one series, from `fade.first` on. `shared` has its siblings' 2×N errors; `mean` and `variance`, forecasts."""
    last = slice(fade.first, None)
    errors, is_usual, mean, variance = errors[last], is_usual[last], mean[last], variance[last]

    def with_spread(centre: Floats) -> Correction:
        return Correction(centre, _find_spread(errors - centre, is_usual, past.unrest, mean, variance, fade))

    alone = with_spread(_regress(errors, is_usual, past.terms, past.ridges, fade))
    if shared is None or not shared.any():
        return Corrections(alone)
    has_lent, shared = np.logical_or.accumulate(shared.any(axis=0))[last], shared[:, last]
    lent = [*shared, *(_recent(row, kept, fade) for row in shared for kept in (0.3, 0.8))]
    terms, ridges = np.column_stack([past.terms, *lent]), past.ridges + [_SIBLING_RIDGE] * len(lent)
    # Until a sibling has reported, the result is to the last bit that of a series alone.
    local = np.where(has_lent, _regress(errors, is_usual, terms, ridges, fade), alone.centre)
    return Corrections(alone, with_spread(local), with_spread(alone.centre - _WIDESPREAD * shared[0]))


def _regress(errors: Floats, is_usual: Flags, terms: Floats, ridges: list[float], fade: Fader) -> Floats:
    """Each day's error as the predictors foresee it, with coefficients from earlier days only."""
    table = np.zeros((len(errors) + -len(errors) % _REFIT_ROWS, len(ridges) + 1))
    table[: len(errors)] = np.column_stack([terms, np.clip(errors, -_CLIP - 1, _CLIP + 1)]) * is_usual[:, None]
    blocks = table.reshape(-1, _REFIT_ROWS, table.shape[1])
    moments = fade(blocks.transpose(0, 2, 1) @ blocks, 1 - _REFIT_ROWS / _FIT_MEMORY, _REFIT_ROWS)
    weights = np.linalg.solve(moments[:, :-1, :-1] + np.diag(ridges), moments[:, :-1, -1:])[:, :, 0]
    centre: Floats = (terms * np.repeat(weights, _REFIT_ROWS, axis=0)[: len(errors)]).sum(axis=1)
    return centre


def _find_spread(
    residuals: Floats, is_usual: Flags, unrest: Floats, mean: Floats, variance: Floats, fade: Fader
) -> Floats:
    # The normal scores of small counts vary less than 1, which must not make their tail look nearer.
    squares = np.minimum(residuals**2 / unrest, (_CLIP + 0.5) ** 2) + 0.22 / (mean + 0.22)
    seen = np.column_stack([squares, np.ones(len(squares))]) * is_usual[:, None]
    total, rows = fade(seen, 1 - 1 / _SLOW_MEMORY).T
    slow = (total + _SLOW_PRIOR_ROWS) / (rows + _SLOW_PRIOR_ROWS)
    total, rows = fade(seen, 1 - 1 / _FAST_MEMORY).T
    square = slow + _FAST_SHARE * ((total + slow) / (rows + 1) - slow)
    # No sibling can foresee the Poisson part of the variance.
    spread: Floats = np.sqrt(np.maximum(square * unrest, 0.95 * mean / variance))
    return spread


def _recent(values: Floats, kept: float, fade: Fader) -> Floats:
    """A fading sum of the earlier values, with their variance."""
    return fade(values, kept) * math.sqrt(1 - kept**2)
