"""Reads, from the editions of the counts, what had arrived of each recent day on each past morning."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.detectors.panel import Flags, Indices
from tocsin.profile import ALL
from tocsin.studies.nowcast.arrivals import RECENT_DAYS, SETTLED_DAYS, WINDOW_DAYS, Arrivals, View, filled
from tocsin.warehouse.database import Database

# An edition that changes this many of a hospital's settled days is a backfill or a new definition, and no delay.
_WHOLESALE_DAYS = 14
# A cell that a count feed leaves out is late only if the feed has it on this share of its days.
_REGULAR_SHARE = 0.9
_NEVER = np.iinfo(np.intp).max


class Recent(NamedTuple):
    """`last` is the day before the latest morning. `regions` and `syndromes` name the places in `arrivals`."""

    last: dt.date
    regions: list[str]
    syndromes: list[str]
    arrivals: Arrivals


def read_arrivals(db: Database) -> Recent | None:
    """None if the last weeks have no counts."""
    mornings = db.rows("nowcast_mornings", days=WINDOW_DAYS)
    if not mornings:
        return None
    last = mornings[-1].morning - dt.timedelta(1)
    span = {"first": last - dt.timedelta(WINDOW_DAYS - 1), "last": last}
    versions = _Versions(db.frame("nowcast_versions", **span, recent=RECENT_DAYS, many=_WHOLESALE_DAYS))
    names = db.row("nowcast_cells", **span)
    regions, syndromes = [ALL, *(names.regions or ())], sorted({*(names.syndromes or ()), *(names.coded or ())})
    rows = db.frame("nowcast_numbers", regions=regions, syndromes=syndromes)
    if rows.empty or not syndromes:
        return None
    cells = _Cells(rows, versions, np.isin(syndromes, names.coded or []))

    # The edition that stood when each day was the last one; 0 if no run covered a new day then.
    stood = np.zeros(WINDOW_DAYS, dtype=np.intp)
    for row in mornings:
        if (day := (row.morning - span["first"]).days - 1) >= 0:
            stood[day] = row.edition
    early = [stood[back : back + SETTLED_DAYS, None] for back in range(RECENT_DAYS)]
    settling = np.maximum.accumulate(stood)[RECENT_DAYS:, None]
    final = versions.first_wholesale()[:SETTLED_DAYS] - 1
    is_telling = (final >= settling) & ~versions.is_early()[:SETTLED_DAYS]

    due = db.frame("nowcast_due", **span)
    due = due[due["hospital_id"].isin(versions.hospitals)]
    is_due = np.zeros((WINDOW_DAYS, len(versions.hospitals)), dtype=bool)
    is_due[due["day"].to_numpy(int), versions.hospitals.get_indexer(pd.Index(due["hospital_id"]))] = True
    arrivals = Arrivals(
        sources=cells.sources,
        regions=cells.regions,
        is_due=(is_due[:, cells.hospitals] & ~cells.is_replaced()) | ~np.isnan(cells.now.volumes),
        now=cells.now,
        early=[cells.view(editions) for editions in early],
        final=cells.view(final),
        is_watched=np.array([(editions > 0) & is_telling for editions in early])[..., cells.hospitals],
    )
    return Recent(last, [regions[place] for place in cells.places], syndromes, arrivals)


class _Versions:
    """The versions of each hospital's days, in order of edition. Tables are day × hospital."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._rows = rows
        self.hospital, self.hospitals = pd.factorize(rows["hospital_id"], sort=True)
        self.day, self._edition = rows["day"].to_numpy(np.intp), rows["edition"].to_numpy(np.intp)

    def standing(self, editions: Indices) -> Flags:
        """Which versions stood at those editions, of as many days as they are given for."""
        limits = self._table(0)
        limits[: len(editions)] = editions
        known = np.flatnonzero(self._edition <= limits[self.day, self.hospital])
        latest = self._table(-1)
        np.maximum.at(latest, (self.day[known], self.hospital[known]), known)
        is_latest: Flags = latest[self.day, self.hospital] == np.arange(len(self.day))
        return is_latest

    def first_wholesale(self) -> Indices:
        editions, at = self._table(_NEVER), self._rows["is_wholesale"].to_numpy(bool)
        np.minimum.at(editions, (self.day[at], self.hospital[at]), self._edition[at])
        return editions

    def is_early(self) -> Flags:
        table, at = self._table(0), self._rows["is_early"].to_numpy(bool)
        table[self.day[at], self.hospital[at]] = 1
        return table > 0

    def _table(self, value: int) -> Indices:
        return np.full((WINDOW_DAYS, len(self.hospitals)), value, dtype=np.intp)


