"""The prospective space-time permutation scan of Kulldorff and others (2005), with each day a stratum of its own.

A cylinder is a zone of places over the last one to LONGEST_DAYS days. Shuffling the dates of the cases among a day
and its baseline keeps the totals of every place and of every day, so a rise that is everywhere is no cluster.
"""

import datetime as dt
from collections import deque
from functools import partial

import numpy as np
from scipy import sparse

from tocsin.studies.clusters import evidence
from tocsin.studies.clusters.cells import Cells, Comparison, Flags, Floats
from tocsin.studies.clusters.evidence import GUARD_DAYS, SPREAD_DAYS, Cluster, Tables
from tocsin.studies.clusters.zones import Geography

LONGEST_DAYS = 7
# A zone of several places holds at most this share of the cases.
LARGEST_SHARE = 0.5
# A place is named in a cluster if it has at least this share of the largest excess.
MINOR_SHARE = 0.2
# How many zones that have fallen can be set aside in one search.
MOST_FALLS = 3


class Scan:
    """Is shown the days in order, and can search the latest."""

    memory = SPREAD_DAYS + GUARD_DAYS + LONGEST_DAYS - 1

    def __init__(self, cells: Cells, geography: Geography) -> None:
        self._syndromes, self._places = cells.names["syndrome"], cells.names["place"]
        columns = {place: column for column, place in enumerate(self._places)}
        zones = sorted(geography.zones() | {(place,) for place in columns}, key=lambda zone: (len(zone), zone))
        pairs = [(row, columns[place]) for row, zone in enumerate(zones) for place in zone if place in columns]
        at = tuple(np.array(pairs, dtype=int).reshape(-1, 2).T)
        self._zones = sparse.csr_array((np.ones(len(pairs)), at), shape=(len(zones), len(columns)))
        self._is_single = np.array([len(zone) == 1 for zone in zones], dtype=bool)
        # The latest day comes first. Each has its counts and its baseline, as syndrome × place.
        self._days: deque[Floats] = deque(maxlen=self.memory)
        self._nothing = np.zeros((2, len(self._syndromes), len(columns)))
        self._weeks: deque[int] = deque(maxlen=LONGEST_DAYS)

    def observe(self, comparison: Comparison) -> None:
        cubes = comparison.today, comparison.baseline
        self._days.appendleft(self._nothing if comparison.reason else np.array(cubes)[:, :-1, :-1].sum(axis=(3, 4)))
        self._weeks.appendleft(comparison.weeks)

    def search(self, date: dt.date, min_count: int, limit: float) -> tuple[int, list[Cluster]]:
        """How many syndromes had cases in two places or more, and their clusters with p-values up to `limit`."""
        days = np.array(self._days).transpose(2, 1, 3, 0)
        usable = np.flatnonzero((days[..., :LONGEST_DAYS].any(axis=(1, 3))).sum(axis=1) > 1)
        found = [self._search(self._syndromes[row], days[row], date, min_count, limit) for row in usable]
        return len(usable), [cluster for clusters in found for cluster in clusters]

    def _search(self, syndrome: str, days: Floats, date: dt.date, min_count: int, limit: float) -> list[Cluster]:
        """`days` has the counts and the baselines, each as place × day."""
        for _ in range(MOST_FALLS + 1):
            today, baseline = days[..., :LONGEST_DAYS]
            tables = _cylinders(self._zones, today, today + baseline)
            pooled, total = tables.pooled[:, -1], tables.total[-1]
            is_tried: Flags = (pooled > 0) & (self._is_single | (pooled <= LARGEST_SHARE * total))
            least = evidence.least_ratio(is_tried.sum() * LONGEST_DAYS, limit)
            rises = evidence.log_ratio(tables, least) * is_tried[:, None]
            if rises.max() < least:
                return []
            # If a zone's fall explains the day best, as after an outbreak there, the rest only seem to have risen.
            falls = evidence.log_ratio(_mirror(tables), rises.max()) * is_tried[:, None]
            if falls.max() <= max(1.001 * rises.max(), np.log(100 * rises[is_tried].size)):
                break
            days = days * (1 - self._zones[[falls.max(axis=1).argmax()]].toarray().T)
        else:
            return []

        zones, weeks = self._zones[np.flatnonzero(is_tried)], np.array(self._weeks)
        counts = tables.count[is_tried]
        ratios = evidence.discount(rises[is_tried], _overdispersion(zones, days))
        ratios *= (counts >= min_count) & (counts > (zones @ (baseline / weeks)).cumsum(axis=1))
        if not (chosen := _choose(zones, ratios, least)):
            return []
        draw = partial(_shuffle, evidence.seeded(date, syndrome), zones, today, baseline)
        values = evidence.monte_carlo([ratios[at] for at in chosen], draw, ratios.size, limit)
        return [
            self._describe(syndrome, zones[[zone]].toarray()[0] > 0, days[..., : last + 1], p_value)
            for (zone, last), p_value in zip(chosen, values, strict=False)
        ]

    def _describe(self, syndrome: str, is_inside: Flags, days: Floats, p_value: float) -> Cluster:
        """A zone can take in places that add next to nothing. They are left out, so as to alert no one there."""
        (recent, earlier), weeks = days.sum(axis=1), np.array(self._weeks)[: days.shape[2]]

        def expect(places: Flags) -> Floats:
            return evidence.forecast(days[0, places].sum(axis=0), days[1, places].sum(axis=0), recent, earlier, weeks)

        rise = expect(is_inside) / np.maximum(days[1, is_inside].sum(axis=0), 1e-12)
        excess = np.where(is_inside, (days[0] - days[1] * rise).sum(axis=1), -np.inf).round(6)
        is_named = excess >= min(MINOR_SHARE * excess.max(), excess.max())
        counts, expected = days[0, is_named].sum(axis=0), expect(is_named)
        return Cluster(
            syndrome=syndrome,
            places=[self._places[at] for at in np.argsort(-excess, kind="stable") if is_named[at]],
            age_group=None,
            sex=None,
            days=len(counts),
            count=round(counts.sum()),
            expected=expected.sum(),
            last_count=round(counts[0]),
            last_expected=expected[0],
            p_value=p_value,
        )


