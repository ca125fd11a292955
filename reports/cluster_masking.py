"""What an audience may see of a cluster.

A cluster's count is mostly a sum of cells that the situation page publishes, some of them hidden or blurred. It is
shown as the sum of their ranges, so that it can give none of them away.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tocsin.profile import ALL, UNKNOWN
from tocsin.reports.breakdowns import Breakdown, read_breakdowns
from tocsin.reports.masking import MaskedCounts, mask_count, mask_estimate, read_masked
from tocsin.reports.suppression import Hidden, Ranges
from tocsin.studies.clusters.scan import LONGEST_DAYS
from tocsin.warehouse.explanations import Alert, AlertCluster
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace


def mask_clusters(workspace: Workspace, situation: Situation, masked: list[Alert], hide_up_to: int) -> list[Alert]:
    """Give back to the `masked` alerts of the true `situation` as much of their clusters as may be shown."""
    if not hide_up_to:
        return masked
    published, alerts = _Published(workspace, situation, hide_up_to), []
    for alert, true in zip(masked, situation.alerts, strict=True):
        clusters = [
            _mask(cluster, published, hide_up_to)
            for rank, cluster in enumerate(true.clusters)
            if cluster.count > hide_up_to or (true.is_cluster and not rank)
        ]
        shown = replace(alert, clusters=clusters)
        alerts.append(shown.led_by_cluster() if alert.is_cluster else shown)
    return alerts


def _mask(cluster: AlertCluster, published: "_Published", hide_up_to: int) -> AlertCluster:
    expected = mask_estimate(cluster.expected, hide_up_to) or 0
    if cluster.count <= hide_up_to:
        # To say where a few visits lie is to describe the patients.
        count = mask_count(cluster.count, hide_up_to) or 0
        return replace(cluster, count=count, expected=expected, places=[], age_group=ALL, sex=ALL)
    return replace(cluster, count=published.show(cluster), expected=expected)


class _Published:
    """The audience's regions and the situation page's breakdowns, which are read only if there is a cluster."""

    def __init__(self, workspace: Workspace, situation: Situation, hide_up_to: int) -> None:
        self._workspace, self._situation, self._hide_up_to = workspace, situation, hide_up_to

    def show(self, cluster: AlertCluster) -> int:
        """The range that the page's cells allow, if any is hidden. A count outside that range is no sum of them."""
        days = (self._situation.date - cluster.first_date).days + 1
        whole, partly = ([cell[-days:] for cell in cells] for cells in self._cells(cluster))
        if not any(cell.is_hidden.any() for cell in whole + partly):
            return cluster.count
        low, high = sum(np.nansum(cell.low) for cell in whole), sum(np.nansum(cell.high) for cell in whole + partly)
        return Hidden(int(low), int(high)) if low <= cluster.count <= high else cluster.count

    def _cells(self, cluster: AlertCluster) -> tuple[list[Ranges], list[Ranges]]:
        """Day by day, the cells that the cluster may be the sum of, and those that it may hold any part of."""
        masked = self._masked
        regions = [name for name in cluster.regions if name in masked.regions]
        if cluster.syndrome == ALL:  # In a count feed, all visits are those of its syndromes.
            return [
                masked.series(region, syndrome, cluster.age_group)
                for region in regions
                for row, syndrome in enumerate(masked.syndromes)
                if cluster.age_group in masked.age_groups
                and not masked.is_from_visits[row, masked.regions.index(region), -1]
            ], []
        if cluster.syndrome not in masked.syndromes:
            return [], []
        if cluster.place_kind == "hospital" and cluster.places:  # One can be all of its region.
            return [masked.series(region, cluster.syndrome) for region in regions], []

        def parts(kind: str, names: list[str], region: str = ALL) -> list[Ranges]:
            if not (breakdown := self._breakdowns.get(kind)):
                return []
            table = breakdown.tables[masked.syndromes.index(cluster.syndrome)][masked.regions.index(region)]
            return [table[:, breakdown.parts.index(name)] for name in names if name in breakdown.parts]

        whole = [masked.series(name, cluster.syndrome) for name in cluster.places if name in masked.regions]
        counties = [name for name in cluster.places if name not in masked.regions]
        whole += parts("county", counties) + parts("age", [cluster.age_group]) + parts("sex", [cluster.sex])
        # The searches place a visit of no known county in its hospital's.
        return whole, [cell for region in regions if counties for cell in parts("county", [UNKNOWN], region)]

    @cached_property
    def _masked(self) -> MaskedCounts:
        return read_masked(self._workspace.db, self._situation, LONGEST_DAYS, self._hide_up_to)

    @cached_property
    def _breakdowns(self) -> dict[str, Breakdown]:
        on_page = read_masked(
            self._workspace.db, self._situation, LONGEST_DAYS, self._workspace.settings.hide_up_to.pages
        )
        return read_breakdowns(self._workspace, self._situation.date, on_page, LONGEST_DAYS)
