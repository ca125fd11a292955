"""What an audience may see of the counts. Pages and mail take every count from here, so they hide the same cells.

| To show | Use |
|---|---|
| The day's grid and alerts | `mask_situation`, and then the situation as usual |
| The clusters of those alerts, which it hides whole | `cluster_masking.mask_clusters` |
| Earlier days of a series | `read_masked`; for an alert, `history.read_alert_histories` with `hide_up_to` |
| A count that is no part of a published total | `mask_count` |
| An expected or usual count | `mask_estimate` |

A masked count is a plain int, None if it is missing, or a `Hidden`, which `Words` knows how to write. Work out sums
with `add_up`, and print no share, excess or trend of a `Hidden` as if it were exact.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tocsin.profile import ALL, UNKNOWN
from tocsin.reports.suppression import Hidden, Ranges, Values, hide_breakdown, hide_parts, hide_small
from tocsin.warehouse.database import Database
from tocsin.warehouse.explanations import Alert
from tocsin.warehouse.situation import SeriesDay, Situation

__all__ = ["Hidden", "add_up", "mask_count", "mask_estimate", "mask_situation", "read_masked"]

# The detectors with the shortest memories compare a day with this many before it.
BASELINE_DAYS = 14


@dataclass(frozen=True)
class MaskedCounts:
    """Consecutive days up to the situation's. `counts` and `visits` are syndrome × region × day, with the total first.

    `ages` has, for each syndrome, region × day × age group. `is_from_visits` marks counts made of visits alone.
    """

    syndromes: list[str]
    regions: list[str]
    age_groups: list[str]
    counts: Ranges
    visits: Ranges
    ages: list[Ranges]
    is_from_visits: NDArray[np.bool_]

    def series(self, region: str, syndrome: str, age_group: str = ALL) -> Ranges:
        row, column = self.syndromes.index(syndrome), self.regions.index(region)
        if age_group == ALL:
            return self.counts[row, column]
        return self.ages[row][column, :, self.age_groups.index(age_group)]


def mask_count(count: int | None, hide_up_to: int) -> int | None:
    return hide_small(np.array([count], dtype=float), hide_up_to).shown(0)


def mask_estimate(estimate: float | None, hide_up_to: int) -> float | None:
    """Whole, or hidden if it is small, since an estimate's decimals can give away the counts that it was made from."""
    if estimate is None or not hide_up_to or not math.isfinite(estimate):
        return estimate
    return Hidden(1, max(hide_up_to, 2)) if estimate < hide_up_to + 1 else round(estimate)


def add_up(counts: Iterable[int]) -> int:
    """The sum of masked counts, such as a week's days. It says no more than they do."""
    ends = [(count.low, count.high) if isinstance(count, Hidden) else (count, count) for count in counts]
    low, high = sum(low for low, _ in ends), sum(high for _, high in ends)
    return low if low == high else Hidden(low, high)


def read_masked(db: Database, situation: Situation, days: int, hide_up_to: int) -> MaskedCounts:
    """Each day is masked from its own counts alone, so it looks the same in every report that shows it."""
    names = db.row("report_names", date=situation.date)
    regions = situation.regions + sorted(set(names.regions) - set(situation.regions))
    age_groups = sorted(names.age_groups, key=youngest_first)
    syndromes = situation.syndromes
    rows = db.frame(
        "report_counts", date=situation.date, days=days, syndromes=syndromes, regions=regions, age_groups=age_groups
    )
    # The last place on the last axis, which the query calls -1, is all ages together.
    counts, visits = np.full((2, len(syndromes), len(regions), days, len(age_groups) + 1), np.nan)
    at = tuple(rows[name].to_numpy(int) for name in ("syndrome", "region", "day", "part"))
    counts[at], visits[at] = rows["count"], rows["visits"]
    is_from_visits = np.zeros(counts.shape, dtype=bool)
    is_from_visits[at] = rows["is_from_visits"]
    # Among visits, an age group without a row had none.
    counts[np.isnan(counts) & is_from_visits[..., -1:]] = 0
    totals = _hide_regions(counts[..., -1], hide_up_to)
    # The widest age group is offered first for blurring, as it most often has room.
    order = np.argsort([-_years_in(name) for name in age_groups], kind="stable")
    ages = [
        hide_breakdown(counts[row, 1:][..., order], totals[row], hide_up_to)[..., np.argsort(order)]
        for row in range(len(syndromes))
    ]
    all_visits = _hide_regions(visits[..., -1], hide_up_to)
    return MaskedCounts(syndromes, regions, age_groups, totals, all_visits, ages, is_from_visits[..., -1])


