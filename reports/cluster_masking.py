"""What an audience may see of a cluster.

A cluster's count is mostly a sum of cells that the situation page publishes, some of them hidden or blurred. It is
shown as the sum of their ranges, so that it can give none of them away.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tocsin.profile import ALL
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
    below, above = published.leeway(cluster)
    low, high = max(cluster.count - below, 0), cluster.count + above
    return replace(cluster, count=Hidden(low, high) if low < high else low, expected=expected)


class _Published:
    """The audience's regions and the situation page's breakdowns, which are read only if there is a cluster."""

    def __init__(self, workspace: Workspace, situation: Situation, hide_up_to: int) -> None:
        self._workspace, self._situation, self._hide_up_to = workspace, situation, hide_up_to

    def leeway(self, cluster: AlertCluster) -> tuple[int, int]:
        """How far below and above their true sum the cluster's published cells may add up to."""
        if cluster.syndrome not in self._masked.syndromes:
            return 0, 0
        row, days = self._masked.syndromes.index(cluster.syndrome), (self._situation.date - cluster.first_date).days + 1
        below = above = 0
        for kind, part in self._parts(cluster):
            if (ranges := self._ranges(kind, part, row)) is not None and ranges[-days:].is_hidden.any():
                scope = {"first": cluster.first_date, "last": self._situation.date, "syndrome": cluster.syndrome}
                true = self._workspace.db.row("part_count", **scope, kind=kind, part=part).count
                below += max(true - int(np.nansum(ranges.low[-days:])), 0)
                above += max(int(np.nansum(ranges.high[-days:])) - true, 0)
        return below, above

    def _parts(self, cluster: AlertCluster) -> list[tuple[str, str]]:
        """Hospitals' counts are in no table, but one can be all of its region's."""
        if cluster.place_kind == "hospital":
            return [("region", name) for name in cluster.regions]
        parts = [("region" if name in self._masked.regions else "county", name) for name in cluster.places]
        return parts + [part for part in (("age", cluster.age_group), ("sex", cluster.sex)) if part[1] != ALL]

    def _ranges(self, kind: str, part: str, row: int) -> Ranges | None:
        if kind == "region":
            return self._masked.counts[row, self._masked.regions.index(part)] if part in self._masked.regions else None
        breakdown = self._breakdowns.get(kind)
        return (
            breakdown.tables[row][0, :, breakdown.parts.index(part)] if breakdown and part in breakdown.parts else None
        )

    @cached_property
    def _masked(self) -> MaskedCounts:
        return read_masked(self._workspace.db, self._situation, LONGEST_DAYS, self._hide_up_to)

    @cached_property
    def _breakdowns(self) -> dict[str, Breakdown]:
        on_page = read_masked(
            self._workspace.db, self._situation, LONGEST_DAYS, self._workspace.settings.hide_up_to.pages
        )
        return read_breakdowns(self._workspace, self._situation.date, on_page, LONGEST_DAYS)
