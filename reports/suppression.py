"""The arithmetic of hiding small counts. What a reader may know of a count is a range, which is one number if shown.

docs/reports.md says what this guarantees.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


class Hidden(int):
    """A count of which a reader may know only that it lies from `low` to `high`. It does not hold the true count.

    As a number it is the middle of that range, which is where a chart draws it. `Words` writes it as "<5" if it is
    small, as "96–99" if it is blurred to protect a small one, and as "hidden" if it may be anything, even zero.
    """

    low: int
    high: int

    def __new__(cls, low: int, high: int) -> Self:
        hidden = super().__new__(cls, (low + high) // 2)
        hidden.low, hidden.high = low, high
        return hidden

    def __reduce__(self) -> tuple[type[Self], tuple[int, int]]:
        return type(self), (self.low, self.high)

    def __repr__(self) -> str:
        return f"Hidden({self.low}, {self.high})"


@dataclass(frozen=True)
class Ranges:
    """Counts as a reader may know them. Both ends are NaN where there is no count."""

    low: Values
    high: Values

    def __getitem__(self, at: Any) -> "Ranges":
        return Ranges(self.low[at], self.high[at])

    @property
    def is_hidden(self) -> NDArray[np.bool_]:
        return self.low < self.high

    def shown(self, at: Any) -> int | None:
        """One count: a plain number, a `Hidden`, or None if it is missing."""
        low, high = self.low[at], self.high[at]
        if math.isnan(low):
            return None
        return int(low) if low == high else Hidden(int(low), int(high))


def hide_small(counts: Values, hide_up_to: int) -> Ranges:
    """For counts that are no part of a published total."""
    is_small = (counts > 0) & (counts <= hide_up_to)
    return Ranges(np.where(is_small, 1, counts), np.where(is_small, _ceiling(hide_up_to), counts))


def hide_parts(parts: Values, total: Ranges, hide_up_to: int) -> Ranges:
    """Tables whose parts lie along the last axis, each beside its published `total`.

    Small parts are hidden, and the first part that is not small is blurred, so that it could make up for any value of
    each. If it has no room for that, "small" is doubled and the table tried again. A table that never has room is
    hidden whole. The first part is blurred, and not the largest, because being the largest would say something of it.
    """
    if not hide_up_to:
        return Ranges(parts, parts)
    counts = np.nan_to_num(parts)
    least, most = total.low[..., None], total.high[..., None]
    is_settled = (least == most) & ~((counts > 0) & (counts <= hide_up_to)).any(-1, keepdims=True)
    low, high = np.where(is_settled, counts, 0), np.where(is_settled, counts, most)
    limit = _ceiling(hide_up_to)
    while ((counts > limit) & ~is_settled).any():
        is_large = counts > limit
        is_small, is_blurred = (counts > 0) & ~is_large, is_large & (is_large.cumsum(-1) == 1)
        smalls = is_small.sum(-1, keepdims=True)
        shown = (counts * (is_large & ~is_blurred)).sum(-1, keepdims=True)
        # One small part at its highest, the others at 1, and the blurred part still large.
        needed = np.where(smalls, limit + smalls - 1, 0) + limit + 1
        fits = ~is_settled & is_large.any(-1, keepdims=True) & (least - shown >= needed)
        floor, top = np.maximum(least - shown - limit * smalls, limit + 1), most - shown - smalls
        low = np.where(fits, np.select([is_small, is_blurred], [1, floor], counts), low)
        high = np.where(fits, np.select([is_small, is_blurred], [limit, top], counts), high)
        is_settled = is_settled | fits
        limit *= 2
    is_missing = np.isnan(parts + least)
    return Ranges(np.where(is_missing, np.nan, low), np.where(is_missing, np.nan, high))


def hide_breakdown(parts: Values, regions: Ranges, hide_up_to: int, *, is_nested: bool = False) -> Ranges:
    """A breakdown, as region × day × part, of `regions`, whose first is the total. `parts` leaves the total out.

    The total's parts are sums of what is published for the regions, so they add nothing to it. Regions whose tables
    are hidden whole are first pooled into one table, unless each part lies in one region, as a county does.
    """
    total, own = regions[0], regions[1:]
    each = hide_parts(parts, own, hide_up_to)
    is_pooled = ((each.low == 0) & each.is_hidden).any(-1) & (not is_nested)
    pooled, kept = (
        Ranges(*(np.nansum(end * chosen, 0) for end in (own.low, own.high))) for chosen in (is_pooled, ~is_pooled)
    )
    pool_total = Ranges(np.fmax(pooled.low, total.low - kept.high), np.fmin(pooled.high, total.high - kept.low))
    pool = hide_parts(np.nansum(parts * is_pooled[..., None], 0), pool_total, hide_up_to)
    is_missing = np.isnan(parts).all(0)
    low, high = (
        np.where(is_missing, np.nan, np.nansum(end * ~is_pooled[..., None], 0) + rest)
        for end, rest in ((each.low, pool.low), (each.high, pool.high))
    )
    # No part can be more than the total leaves for it.
    high = np.minimum(high, (total.high - np.nansum(low, -1))[..., None] + low)
    return Ranges(np.concatenate([low[None], each.low]), np.concatenate([high[None], each.high]))


def blur_estimates(estimates: Values, hide_up_to: int) -> Values:
    """Expected counts and limits are made from earlier counts. They are made whole, and all small ones alike."""
    if not hide_up_to:
        return np.round(estimates, 1)
    return np.where(estimates < hide_up_to + 1, (hide_up_to + 1) // 2, np.round(estimates))


def _ceiling(hide_up_to: int) -> int:
    """A range from 1 to 1 would hide nothing."""
    return max(hide_up_to, 2)