def _cylinders(zones: sparse.csr_array, today: Floats, pooled: Floats) -> Tables:
    """Zone × length tables, from place × day counts."""
    inside, recent, total = zones @ pooled, today.sum(axis=0), pooled.sum(axis=0)
    mean, _ = evidence.shuffled_moments(inside, recent, total)
    return Tables(*(daily.cumsum(axis=-1) for daily in (zones @ today, mean, inside, recent, total)))


def _mirror(tables: Tables) -> Tables:
    """With the two periods swapped, a fall is a rise."""
    count, mean, pooled, recent, total = tables
    return Tables(pooled - count, pooled - mean, pooled, total - recent, total)


def _overdispersion(zones: sparse.csr_array, days: Floats) -> Floats:
    """Zone × length, from how far the same cylinders strayed on earlier days."""
    today, pooled = days[0], days.sum(axis=0)
    mean, variance = evidence.shuffled_moments(zones @ pooled, today.sum(axis=0), pooled.sum(axis=0))

    def by_cylinder(daily: Floats) -> Floats:
        sums = np.lib.stride_tricks.sliding_window_view(daily, LONGEST_DAYS, axis=1).cumsum(axis=2)
        return np.asarray(sums.swapaxes(0, 1).reshape(sums.shape[1], -1))

    errors, variances = by_cylinder(zones @ today - mean), by_cylinder(variance)
    lengths = np.arange(errors.shape[1]) % LONGEST_DAYS
    found = evidence.overdispersion(errors[GUARD_DAYS:], variances[GUARD_DAYS:], variances[0], lengths)
    return found.reshape(-1, LONGEST_DAYS)


def _choose(zones: sparse.csr_array, ratios: Floats, least: float) -> list[tuple[int, int]]:
    """The best cylinder, and then each best that shares no place with those before it."""
    chosen: list[tuple[int, int]] = []
    left = ratios.copy()
    while left.max() >= least and len(chosen) < evidence.MOST_CLUSTERS:
        zone, last = divmod(int(left.argmax()), LONGEST_DAYS)
        chosen.append((zone, last))
        left[zones @ zones[[zone]].toarray()[0] > 0] = 0
    return chosen


def _shuffle(random: np.random.Generator, zones: sparse.csr_array, today: Floats, baseline: Floats, n: int) -> Floats:
    """The best ratio in each of `n` shuffles."""
    total = (today + baseline).sum()
    counts, pooled = evidence.whole(today, total), evidence.whole(today + baseline, total)
    drawn = np.zeros((*pooled.shape, n))
    for day in np.flatnonzero(pooled.any(axis=0)):
        places = np.flatnonzero(pooled[:, day])
        drawn[places, day] = random.multivariate_hypergeometric(pooled[places, day], counts[:, day].sum(), n).T
    sums = (zones @ drawn.cumsum(axis=1).reshape(len(pooled), -1)).reshape(-1, LONGEST_DAYS, n)
    _, *fixed = _cylinders(zones, counts.astype(float), pooled.astype(float))
    tables = Tables(sums, *(each[..., None] for each in fixed))
    # The best of the shortest cylinders is a floor for the best of all.
    floor = evidence.log_ratio(Tables(*(each[..., :1, :] for each in tables))).max(axis=(0, 1))
    return np.asarray(np.maximum(floor, evidence.log_ratio(tables, floor).max(axis=(0, 1))))
