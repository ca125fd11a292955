"""WSARE, "What's Strange About Recent Events" (Wong, Moore, Cooper and Wagner, 2005), on aggregated cells.

A rule is one condition on syndrome, place, age group or sex, or two on different ones. Two conditions are as strong as
the weaker of their tests: the first among the visits that meet the second, and the second among those of the first.
"""

import datetime as dt
import math
from collections import deque
from functools import partial
from itertools import combinations

import numpy as np

from tocsin.studies.clusters import evidence
from tocsin.studies.clusters.cells import AXES, Cells, Comparison, Flags, Floats, Indices
from tocsin.studies.clusters.evidence import GUARD_DAYS, SPREAD_DAYS, Cluster, Tables

# On each axis of the margins, "any value" is last. Except for syndromes, "any known value" comes before it.
ANY, KNOWN = -1, -2


class Wsare:
    """Is shown the days in order, and can search the latest. With `needs_pair`, only if it can try two conditions."""

    memory = SPREAD_DAYS + GUARD_DAYS

    def __init__(self, cells: Cells, needs_pair: bool = False) -> None:
        self._names = [cells.names[axis] for axis in AXES]
        shape = _margins(np.zeros(cells.shape)).shape
        rules, tested, others = [], [], []
        for axes in [*((axis, axis) for axis in range(len(AXES))), *combinations(range(len(AXES)), 2)]:
            values = [np.arange(len(names)) if axis in axes else [ANY] for axis, names in enumerate(self._names)]
            rules.append(np.reshape(np.meshgrid(*values, indexing="ij"), (len(AXES), -1)).astype(np.intp))
            tested.append(np.tile(np.array(axes)[:, None], rules[-1].shape[1]))
            others.append(tested[-1][::-1])
        # Axis × rule. The rest are test × rule, with a single condition's one test standing twice.
        self._rules: Indices = np.concatenate(rules, axis=1)
        axis, other = np.concatenate(tested, axis=1), np.concatenate(others, axis=1)
        self._is_enough: Flags = (self._rules != ANY).sum(axis=0) > needs_pair
        self._groups = np.ravel_multi_index(tuple(self._rules), shape, mode="wrap")
        wider = np.where(np.arange(len(AXES))[:, None, None] == axis, np.where(axis, KNOWN, ANY), self._rules[:, None])
        self._among = np.ravel_multi_index(tuple(wider), shape, mode="wrap")
        self._families = (axis * len(AXES) + other) * shape[0] + self._rules[0] % shape[0]
        self._days: deque[tuple[Floats, Floats]] = deque(maxlen=self.memory)
        self._nothing = np.zeros(self._among.shape)
        self._latest: tuple[Comparison, Floats, Tables]

    def observe(self, comparison: Comparison) -> None:
        if comparison.reason:
            self._days.appendleft((self._nothing, self._nothing))
            return
        pooled = _pool(comparison)
        tables = self._tables(comparison.today, pooled)
        self._latest = comparison, pooled, tables
        _, variance = evidence.shuffled_moments(tables.pooled, tables.recent, tables.total)
        self._days.appendleft((tables.count - tables.mean, variance))

    def search(self, date: dt.date, min_count: int, limit: float) -> tuple[int, list[Cluster]]:
        """1 if there was any rule to try, and the rules with p-values up to `limit`."""
        day, pooled, tables = self._latest
        is_tried: Flags = self._days[0][1].min(axis=0) > 1e-9
        if not (is_tried & self._is_enough).any():
            return 0, []
        least = evidence.least_ratio(is_tried.sum(), limit)
        rises = evidence.log_ratio(tables, least)[:, is_tried]
        if rises.min(axis=0).max() < least:
            return 1, []
        errors, variances = np.array(self._days)[..., is_tried].swapaxes(0, 1).reshape(2, len(self._days), -1)
        families = self._families[:, is_tried].ravel()
        dispersion = evidence.overdispersion(errors[GUARD_DAYS:], variances[GUARD_DAYS:], variances[0], families)
        ratios, usual = np.zeros(len(is_tried)), tables.pooled - tables.count
        ratios[is_tried] = evidence.discount(rises, dispersion.reshape(rises.shape)).min(axis=0)
        ratios *= (tables.count >= min_count) & (tables.count > usual / day.weeks)
        if not (chosen := self._choose(ratios, least)):
            return 1, []
        draw = partial(self._shuffle, evidence.seeded(date, "wsare"), day.today, pooled, is_tried)
        values = evidence.monte_carlo(ratios[chosen].tolist(), draw, 4 * int(np.count_nonzero(pooled)), limit)
        expected = evidence.forecast(tables.count, usual, tables.recent, tables.total - tables.recent, day.weeks)
        return 1, [
            self._describe(rule, round(tables.count[rule]), expected[:, rule].max(), p_value)
            for rule, p_value in zip(chosen, values, strict=False)
        ]

    def _tables(self, today: Floats, pooled: Floats) -> Tables:
        now, both = _margins(today).ravel(), _margins(pooled).ravel()
        mean, _ = evidence.shuffled_moments(both[self._groups], now[self._among], both[self._among])
        return Tables(now[self._groups], mean, both[self._groups], now[self._among], both[self._among])

    def _choose(self, ratios: Floats, least: float) -> list[int]:
        """The best rule, and then each best that shares no condition with a pair before it."""
        chosen: list[int] = []
        left = ratios.copy()
        while left.max() >= least and len(chosen) < evidence.MOST_CLUSTERS:
            chosen.append(rule := int(left.argmax()))
            left[rule], conditions = 0, self._rules[:, [rule]]
            if (conditions != ANY).sum() > 1:
                left[((self._rules == conditions) & (conditions != ANY)).any(axis=0)] = 0
        return chosen

    def _shuffle(self, random: np.random.Generator, today: Floats, pooled: Floats, is_tried: Flags, n: int) -> Floats:
        """The best ratio in each of `n` shuffles: which visits are today's is drawn, and then which have each syndrome.

        The cells do not say which syndromes share a visit. Drawing them apart errs on the side of larger p-values.
        """
        counts, both = (evidence.whole(cube, pooled[-1].sum()).reshape(len(cube), -1) for cube in (today, pooled))
        drawn, cells, (layer, cell) = np.zeros((*both.shape, n)), np.flatnonzero(both[-1]), np.nonzero(both[:-1])
        visits = np.zeros((both.shape[1], n), dtype=np.int64)
        visits[cells] = random.multivariate_hypergeometric(both[-1, cells], counts[-1].sum(), n).T
        cases = both[layer, cell][:, None]
        drawn[-1], drawn[layer, cell] = (
            visits,
            random.hypergeometric(cases, both[-1, cell][:, None] - cases, visits[cell]),
        )

        now = _margins(drawn.reshape(*today.shape, n)).reshape(-1, n)
        sums = _margins(both.reshape(*today.shape, 1).astype(float)).reshape(-1, 1)
        groups, among = self._groups[is_tried], self._among[:, is_tried]
        mean, _ = evidence.shuffled_moments(sums[groups], now[among], sums[among])
        ratios = evidence.log_ratio(Tables(now[groups], mean, sums[groups], now[among], sums[among]))
        return np.asarray(ratios.min(axis=0).max(axis=0))

    def _describe(self, rule: int, count: int, expected: float, p_value: float) -> Cluster:
        syndrome, place, age_group, sex = (
            None if value == ANY else names[value]
            for names, value in zip(self._names, self._rules[:, rule], strict=True)
        )
        return Cluster(syndrome, [place] if place else [], age_group, sex, 1, count, expected, count, expected, p_value)


def _pool(day: Comparison) -> Floats:
    """Both periods together. Making up for silent weeks must leave a syndrome no more visits than there are."""
    baseline = np.concatenate([day.baseline[:-1], day.baseline.max(axis=0, keepdims=True)])
    return np.asarray(day.today + baseline)


def _margins(cube: Floats) -> Floats:
    """The cube with the sums over known values, and over all, in place of each unknown."""
    for axis in range(1, len(AXES)):
        before, size, after = cube.shape[:axis], cube.shape[axis], cube.shape[axis + 1 :]
        rows = cube.reshape(math.prod(before), size, -1)
        sums = np.array([np.arange(size) < size - 1, np.ones(size)]) @ rows
        cube = np.concatenate([rows[:, :-1], sums], axis=1).reshape(*before, size + 1, *after)
    return cube
