"""Searches the warehouse's cells for clusters, on each day that is new or has changed, and stores what it finds."""

import datetime as dt
from dataclasses import asdict

import numpy as np
import pandas as pd

from tocsin.places import PlaceKind, map_places, read_calendar
from tocsin.profile import ALL, Profile
from tocsin.register import Register
from tocsin.settings.clusters import ClusterSettings
from tocsin.studies.clusters.cells import Cells
from tocsin.studies.clusters.search import HISTORY_DAYS, Method, Search, search_days
from tocsin.warehouse.database import Database
from tocsin.warehouse.renewals import plan_renewal

# Clusters that chance would give more often than this are not stored.
LARGEST_P = 0.01
# Bounds the memory of a backfill.
_DAYS_AT_ONCE = 366


class StoredCells:
    """The cells that the searches of the days `first` to `last` need."""

    def __init__(self, db: Database, profile: Profile, register: Register, first: dt.date, last: dt.date) -> None:
        since = first - dt.timedelta(HISTORY_DAYS)
        # Without fixed regions, a hospital's county is its region already.
        homes = {name: profile.find_county(each.county or "") for name, each in register.hospitals.items()}
        scope = {"first": since, "last": last, "hospitals": list(homes), "counties": list(homes.values())}
        self._rows, self._names = db.arrays("cluster_cells", **scope), db.frame("cluster_names", **scope)
        self._calendar = read_calendar(profile, since, last)

    def regions(self, kind: PlaceKind) -> dict[str, str]:
        """Each place's region, or `all` if it has none."""
        names = self._names[self._names["kind"] == kind]
        return dict(zip(names["name"], names["region"], strict=True))

    def by(self, kind: PlaceKind) -> Cells:
        rows = pd.DataFrame(
            {"day": self._rows["day"], "source": pd.factorize(self._rows["source"])[0], "count": self._rows["count"]}
            | {"syndrome": self._named("syndrome"), "place": self._named(kind)}
            | {name: self._named(name) for name in ("age_group", "sex")},
            copy=False,
        )
        return Cells(rows, self._calendar)

    def _named(self, kind: str) -> pd.Categorical:
        names = self._names[self._names["kind"] == kind]
        codes = pd.Index(names["hash"].to_numpy(np.uint64)).get_indexer(pd.Index(self._rows[kind]))
        return pd.Categorical.from_codes(codes, pd.Index(names["name"]))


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
    with db.transaction():
        db.run("forget_clusters", first=renewal.first)
        db.run("renew_from", first=renewal.first)  # for the alerts
        for start in range(0, len(days), _DAYS_AT_ONCE):
            span = days[start], days[: start + _DAYS_AT_ONCE][-1]
            stored = StoredCells(db, profile, register, *span)
            for kind, names in methods.items():
                cells = stored.by(kind)
                geography = map_places(kind, cells.names["place"], profile, register)
                # One condition alone makes no alert, so a search that can try no more must take none of the budget.
                searches = search_days(cells, names, geography, span, profile.min_count, LARGEST_P, needs_pair=True)
                _store(db, [each for each in searches if each.reason != "missing"], kind, stored.regions(kind))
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
