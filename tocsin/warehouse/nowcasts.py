"""Stores the nowcast of the last days, and reads it for the reports."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.studies.nowcast.estimate import estimate_nowcast
from tocsin.warehouse.arrivals import read_arrivals
from tocsin.warehouse.database import Database

_CLEARLY_LESS = 0.03


@dataclass(frozen=True)
class LateDay:
    """A day whose count may still change. `upper` and `completeness` are None if the delays are not known."""

    date: dt.date
    count: int | None
    nowcast: float
    lower: int
    upper: int | None
    completeness: float | None
    is_provisional: bool

    @property
    def most(self) -> float:
        """The count to allow for before calling anything a fall."""
        return max(self.nowcast if self.upper is None else self.upper, self.count or 0)


# By region and syndrome, oldest first.
LateDays = dict[tuple[str, str], list[LateDay]]


def store_nowcasts(db: Database, partial_below: float) -> None:
    """Call it once the counts are recorded in an edition. If it fails, no nowcast is left to go stale."""
    with db.transaction():
        db.run("note_provisional")
        db.run("forget_nowcasts")
    if not (recent := read_arrivals(db)):
        return
    found = estimate_nowcast(recent.arrivals, partial_below)
    back, region, syndrome = at = np.nonzero(~np.isnan(found.counts) | (found.is_provisional > 0))
    rows = pd.DataFrame(
        {
            "date": np.datetime64(recent.last) - back,
            "region": np.array(recent.regions)[region],
            "syndrome": np.array(recent.syndromes)[syndrome],
            "count": found.counts[at],
            "nowcast": found.nowcasts[at].round(6),
            "lower": found.lower[at],
            "upper": found.upper[at],
            "completeness": found.completeness[at].round(6),
            "is_provisional": found.is_provisional[at] > 0,
        }
    )
    with db.transaction():
        db.insert("core_nowcasts", rows[rows["date"] <= pd.Timestamp(db.row("state").last_run_date)])
        db.run("note_provisional")


def read_late_days(db: Database, date: dt.date) -> LateDays:
    """As they stand now, like the counts. So the report of a day long past has none."""
    days = defaultdict(list)
    for row in map(vars, db.rows("nowcasts", date=date)):
        days[row.pop("region"), row.pop("syndrome")].append(LateDay(**row))
    return dict(days)


def discount_coverage(db: Database, date: dt.date, coverage: dict[str, float]) -> dict[str, float]:
    """Each region's coverage, less what its feeds have yet to send although they look whole."""
    arrived = {row.region: row.completeness for row in db.rows("nowcast_completeness", date=date)}
    return {region: discount(share, arrived.get(region)) for region, share in coverage.items()}


def discount(coverage: float, completeness: float | None) -> float:
    """Both allow for absent feeds, with slightly different weights, so only a clear difference counts."""
    return completeness if completeness is not None and completeness < coverage - _CLEARLY_LESS else coverage