def would_tell(series: Ranges, hide_up_to: int) -> NDArray[np.bool_]:
    """The days on which a detector's verdict could narrow a hidden count: its own, or a small one in its baseline."""
    is_small = series.is_hidden & (series.low <= hide_up_to)
    is_near: NDArray[np.bool_] = np.convolve(is_small, np.ones(BASELINE_DAYS + 1))[: len(is_small)] > 0
    return series.is_hidden | is_near


def mask_situation(db: Database, situation: Situation, hide_up_to: int) -> Situation:
    """The situation with its series and alerts masked. States and ranks stay. The feeds' visits are not masked."""
    if not hide_up_to:
        return situation
    masked = read_masked(db, situation, 1 + BASELINE_DAYS, hide_up_to)
    return replace(
        situation,
        series={key: _mask_day(day, masked, hide_up_to) for key, day in situation.series.items()},
        alerts=[_mask_alert(alert, masked, hide_up_to) for alert in situation.alerts],
        easing=[_mask_alert(alert, masked, hide_up_to) for alert in situation.easing],
    )


def youngest_first(name: str) -> tuple[bool, float, bool, str]:
    """Count feeds name their own groups, so the order must come from the names: <1, 1-4, 5-17, 65+."""
    age = re.search(r"\d{1,3}", name)
    return name == UNKNOWN, int(age[0]) if age else math.inf, not name.startswith("<"), name


def _years_in(age_group: str) -> int:
    ages = [int(age) for age in re.findall(r"\d{1,3}", age_group)]
    return max(ages, default=0) - min(ages, default=0)


def _hide_regions(counts: Values, hide_up_to: int) -> Ranges:
    total = hide_small(counts[:, 0], hide_up_to)
    # Visits can be known for a region and not for the total, which then need not be guarded against.
    summed = hide_small(np.nansum(counts[:, 1:], 1), hide_up_to)
    parts = hide_parts(counts[:, 1:].swapaxes(1, 2), summed, hide_up_to)
    return Ranges(
        np.concatenate([total.low[:, None], parts.low.swapaxes(1, 2)], 1),
        np.concatenate([total.high[:, None], parts.high.swapaxes(1, 2)], 1),
    )


def _mask_day(day: SeriesDay, masked: MaskedCounts, hide_up_to: int) -> SeriesDay:
    at = masked.syndromes.index(day.syndrome), masked.regions.index(day.region), -1
    count = masked.counts.shown(at)
    is_hidden = isinstance(count, Hidden)
    return replace(
        day,
        count=count,
        visits=masked.visits.shown(at),
        expected=mask_estimate(day.expected, hide_up_to),
        upper=None if is_hidden else mask_estimate(day.upper, hide_up_to),
        score=None,
        has_alarm=day.state == "alert" if is_hidden and day.has_alarm is not None else day.has_alarm,
    )


def _mask_alert(alert: Alert, masked: MaskedCounts, hide_up_to: int) -> Alert:
    def count_of(age_group: str) -> int | None:
        is_known = alert.syndrome in masked.syndromes and age_group in (ALL, *masked.age_groups)
        return masked.series(alert.region, alert.syndrome, age_group).shown(-1) if is_known else None

    alert = replace(alert, clusters=[])
    if alert.is_cluster:
        return replace(alert, count=None, expected=None, score=None)
    count = count_of(alert.age_group)
    ages = [
        replace(part, count=shown, expected=mask_estimate(part.expected, hide_up_to) or 0)
        for part in alert.ages
        if (shown := count_of(part.name)) is not None
    ]
    alert = replace(alert, count=count, expected=mask_estimate(alert.expected, hide_up_to), score=None, ages=ages)
    small_ages = {part.name for part in ages if isinstance(part.count, Hidden) and part.count.low <= hide_up_to}
    if alert.age_group == ALL and small_ages & set(alert.main_ages):
        alert = replace(alert, main_ages=[])
    if count is None or would_tell(masked.series(alert.region, alert.syndrome), hide_up_to)[-1]:
        alert = replace(alert, methods={})
    if isinstance(count, Hidden):
        alert = replace(alert, hospitals=0)
        if count.low <= hide_up_to:
            # To say where a few visits lie is to describe the patients.
            alert = replace(alert, main_ages=[], main_counties=[], hospital=None)
    return alert
