"""What each unit's count should be on a day, before any of that day is seen."""

from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Floats
from tocsin.studies.nowcast.arrivals import SETTLED_DAYS, Arrivals, divide, filled

# A day weighs this much of the day after it.
_MEMORY = 0.6
_LEAST_VARIATION = 0.05
# A unit's last days count for half against its usual part of the region once they have this many cases.
_CASES_TO_MOVE = 25
# A syndrome's own weekdays count for half against those of all syndromes at this many cases.
_CASES_FOR_WEEKDAYS = 200
# Recent days set a unit's size only if it has no settled ones.
_RECENT_WEIGHT = 1e-3


class Levels(NamedTuple):
    """
    Attributes:
        means: T×U×S.
        shared: T×R×S. The squared coefficient of variation of what a region's units have in common that day.
        own: S. That of each unit by itself, beyond Poisson's.
    """

    means: Floats
    shared: Floats
    own: Floats


def estimate_levels(arrivals: Arrivals, shares: Floats) -> Levels:
    """`shares` are T×U×S: how much of each count has arrived by now."""
    counts, sources = filled(arrivals.now.counts) * (shares > 0), arrivals.is_due.shape[1]
    weights = np.where(np.arange(len(counts)) < SETTLED_DAYS, 1, _RECENT_WEIGHT)
    sizes = divide(np.tensordot(weights, counts, 1), np.tensordot(weights, shares, 1))
    seen, due = (
        values[:SETTLED_DAYS, :sources].sum(axis=1).reshape(-1, 7, counts.shape[2]).sum(axis=0)
        for values in (counts, shares * sizes)
    )
    weekdays = ((seen.sum(axis=1) + 1) / (due.sum(axis=1) + 1))[:, None]
    weekdays = (seen + _CASES_FOR_WEEKDAYS * weekdays) / (due + _CASES_FOR_WEEKDAYS)
    usual = np.tile(weekdays, (len(counts) // 7, 1))[:, None] * sizes

    heard = shares * usual
    seen, due = arrivals.by_region(counts), arrivals.by_region(heard)
    cases = _remember(seen) + 1
    levels = cases / (_remember(due) + 1)
    settled = np.s_[:SETTLED_DAYS]
    foreseen = (levels * due)[settled]
    chance = foreseen + foreseen**2 / cases[settled] * (1 - _MEMORY)
    drift = divide(((seen[settled] - foreseen) ** 2 - chance).sum(axis=0), (foreseen**2).sum(axis=0))
    shared = np.maximum(drift, _LEAST_VARIATION**2) + (1 - _MEMORY) / cases

    # A unit that has been above its part of the region, as in a local outbreak, is taken to stay there.
    heard *= divide(seen, due)[:, arrivals.regions]
    parts = (_remember(counts) + _CASES_TO_MOVE) / (_remember(heard) + _CASES_TO_MOVE)
    fitted = (heard * parts)[settled, :sources]
    own = divide(((counts[settled, :sources] - fitted) ** 2 - fitted).sum(axis=(0, 1)), (fitted**2).sum(axis=(0, 1)))
    return Levels(usual * levels[:, arrivals.regions] * parts, shared, np.maximum(own, _LEAST_VARIATION**2))


def _remember(values: Floats) -> Floats:
    """For each day, the fading sum of the days before it."""
    sums = np.zeros(values.shape)
    for day in range(1, len(values)):
        sums[day] = _MEMORY * sums[day - 1] + values[day - 1]
    return sums
