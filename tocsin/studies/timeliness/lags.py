"""How closely two weekly curves follow each other, at each lag."""

from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Floats

FEWEST_PAIRS = 8
# A lag is a lead only if it leaves at most this part of the disagreement that there is without any lag.
_CLEARLY_CLOSER = 0.9


@dataclass(frozen=True)
class Lag:
    """Pearson's correlation of A in each week with B `lag` weeks later, so a positive lag means that A leads."""

    lag: int
    correlation: float
    change_correlation: float
    weeks: int


def correlate(a: Floats, b: Floats, most: int) -> list[Lag]:
    """The curves lie on the same weeks, with NaN where one has no count. Changes are those from the week before."""
    lags = []
    for lag in range(-most, most + 1):
        size = max(len(a) - abs(lag), 0)
        early, late = a[max(-lag, 0) :][:size], b[max(lag, 0) :][:size]
        weeks = int(np.count_nonzero(~np.isnan(early + late)))
        lags.append(Lag(lag, _pearson(early, late), _pearson(np.diff(early), np.diff(late)), weeks))
    return lags


def best_lag(lags: list[Lag], on_changes: bool = False) -> Lag | None:
    """Of equals, the one nearest to no lag."""
    values = {each: each.change_correlation if on_changes else each.correlation for each in lags}
    known = [each for each in lags if not np.isnan(values[each])]
    return max(known, key=lambda each: (round(values[each], 12), -abs(each.lag)), default=None)


def clear_lead(lags: list[Lag]) -> int:
    """The best lag, or 0 if it is hardly better than none."""
    best, level = best_lag(lags), next(each for each in lags if each.lag == 0)
    return best.lag if best and 1 - best.correlation < _CLEARLY_CLOSER * (1 - level.correlation) else 0


def _pearson(a: Floats, b: Floats) -> float:
    is_pair = ~np.isnan(a + b)
    if is_pair.sum() < FEWEST_PAIRS or not (np.ptp(a[is_pair]) and np.ptp(b[is_pair])):
        return np.nan
    return float(np.corrcoef(a[is_pair], b[is_pair])[0, 1])
