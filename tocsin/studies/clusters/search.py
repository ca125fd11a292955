"""Runs a search day by day. A day's result depends only on that day and the HISTORY_DAYS before it."""

import datetime as dt
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Literal

from tocsin.studies.clusters.cells import BASELINE_DAYS, FEWEST_WEEKS, Cells
from tocsin.studies.clusters.evidence import FEWEST_SPREAD_DAYS, GUARD_DAYS, SPREAD_DAYS, Cluster
from tocsin.studies.clusters.scan import Scan
from tocsin.studies.clusters.wsare import Wsare
from tocsin.studies.clusters.zones import Geography

Method = Literal["scan", "wsare"]

HISTORY_DAYS = Scan.memory + BASELINE_DAYS
# Without gaps or holidays, the last of so many days is the first that can be searched.
DAYS_NEEDED = 7 * FEWEST_WEEKS + FEWEST_SPREAD_DAYS + GUARD_DAYS


@dataclass(frozen=True)
class Search:
    """One method on one day, with the least likely cluster first, or with the `reason` why it could not run.

    `tests` is the number of p-values that it could give: one for each syndrome in a scan, and one in WSARE.
    """

    date: dt.date
    method: Method
    reason: str | None = None
    tests: int = 0
    unseen_places: list[str] = field(default_factory=list)
    clusters: list[Cluster] = field(default_factory=list)


def search_days(
    cells: Cells,
    methods: list[Method],
    geography: Geography,
    days: tuple[dt.date, dt.date],
    min_count: int,
    limit: float,
    needs_pair: bool = False,
) -> Iterator[Search]:
    """Search from the first of `days` to the last, for clusters of `min_count` visits and p-values up to `limit`.

    With `needs_pair`, WSARE has nothing to compare unless it can try a rule of two conditions.
    """
    searchers = {method: Scan(cells, geography) if method == "scan" else Wsare(cells, needs_pair) for method in methods}
    compared: deque[bool] = deque(maxlen=SPREAD_DAYS + GUARD_DAYS)
    for number in range(1 - Scan.memory, (days[1] - days[0]).days + 1):
        date = days[0] + dt.timedelta(number)
        comparison = cells.compare(date)
        compared.appendleft(comparison.reason is None)
        is_young = sum(list(compared)[GUARD_DAYS:]) < FEWEST_SPREAD_DAYS
        for method, searcher in searchers.items():
            searcher.observe(comparison)
            if number < 0:
                continue
            if comparison.reason or is_young:
                yield Search(date, method, comparison.reason or "short_history")
                continue
            tests, clusters = searcher.search(date, min_count, limit)
            unseen = list(compress(cells.names["place"], comparison.unseen))
            found = sorted(map(_rounded, clusters), key=lambda cluster: cluster.p_value)
            yield Search(date, method, None if tests else "nothing_to_compare", tests, unseen, found)


def _rounded(cluster: Cluster) -> Cluster:
    """The last digits depend on the order in which floats were added."""
    expected, last = (round(float(value), 4) for value in (cluster.expected, cluster.last_expected))
    return replace(cluster, expected=expected, last_expected=last, p_value=float(f"{cluster.p_value:.4g}"))
