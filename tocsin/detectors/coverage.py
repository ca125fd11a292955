"""How much of a series was heard from each day, judged from its sources' earlier days alone.

A source's weight is its count over the series' level, on the days of the last weeks on which it reported in full. A
day's coverage is the sum of the weights that reported, and its level is its count over that coverage. A source with
too few such days has no weight yet, and its count is set aside.
"""

from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Floats, Indices

WINDOW_DAYS = 56
_TRIAL_DAYS = 14
# Every visit counts as this much of a case, so that where cases are rare a source weighs by its visits.
_CASES_A_VISIT = 2.0**-14


class Sources(NamedTuple):
    """What N sources sent on T days, in A age groups. A source stands once for each region that it adds to.

    Attributes:
        regions: N numbers of regions, rising from 0 without a break.
        counts: T×N×A.
        shares: T×N×A. The part of its feed that arrived: 1 for all, 0 if none can be used, whatever its counts.
        volumes: T×N. Its visits of all kinds and ages.
    """

    regions: Indices
    counts: Floats
    shares: Floats
    volumes: Floats


def measure_coverage(sources: Sources, known_levels: Floats) -> Floats:
    """3×T×R×A, for R regions: coverage, the count set aside, and the level.

    The first days, whose levels an earlier call gave, are only learned from: `WINDOW_DAYS` of them are enough. Sums
    are kept exact, so a result does not depend on where the call began or on the order of the sources.
    """
    regions, counts, shares, volumes = sources
    starts = np.flatnonzero(np.diff(regions, prepend=-1))
    coverage, set_aside, levels = results = np.zeros((3, len(counts), len(starts), counts.shape[2]))
    levels[: len(known_levels)] = known_levels
    # Over each source's full days in the window.
    own_mass, series_mass, days = window = np.zeros((3, *counts.shape[1:]))

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, starts, axis=0)

    def mass(day: int) -> Floats:
        weighed: Floats = (counts[day] + _CASES_A_VISIT * volumes[day, :, None]) * (shares[day] > 0)
        return weighed

    def terms(day: int) -> Floats:
        is_full = shares[day] == 1
        return np.array([mass(day) * is_full, levels[day][regions] * is_full, is_full])

    for day in range(len(counts)):
        if day >= len(known_levels):
            weights = _round(np.divide(own_mass, series_mass, out=np.zeros(days.shape), where=series_mass > 0), 36)
            longest = np.maximum.reduceat(days * (weights > 0), starts, axis=0)
            is_known = days >= np.minimum(longest / 2, _TRIAL_DAYS)[regions]
            heard = np.where(longest > 0, _round(total(_round(weights * shares[day] * is_known, 36)), 20), 1)
            level = np.divide(total(mass(day) * is_known), heard, out=np.zeros(heard.shape), where=heard > 0)
            if (heard == 0).any():  # Only new sources reported: take it that the level has stayed.
                recent = levels[max(day - _TRIAL_DAYS, 0) : day]
                level = np.where(heard > 0, level, recent.sum(axis=0) / np.maximum((recent > 0).sum(axis=0), 1))
            levels[day] = np.ceil(level * 2.0**18) / 2.0**18
            set_aside[day] = total(counts[day] * ~(is_known & (shares[day] > 0)))
            is_mostly_new = total(volumes[day, :, None] * (shares[day] > 0) * np.where(is_known, -1, 1)) > 0
            coverage[day] = np.where(is_mostly_new | (total(shares[day]) == 0), 0, heard)
        window += terms(day)
        if day >= WINDOW_DAYS:
            window -= terms(day - WINDOW_DAYS)
    return results


def _round(values: Floats, bits: int) -> Floats:
    rounded: Floats = np.round(values * 2.0**bits) / 2.0**bits
    return rounded
