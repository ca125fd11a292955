"""Searches the warehouse's cells for clusters, on each day that is new or has changed, and stores what it finds."""

import datetime as dt
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.places import PlaceKind, map_places, read_calendar
from tocsin.profile import ALL, Profile
from tocsin.register import Register
from tocsin.settings.clusters import ClusterSettings
from tocsin.studies.clusters.cells import AXES, Cells
from tocsin.studies.clusters.search import HISTORY_DAYS, Method, Search, search_days
from tocsin.warehouse.database import Database
from tocsin.warehouse.renewals import plan_renewal

# Clusters that chance would give more often than this are not stored.
LARGEST_P = 0.01
# These bound the memory: about so many cells are fetched at once, and so many are held for a backfill's searches.
_CELLS_A_FETCH, _CELLS_AT_ONCE = 2_000_000, 10_000_000
# Each span of days also reads and compares the HISTORY_DAYS before it, so a short one would be mostly that.
_FEWEST_DAYS, _MOST_DAYS = 60, 366
_DAY = dt.timedelta(1)
_NAMED = ("syndrome", "county", "hospital", "age_group", "sex")


class StoredCells:
    """The cells that the searches of the days `first` to `last` need."""

    def __init__(self, db: Database, profile: Profile, register: Register, first: dt.date, last: dt.date) -> None:
        since = first - dt.timedelta(HISTORY_DAYS)
        # Without fixed regions, a hospital's county is its region already.
        homes = {name: profile.find_county(each.county or "") for name, each in register.hospitals.items()}
        scope = {"hospitals": list(homes), "counties": list(homes.values())}
        self._names = db.frame("cluster_names", first=since, last=last, **scope)
        self._calendar = read_calendar(profile, since, last)
        self._sources = pd.Index([], dtype=np.uint64)
        step = dt.timedelta(max(_days_holding(db, _CELLS_A_FETCH, since, last), 1))
        starts = [since + number * step for number in range((last - since) // step + 1)]
        parts = [
            self._numbered(db.arrays("cluster_cells", first=start, last=min(start + step - _DAY, last), **scope))
            for start in starts
        ]
        self._rows = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}

    def regions(self, kind: PlaceKind) -> dict[str, str]:
        """Each place's region, or `all` if it has none."""
        names = self._names_of(kind)
        return dict(zip(names["name"], names["region"], strict=True))

    def by(self, kind: PlaceKind) -> Cells:
        named = {
            axis: pd.Categorical.from_codes(self._rows[name], pd.Index(self._names_of(name)["name"]))
            for axis, name in zip(AXES, ("syndrome", kind, "age_group", "sex"), strict=True)
        }
        rows = {name: self._rows[name] for name in ("day", "source", "count")}
        return Cells(pd.DataFrame(rows | named, copy=False), self._calendar)

    def _names_of(self, kind: str) -> pd.DataFrame:
        return self._names[self._names["kind"] == kind]

    def _numbered(self, rows: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """With small numbers in the place of hashes, and -1 for what has no name."""
        self._sources = self._sources.append(pd.Index(pd.unique(rows["source"]))).unique()
        known = {kind: pd.Index(self._names_of(kind)["hash"].to_numpy(np.uint64)) for kind in _NAMED}
        return rows | {
            name: hashes.get_indexer(pd.Index(rows[name], copy=False)).astype(np.min_scalar_type(-len(hashes) - 1))
            for name, hashes in (known | {"source": self._sources}).items()
        }


def _days_holding(db: Database, cells: int, first: dt.date, last: dt.date) -> int:
    """How many of these days hold so many cells at most, up to a year's."""
    return min(cells // max(int(db.row("most_cells", first=first, last=last).cells), 1), _MOST_DAYS)


def find_clusters(db: Database, profile: Profile, register: Register, settings: ClusterSettings) -> int:
    """Bring the searches up to date, after the detectors' results are stored. Returns the number of days searched."""
    places = profile.model_dump(mode="json", include={"neighbours", "min_count"})
    points = map_places(settings.scan_by, [], profile, register).points
    renewal = plan_renewal(db, "clusters", [settings.model_dump(), places, points])
    if renewal is None:
        return 0
    methods: dict[PlaceKind, list[Method]] = {}
    for method in sorted(set(settings.methods)):
        methods.setdefault(settings.scan_by if method == "scan" else "county", []).append(method)
    days = [row.date for row in db.rows("heard_days", first=renewal.first, last=renewal.last)] if methods else []
    at_once = max(_days_holding(db, _CELLS_AT_ONCE, renewal.first, renewal.last), _FEWEST_DAYS)
    with db.frugal(), db.transaction():
        db.run("forget_clusters", first=renewal.first)
        db.run("renew_from", first=renewal.first)  # for the alerts
        for start in range(0, len(days), at_once):
            span = days[start], days[: start + at_once][-1]
            stored = StoredCells(db, profile, register, *span)
            for kind, names in methods.items():
                cells = stored.by(kind)
                geography = map_places(kind, cells.names["place"], profile, register)
                # One condition alone makes no alert, so a search that can try no more must take none of the budget.
                searches = search_days(cells, names, geography, span, profile.min_count, LARGEST_P, needs_pair=True)
                _store(db, [each for each in searches if each.reason != "missing"], kind, stored.regions(kind))
            del stored, cells  # Or they would be held while the next are read.
        renewal.note_done(db)
    return len(days)


def _store(db: Database, searches: list[Search], kind: PlaceKind, regions: dict[str, str]) -> None:
    columns = ("date", "method", "tests", "reason", "unseen_places")
    db.insert("out_cluster_searches", [{name: getattr(search, name) for name in columns} for search in searches])
    rows = []
    for search in searches:
        for number, cluster in enumerate(search.clusters, 1):
            row = asdict(cluster) | {name: getattr(cluster, name) or ALL for name in ("syndrome", "age_group", "sex")}
            row |= {"date": search.date, "method": search.method, "number": number, "place_kind": kind}
            row["first_date"] = search.date - dt.timedelta(cluster.days - 1)
            del row["days"]
            row["regions"] = list(dict.fromkeys(regions[name] for name in cluster.places if regions[name] != ALL)) or [
                ALL
            ]
            rows.append(row)
    db.insert("out_clusters", rows)
