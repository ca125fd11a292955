"""The prevalence among travellers, by local Poisson likelihood.

The imports of a day are Poisson with mean travellers × prevalence. With weights K over a window, the prevalence that
makes them likeliest is ΣK·imports / ΣK·travellers. Arrays have a value a day, and NaN where it is not known.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, xlogy

Values = NDArray[np.float64]
Window = int | Literal["auto"]

WEEK = 7
DEFAULT_WINDOW = 180
WINDOWS = (14, 30, 60, 90, 120, DEFAULT_WINDOW, 270, 365)
TAIL = 0.025
# Jeffreys' prior for a Poisson rate. It keeps a window without imports from ruling them out.
PRIOR_IMPORTS = 0.5
# Another window must fit the held-out imports better than the usual one by this much log-likelihood.
_HEAD_START = 2.0


@dataclass(frozen=True)
class Evidence:
    """Each day's window as a plain Poisson count: so many `imports` among so many `travellers`.

    Both are weighted sums, scaled so that the variance of `imports` equals its mean. They are NaN on a day that is not
    known, and where the window holds no travellers, or fewer travellers than imports.
    """

    imports: Values
    travellers: Values
    windows: NDArray[np.int64]

    @property
    def prevalence(self) -> Values:
        return self.imports / self.travellers

    def band(self) -> tuple[Values, Values]:
        """Garwood's 95% gamma interval."""
        lower = np.where(self.imports == 0, 0, gammaincinv(self.imports, TAIL))
        return lower / self.travellers, np.minimum(gammaincinv(self.imports + 1, 1 - TAIL) / self.travellers, 1)

    def band_with(self, other: "Evidence") -> tuple[Values, Values]:
        """The band, widened to hold that of another window."""
        lower, upper = self.band()
        where = (other.windows != self.windows) & ~np.isnan(upper)
        low, high = Evidence(other.imports[where], other.travellers[where], other.windows[where]).band()
        lower[where], upper[where] = np.fmin(lower[where], low), np.fmax(upper[where], high)
        return lower, upper


def weigh(imports: Values, travellers: Values, window: Window, is_trailing: bool) -> Evidence:
    """A trailing result, and its choice of window, use nothing from later days."""
    if window != "auto":
        sums = _weighted_sums(imports, travellers, kernel(window, is_trailing), is_trailing)
        return Evidence(*sums, np.full(len(imports), window))
    return _weigh_each(imports, travellers, choose_windows(imports, travellers, is_trailing), is_trailing)


def _weigh_each(imports: Values, travellers: Values, chosen: NDArray[np.int64], is_trailing: bool) -> Evidence:
    evidence = Evidence(np.full(len(imports), np.nan), np.full(len(imports), np.nan), chosen)
    for days in np.unique(chosen).tolist():
        own, where = weigh(imports, travellers, days, is_trailing), chosen == days
        evidence.imports[where], evidence.travellers[where] = own.imports[where], own.travellers[where]
    return evidence


def find_band(imports: Values, travellers: Values, window: Window, is_trailing: bool) -> tuple[Values, Values]:
    """The 95% band. A window blurs a quick change, and its own interval does not allow for that.

    So where a shorter window clearly predicts held-out imports better, the band takes in that one's interval too.
    """
    evidence = weigh(imports, travellers, window, is_trailing)
    if window == "auto":
        return evidence.band()
    return evidence.band_with(
        _weigh_each(imports, travellers, shorten(imports, travellers, window, is_trailing), is_trailing)
    )


def shorten(imports: Values, travellers: Values, window: int, is_trailing: bool) -> NDArray[np.int64]:
    """For each day, `window`, or a shorter one that the imports clearly call for."""
    return choose_windows(imports, travellers, is_trailing, window, [days for days in WINDOWS if days < window])


def kernel(window: int, is_trailing: bool) -> Values:
    """Epanechnikov weights: around the day, or from the day backwards.

    Trailing weights fall a week at a time, so that today's figures tell no more of a case's date than its week.
    """
    if is_trailing:
        middles = np.repeat(np.arange(WEEK // 2, window, WEEK), WEEK)
        return 1 - (middles / window) ** 2
    reach = (window - 1) // 2
    return 1 - (np.arange(-reach, reach + 1) / (window / 2)) ** 2


def choose_windows(
    imports: Values, travellers: Values, is_trailing: bool, usual: int = DEFAULT_WINDOW, others: Sequence[int] = WINDOWS
) -> NDArray[np.int64]:
    """For each day, the window that best predicts held-out imports: of all days, or if trailing, of those so far."""
    windows = sorted({usual, *others})
    fits = np.array([_held_out_fit(imports, travellers, window, is_trailing) for window in windows])
    totals = np.where(np.isnan(fits).any(axis=0), 0, fits).cumsum(axis=1)
    totals[windows.index(usual)] += _HEAD_START
    chosen: NDArray[np.int64] = np.array(windows)[totals.argmax(axis=0)]
    return chosen if is_trailing else np.full(len(chosen), chosen[-1])


def _held_out_fit(imports: Values, travellers: Values, window: int, is_trailing: bool) -> Values:
    """Each day's log-likelihood under an estimate that has not seen the week about it: companions fall ill together."""
    weights = kernel(window, is_trailing)
    if is_trailing:
        weights = np.concatenate([np.zeros(WEEK), weights])
    else:
        weights[np.abs(np.arange(len(weights)) - len(weights) // 2) <= WEEK // 2] = 0
    others, among = _weighted_sums(imports, travellers, weights, is_trailing)
    mean = np.where(travellers > 0, travellers, np.nan) * (others + PRIOR_IMPORTS) / among
    return np.asarray(xlogy(imports, mean) - mean)


def _weighted_sums(imports: Values, travellers: Values, weights: Values, is_trailing: bool) -> tuple[Values, Values]:
    is_known = ~np.isnan(imports + travellers)
    start = 0 if is_trailing else len(weights) // 2

    def add_up(values: Values, weights: Values) -> Values:
        return np.convolve(np.where(is_known, values, 0), weights)[start : start + len(values)]

    cases, people = add_up(imports, weights), add_up(travellers, weights)
    is_usable = is_known & (people > 0) & (cases <= people)
    scale = np.divide(people, add_up(travellers, weights**2), out=np.full(len(people), np.nan), where=is_usable)
    return cases * scale, people * scale
