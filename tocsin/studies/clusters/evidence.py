"""What both searches share: the likelihood ratio, its allowance for overdispersion, and Monte Carlo p-values."""

import datetime as dt
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tocsin.studies.clusters.cells import Floats, Indices

REPLICATES = 999
# A p-value is the rank among the replicates down to this rank, and is extrapolated from there.
TAIL_RANK = 50
SMALLEST_P = 1e-30
# A second cluster of one search is reported only up to this p-value.
SECONDARY_P = 0.05
MOST_CLUSTERS = 10
# Overdispersion is measured on SPREAD_DAYS days that end GUARD_DAYS before the day, and needs FEWEST_SPREAD_DAYS.
SPREAD_DAYS = 70
GUARD_DAYS = 7
FEWEST_SPREAD_DAYS = 14
# The variation beyond chance is given the tails of Student's t with so many degrees of freedom.
EXTRA_FREEDOM = 8
# It is carried over to a day that is up to so many times larger. More than that is the cluster itself.
MOST_GROWTH = 3
_BATCH = 111
_BATCH_CELLS = 2_000_000
# The most items that numpy draws from.
_MOST_ITEMS = 9e8


@dataclass(frozen=True)
class Cluster:
    """Visits of `days` days that end on the day searched. A condition that it does not have is None, or no places.

    `places` have the largest excess first. `last_count` and `last_expected` are for the last day alone.
    """

    syndrome: str | None
    places: list[str]
    age_group: str | None
    sex: str | None
    days: int
    count: int
    expected: float
    last_count: int
    last_expected: float
    p_value: float


class Tables(NamedTuple):
    """Two-by-two tables: a group's recent `count`, of its `pooled` visits in both periods, against all `recent` of
    `total`. `mean` is the count's mean when the days are shuffled."""

    count: Floats  # type: ignore[assignment]
    mean: Floats
    pooled: Floats
    recent: Floats
    total: Floats


def log_ratio(tables: Tables, floor: Floats | float = 0) -> Floats:
    """The log of the likelihood ratio, or 0 where the count is not above its mean. Under `floor`, it may be 0 too."""
    count, mean, pooled, recent, total = tables
    cells = [np.maximum(cell, 1e-12) for cell in (mean, pooled - mean, recent - mean, total - pooled - recent + mean)]
    excess = count - mean
    # Pearson's statistic is never less than the log ratio, and needs no logarithm.
    at = np.nonzero(excess > np.maximum(np.sqrt(floor / sum(1 / cell for cell in cells)), 1e-6))
    expected = np.array([np.broadcast_to(cell, excess.shape)[at] for cell in cells])
    observed = np.maximum(expected + np.outer([1, -1, -1, 1], excess[at]), 1e-12)
    ratios = np.zeros(excess.shape)
    ratios[at] = np.maximum((observed * np.log(observed / expected)).sum(axis=0), 0)
    return ratios


def shuffled_moments(pooled: Floats, recent: Floats, total: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of a group's recent count, when the days are shuffled."""
    share = recent / np.maximum(total, 1e-12)
    mean = pooled * share
    return mean, np.maximum(mean * (1 - share) * (total - pooled) / np.maximum(total - 1, 1), 0)


def forecast(count: Floats, baseline: Floats, recent: Floats, earlier: Floats, weeks: Floats | int) -> Floats:
    """A group's count if it had changed since its `baseline` as the rest of all `recent` and `earlier` visits have."""
    return np.maximum(baseline, 0.5) * (recent - count + 1) / (earlier - baseline + weeks)


def overdispersion(errors: Floats, variances: Floats, variance: Floats, families: Indices) -> Floats:
    """How many times its `variance` each test is taken to vary today, from day × test `errors` and `variances`.

    The extra variance grows with the square of the size. A test has at least as much of it as its family. Past
    outbreaks are cut down to three robust standard deviations, so that they do not blind the weeks after them.
    """
    is_seen = variances > 1e-9
    days = np.maximum(is_seen.sum(axis=0), 1)
    squares = np.sort(np.where(is_seen, errors**2 / np.maximum(variances, 1e-9), np.inf), axis=0)
    middle = np.take_along_axis(squares, (days[None] - 1) // 2, axis=0)[0]
    robust = np.maximum(np.where(np.isfinite(middle), middle, 0) / 0.455, 1)  # 0.455 is the median of a normal's square
    extra = (np.minimum(errors**2, 9 * robust * variances) - variances).sum(axis=0)
    size = variances.sum(axis=0) / days
    own = extra / np.maximum((variances**2).sum(axis=0), 1e-9)
    shared = (np.bincount(families, own * size) / np.maximum(np.bincount(families, size), 1e-9))[families]
    return np.asarray(
        1 + np.maximum(np.maximum((own + shared) / 2, shared), 0) * np.clip(variance, size, MOST_GROWTH * size)
    )


def discount(ratios: Floats, dispersion: Floats) -> Floats:
    """The log likelihood ratios that would be as surprising if the counts varied by chance alone."""
    freedom = EXTRA_FREEDOM * (dispersion / np.maximum(dispersion - 1, 1e-3)) ** 2
    return np.asarray(freedom / 2 * np.log1p(2 * ratios / dispersion / freedom)).round(6)


def least_ratio(tests: int, limit: float) -> float:
    """Under this, the best of so many overlapping tests does not come near a p-value of `limit`."""
    return 1e-6 if limit >= SECONDARY_P else max(math.log(max(tests, 1) / limit) - 4.5, 1e-6)


def whole(counts: Floats, total: float) -> NDArray[np.int64]:
    """Counts that can be drawn from. Scaling down vast ones leaves the null distribution as it is."""
    return np.asarray(np.rint(counts * min(1, _MOST_ITEMS / max(total, 1))), dtype=np.int64)


def seeded(date: dt.date, name: str) -> np.random.Generator:
    return np.random.default_rng([date.toordinal(), zlib.crc32(name.encode(errors="replace"))])


def monte_carlo(ratios: list[float], draw: Callable[[int], Floats], size: int, limit: float) -> list[float]:
    """The p-values of falling `ratios`, as far as they are worth reporting.

    `draw` gives the best ratio of each of so many shuffles, of `size` cells each. A hopeless search stops early.
    """
    null = np.empty(0)
    while len(null) < REPLICATES:
        null = np.append(null, draw(min(_BATCH, max(_BATCH_CELLS // size, 1), REPLICATES - len(null))).round(6))
        if (null >= ratios[0]).sum() > max(10, 3 * limit * len(null)):
            return []
    values = [tail_p_value(ratio, null) for ratio in ratios]
    return [value for rank, value in enumerate(values) if value <= (min(limit, SECONDARY_P) if rank else limit)]


def tail_p_value(ratio: float, null: Floats) -> float:
    """The rank, and past TAIL_RANK the tail of a Gumbel law. Its scale is 1, as for any maximum of log ratios."""
    beaten = int((null >= ratio).sum())
    if beaten >= TAIL_RANK:
        return (beaten + 1) / (len(null) + 1)
    tail = TAIL_RANK * math.exp(np.sort(null)[-TAIL_RANK] - ratio)
    return max(max(tail, beaten) / (len(null) + 1), SMALLEST_P)
