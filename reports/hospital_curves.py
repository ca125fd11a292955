"""Each hospital's syndromes by week, beside those of the other hospitals in its region.

Weeks are the profile's, and whole. Weeks that moved with the report's day would give a day's count away by subtraction.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.weeks import load_week_rule
from tocsin.reports.hospital_peers import FEWEST_OTHERS
from tocsin.reports.suppression import Values, hide_small
from tocsin.workspace import Workspace

WEEKS = 13
# Others pooled are as good as one hospital when it has more than this share of their visits.
MOST_OF_POOL = 0.9


@dataclass(frozen=True)
class Curve:
    """Shares of visits, or visits a day; NaN is a week with nothing to show. `count` is the last week's, masked.

    In a week whose count is hidden, `own` is NaN and `hidden_up_to` is the most that it can be.
    `are_others_hidden` says whether the others' count of the last week is.
    """

    syndrome: str
    own: Values
    hidden_up_to: Values
    others: Values
    count: int | None
    are_others_hidden: bool


@dataclass(frozen=True)
class Comparison:
    """`pool` says who the others are: `region`, `all` or `none`. Without totals, curves are no shares."""

    curves: list[Curve]
    is_share: bool
    pool: str
    region: str | None


@dataclass(frozen=True)
class _Pool:
    """Several hospitals together, by syndrome and week. A share is NaN if hidden, or as good as one hospital's."""

    name: str
    shares: Values
    is_pooled: NDArray[np.bool_]


@dataclass(frozen=True)
class _Sums:
    """A group's hospitals that had visits, by syndrome and week. Made once, so that a page need not add them all up."""

    counts: Values
    visits: Values
    hospitals: Values
    largest: Values
    second_largest: Values


class Curves:
    """All hospitals' weeks, as arrays of hospital × syndrome × week."""

    def __init__(self, workspace: Workspace, date: dt.date) -> None:
        last_weekday = 6 if load_week_rule(workspace.profile).system == "iso" else 5
        self.last = date - dt.timedelta((date.weekday() - last_weekday) % 7)
        self.first = self.last - dt.timedelta(7 * WEEKS - 1)
        self.hide_up_to = workspace.settings.hide_up_to.hospitals
        rows = workspace.db.frame("hospital_weeks", first=self.first, last=self.last)
        listed, present = list(workspace.profile.syndromes), set(rows["syndrome"])
        self._syndromes = [name for name in listed if name in present] + sorted(present - set(listed))
        places, hospitals = pd.factorize(rows["hospital_id"], sort=True)
        self._places = {hospital_id: place for place, hospital_id in enumerate(hospitals)}
        at = places, pd.Index(self._syndromes).get_indexer(pd.Index(rows["syndrome"])), rows["week"].to_numpy(int)
        self._counts, self._visits, self._days = np.full((3, len(hospitals), len(self._syndromes), WEEKS), np.nan)
        self._counts[at], self._visits[at], self._days[at] = rows["count"], rows["visits"], rows["days"]
        self._visits[self._visits == 0] = np.nan
        regions = {
            row.hospital_id: row.region
            for row in workspace.db.rows("hospital_regions", first=self.first, last=self.last)
        }
        self._regions = np.array([regions.get(hospital_id) for hospital_id in hospitals], dtype=object)
        self._everyone = self._add_up(np.ones(len(hospitals), dtype=bool))
        self._by_region = {region: self._add_up(self._regions == region) for region in set(self._regions) - {None}}

    @property
    def last_week(self) -> tuple[dt.date, dt.date]:
        return self.last - dt.timedelta(6), self.last

    @property
    def most_hidden(self) -> int:
        """The highest count that a hidden one may be."""
        return int(hide_small(np.ones(1), self.hide_up_to).high[0])

    def compare(self, hospital_id: str) -> Comparison:
        place = self._places.get(hospital_id)
        if place is None:
            return Comparison([], False, "none", None)
        counts = self._counts[place]
        has_total = ~np.isnan(self._visits[place])
        is_share = bool(has_total.any() and has_total[counts > 0].all())
        divisor = (self._visits if is_share else self._days)[place]
        known = hide_small(counts, self.hide_up_to)
        own = np.where(known.is_hidden, np.nan, counts / divisor)
        hidden = np.where(known.is_hidden, np.minimum(known.high / divisor, 1 if is_share else np.inf), np.nan)
        pool = self._others(place) if is_share else _Pool("none", np.full_like(own, np.nan), np.zeros(own.shape, bool))
        is_hidden = pool.is_pooled & np.isnan(pool.shares)
        curves = [
            Curve(name, own[row], hidden[row], pool.shares[row], known.shown((row, -1)), bool(is_hidden[row, -1]))
            for row, name in enumerate(self._syndromes)
            if not np.isnan(counts[row]).all()
        ]
        return Comparison(curves, is_share, pool.name, self._regions[place])

    def _others(self, place: int) -> _Pool:
        """The rest of the region if it can be shown in most weeks in which all the rest can, and else all the rest."""
        everyone, region = self._pool("all", self._everyone, place), self._regions[place]
        if region is None:
            return everyone
        nearby = self._pool("region", self._by_region[region], place)
        return nearby if 2 * nearby.is_pooled.sum() > everyone.is_pooled.sum() else everyone

    def _add_up(self, members: NDArray[np.bool_]) -> _Sums:
        visits = np.nan_to_num(self._visits[members])
        second, first = np.sort(np.concatenate([np.zeros((2, *visits.shape[1:])), visits]), axis=0)[-2:]
        counts = np.where(visits > 0, self._counts[members], 0)
        return _Sums(counts.sum(0), visits.sum(0), (visits > 0).sum(0), first, second)

    def _pool(self, name: str, sums: _Sums, place: int) -> _Pool:
        """A group without the hospital at `place`, which is one of it."""
        own = np.nan_to_num(self._visits[place])
        counts, total = sums.counts - np.where(own > 0, self._counts[place], 0), sums.visits - own
        largest = np.where(own == sums.largest, sums.second_largest, sums.largest)
        is_pooled = (sums.hospitals - (own > 0) >= FEWEST_OTHERS) & (largest <= MOST_OF_POOL * total)
        is_shown = is_pooled & ~hide_small(counts, self.hide_up_to).is_hidden
        shares = np.divide(counts, total, out=np.full_like(total, np.nan), where=is_shown)
        return _Pool(name if is_pooled.any() else "none", shares, is_pooled)