class _Cells:
    """Lays the versions' cells out by source and unit. `hospitals` are the sources', and `places` the regions'."""

    def __init__(self, rows: pd.DataFrame, versions: _Versions, is_coded: Flags) -> None:
        self._versions, self._is_coded = versions, is_coded
        self._version, region, self._syndrome = (rows[name].to_numpy(np.intp) for name in rows.columns[:3])
        self._count, self._is_reported = rows["count"].to_numpy(float), rows["is_reported"].to_numpy(bool)
        self._day, kinds = versions.day[self._version], int(region.max()) + 2
        self._source, keys = pd.factorize(
            versions.hospital[self._version] * kinds + (region + 1) * self._is_reported, sort=True
        )
        self.hospitals, self._is_visits = keys // kinds, keys % kinds == 0
        # Each source has a unit in the total, whose number is its own.
        totals = np.arange(len(keys))
        unit, units = pd.factorize(np.append(totals, region * len(keys) + self._source), sort=True)
        self._unit, self.sources = unit[len(keys) :], units % len(keys)
        self.places, self.regions = np.unique(units // len(keys), return_inverse=True)

        latest = self._lay_out(np.full((WINDOW_DAYS, 1), _NEVER))
        days_given = (~np.isnan(latest.counts)).sum(axis=0)
        days_heard = (~np.isnan(latest.volumes)).sum(axis=0)[self.sources, None]
        self._is_irregular = (days_given > 0) & (days_given < _REGULAR_SHARE * days_heard)
        self.now = self._excuse(latest)

    def view(self, editions: Indices) -> View:
        """`editions` has a row for each of the first days, with one edition or one for each hospital."""
        return self._excuse(self._lay_out(editions))

    def _lay_out(self, editions: Indices) -> View:
        days, sources, syndromes = len(editions), len(self.hospitals), len(self._is_coded)
        at = np.flatnonzero(self._versions.standing(editions)[self._version])
        day, source, unit, syndrome, count = (
            values[at] for values in (self._day, self._source, self._unit, self._syndrome, self._count)
        )
        is_volume, places = (syndrome < 0) | self._is_reported[at], day * sources + source
        volumes = np.bincount(places, count * is_volume, days * sources).astype(float).reshape(days, sources)
        volumes[np.bincount(places, minlength=volumes.size).reshape(days, sources) == 0] = np.nan

        # A visit feed gives true zeros. The last place of the last axis takes the rows without a syndrome.
        counts = np.full((days, len(self.sources), syndromes + 1), np.nan)
        has_zeros = (~np.isnan(volumes) & self._is_visits)[:, self.sources, None] & np.append(self._is_coded, False)
        counts[has_zeros] = 0
        counts[day, unit, syndrome] = count
        places = places * (syndromes + 1) + syndrome % (syndromes + 1)
        totals = counts[:, :sources]
        sums = np.bincount(places, count, totals.size).reshape(totals.shape)
        totals[day, source, syndrome] = sums[day, source, syndrome]
        return View(volumes, counts[..., :-1])

    def is_replaced(self) -> Flags:
        """Day × source: before a source began, or after its hospital went over to another kind of feed."""
        is_heard, days = ~np.isnan(self.now.volumes), np.arange(WINDOW_DAYS)[:, None]
        first, last = is_heard.argmax(axis=0), WINDOW_DAYS - 1 - is_heard[::-1].argmax(axis=0)
        newest = np.zeros(len(self._versions.hospitals), dtype=np.intp)
        np.maximum.at(newest, self.hospitals, first)
        is_replaced: Flags = (days < first) | ((days > last) & (newest[self.hospitals] > last))
        return is_replaced

    def _excuse(self, view: View) -> View:
        """Nothing is awaited of a cell that its feed often leaves out."""
        if not self._is_irregular.any():
            return view
        is_excused = ~np.isnan(view.volumes)[:, self.sources, None] & self._is_irregular
        return View(view.volumes, np.where(is_excused, filled(view.counts), view.counts))
