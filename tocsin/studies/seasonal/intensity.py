"""How high a week stands against past seasons, after the moving epidemic method (MEM)."""

from itertools import pairwise
from statistics import NormalDist

import numpy as np

from tocsin.detectors.panel import Floats
from tocsin.studies.seasonal.sarima import YEAR

LEVELS = ("low", "medium", "high", "very_high")
FEWEST_SEASONS, MOST_SEASONS = 2, 10
# A season has begun at this part of the way from its floor to its peak.
ONSET_SHARE = 0.25
_QUANTILES = np.array([NormalDist().inv_cdf(share) for share in (0.4, 0.9, 0.975)])
_PEAK_WEEKS, _MOST_PEAK_WEEKS_A_SEASON = 30, 6
_FEWEST_WEEKS_A_SEASON = 39
# In logs. A few seasons that happen to be alike must not make a slightly higher one very high.
_LEAST_SPREAD = 0.1
_WEEKS_A_YEAR = 365.25 / 7
_SMOOTHING_WEEKS = 9


def cut_seasons(counts: Floats, weeks: int) -> list[range]:
    """Seasons that cover `weeks` weeks. Each starts at the time of year at which `counts` are lowest."""
    logs = np.log1p(counts)
    seen = np.flatnonzero(~np.isnan(logs))
    # Each year is measured from its own mean, so that a trend does not pass for a season.
    years = seen // YEAR
    whole = np.maximum(np.bincount(years), 1)
    means = np.bincount(years, logs[seen]) / whole
    is_whole = whole >= _FEWEST_WEEKS_A_SEASON
    if is_whole.any():
        means = np.interp(np.arange(len(means)), np.flatnonzero(is_whole), means[is_whole])
    distance = np.abs(seen % _WEEKS_A_YEAR - np.arange(YEAR)[:, np.newaxis])
    is_near = np.minimum(distance, _WEEKS_A_YEAR - distance) <= _SMOOTHING_WEEKS / 2
    profile = np.where(is_near.any(axis=1), is_near @ (logs[seen] - means[years]) / np.maximum(is_near.sum(1), 1), 99)
    starts = np.round(np.arange(int(np.argmin(profile)), weeks, _WEEKS_A_YEAR)).astype(int).tolist()
    return [range(start, stop) for start, stop in pairwise([0, *starts, weeks]) if stop > start]


def find_thresholds(levels: Floats, seasons: list[range]) -> Floats:
    """4×T: for each week, where the season begins, and where medium, high and very high do. NaN where it is unknown.

    They come from the seasons before the week's own. A series without clear seasons has no first threshold.
    """
    thresholds = np.full((4, len(levels)), np.nan)
    past: list[Floats] = []
    for season in seasons:
        if len(past) >= FEWEST_SEASONS:
            thresholds[:, season] = _thresholds(past[-MOST_SEASONS:])[:, np.newaxis]
        values = levels[season]
        if np.count_nonzero(~np.isnan(values)) >= _FEWEST_WEEKS_A_SEASON:
            past.append(np.sort(values[~np.isnan(values)]))
    return thresholds


def grade(levels: Floats, thresholds: Floats) -> list[str | None]:
    passed = (levels > thresholds[1:]).sum(axis=0)
    return [None if np.isnan(known) else LEVELS[at] for at, known in zip(passed, levels + thresholds[1], strict=True)]


def has_wave(floor: float, peak: float) -> bool:
    """Whether a rise is more than chance, and large enough to call a season."""
    return bool(peak >= 1.3 * floor and np.sqrt(peak) - np.sqrt(floor) >= 2)


def _thresholds(seasons: list[Floats]) -> Floats:
    """Limits of the geometric mean of each season's highest weeks. The seasons' values are sorted."""
    each = min(round(_PEAK_WEEKS / len(seasons)), _MOST_PEAK_WEEKS_A_SEASON)
    logs = np.log1p([values[-each:] for values in seasons])
    spread = max(logs.std(ddof=1), _LEAST_SPREAD, np.exp(-logs.mean() / 2))
    limits = np.expm1(logs.mean() + _QUANTILES * spread)
    floor, peak = np.median([np.quantile(values, [0.15, 0.97]) for values in seasons], axis=0)
    onset = min(floor + ONSET_SHARE * (peak - floor), limits[0]) if has_wave(floor, peak) else np.nan
    return np.array([onset, *limits])
