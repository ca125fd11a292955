"""What can still be foreseen of the count model's errors: from the last days, from last year, and from siblings.

Errors are normal scores here, so a series' own errors and its siblings' are on one scale.
"""

from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices

CLIP = 2.5
_REFIT_ROWS = 7
_FIT_MEMORY = 700
_OWN_RIDGE = 100.0
_SIBLING_RIDGE = 10.0
_SPREAD_MEMORY = 60
_SPREAD_PRIOR_ROWS = 10
# Sums of multiples of this are exact, so the order of the series cannot change them.
_GRAIN = 2.0**-16


class Correction(NamedTuple):
    """The mean and standard deviation of each day's error, given what was known besides the day's count."""

    centre: Floats
    spread: Floats


def find_shared_errors(errors: Floats, precision: Floats, is_learned: Flags, siblings: Indices) -> Floats:
    """2×S×T: the error that the day brought to other places, in series of the same kind and in the rest.

    `precision` is the mean over its standard deviation. Errors are clipped, so a rise that is extreme everywhere
    is not explained away.
    """
    places, kinds = siblings.T
    lends = is_learned & (places >= 0)[:, None]
    weight = np.minimum(precision, 100)
    terms = np.where(lends, [np.clip(errors, -CLIP, CLIP) * weight, weight**2], 0)
    terms = np.round(terms / _GRAIN) * _GRAIN
    alike = _sum_groups(terms, kinds) - _sum_groups(terms, kinds * (places.max() + 2) + places)
    others = terms.sum(axis=1, keepdims=True) - _sum_groups(terms, places) - alike
    shared = np.array([total / (information + weight**2) * weight for total, information in (alike, others)])
    return np.where((places >= 0)[:, None], shared, 0)


def _sum_groups(terms: Floats, groups: Indices) -> Floats:
    """For each series, the sum over its group."""
    _, sizes = np.unique(groups, return_counts=True)
    sums = np.add.reduceat(terms[:, np.argsort(groups)], np.cumsum(sizes) - sizes, axis=1)
    return sums[:, np.unique(groups, return_inverse=True)[1]]


def describe_past(errors: Floats, days: Indices, step: int) -> Floats:
    """N×K predictors from one series' earlier errors, which are 0 on the days that must not be learned from."""
    clipped = np.clip(errors, -CLIP, CLIP)

    def on(lag: int) -> Floats:
        at = np.searchsorted(days, days - lag)
        return np.where(days[at] == days - lag, clipped[at], 0)

    around = range(364 - 3 * step, 364 + 4 * step, step)
    last_year = sum(on(lag) for lag in around) / np.sqrt(len(around))
    same_date = (on(365) + on(730) + on(731) + on(366)) / 2
    same_weekday = (on(364) + on(728)) / np.sqrt(2)
    return np.column_stack(
        [on(step), _recent(clipped, 0.75), _recent(clipped, 0.93), last_year, same_date, same_weekday]
    )


def describe_siblings(shared: Floats) -> Floats:
    """N×K predictors from the 2×N errors that one series' siblings share."""
    return np.column_stack([*shared, *(_recent(row, kept) for row in shared for kept in (0.3, 0.8))])


def _recent(values: Floats, kept: float) -> Floats:
    """A fading sum of the earlier values, with their variance."""
    return _fade(values, kept) * np.sqrt(1 - kept**2)


def _fade(values: Floats, kept: float) -> Floats:
    """For each row, the sum of the rows before it, of which each keeps `kept` of its weight a row."""
    from scipy.signal import lfilter

    faded: Floats = lfilter([0, 1], [1, -kept], values, axis=0)
    return faded


def correct(
    errors: Floats, is_learned: Flags, own: Floats, borrowed: Floats | None, mean: Floats, variance: Floats
) -> Correction:
    """Regress one series' errors on the predictors, with coefficients from earlier days only."""
    terms = own if borrowed is None else np.column_stack([own, borrowed])
    ridge = np.where(np.arange(terms.shape[1]) < own.shape[1], _OWN_RIDGE, _SIBLING_RIDGE)
    table = np.column_stack([terms, np.clip(errors, -CLIP - 1, CLIP + 1)]) * is_learned[:, None]
    blocks = np.pad(table, [(0, -len(table) % _REFIT_ROWS), (0, 0)]).reshape(-1, _REFIT_ROWS, table.shape[1])
    moments = _fade(blocks.transpose(0, 2, 1) @ blocks, 1 - _REFIT_ROWS / _FIT_MEMORY)
    weights = np.linalg.solve(moments[:, :-1, :-1] + np.diag(ridge), moments[:, :-1, -1:])[:, :, 0]
    centre = (terms * np.repeat(weights, _REFIT_ROWS, axis=0)[: len(terms)]).sum(axis=1)

    # The normal scores of small counts vary less than 1, which must not make their tail look nearer.
    squares = np.minimum((errors - centre) ** 2, (CLIP + 0.5) ** 2) + 0.22 / (mean + 0.22)
    total, rows = _fade(
        np.column_stack([squares, np.ones(len(squares))]) * is_learned[:, None], 1 - 1 / _SPREAD_MEMORY
    ).T
    spread = (total + _SPREAD_PRIOR_ROWS) / (rows + _SPREAD_PRIOR_ROWS)
    return Correction(centre, np.sqrt(np.maximum(spread, 0.95 * mean / variance)))
