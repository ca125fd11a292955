"""Each series' season as it stood on a day, from the stored weeks that had ended by then."""

import datetime as dt
from dataclasses import dataclass
from itertools import groupby
from types import SimpleNamespace
from typing import Literal

import numpy as np

from tocsin.studies.seasonal.periods import find_periods
from tocsin.warehouse.database import Database
from tocsin.warehouse.late_falls import doubt_week
from tocsin.warehouse.nowcasts import read_late_days

WEEKS = 104

State = Literal["epidemic", "eased", "in_season", "no_epidemic", "not_assessed", "training"]


@dataclass(frozen=True)
class SeriesSeason:
    """`weeks` and `forecasts` are rows of `out_season_weeks` and `out_season_forecasts`. Counts are not masked."""

    region: str
    syndrome: str
    weeks: list[SimpleNamespace]
    forecasts: list[SimpleNamespace]

    @property
    def latest(self) -> SimpleNamespace:
        return self.weeks[-1]

    @property
    def assessed(self) -> list[SimpleNamespace]:
        return [week for week in self.weeks if week.is_epidemic is not None]

    @property
    def state(self) -> State:
        """`eased` is the first assessed week below the threshold after an epidemic."""
        if self.latest.reason:
            return "training" if self.latest.reason == "training" else "not_assessed"
        if self.latest.is_epidemic:
            return "epidemic"
        if [week.is_epidemic for week in self.assessed[-2:]] == [True, False]:
            return "eased"
        return "in_season" if self.latest.is_in_season else "no_epidemic"

    @property
    def is_first_week(self) -> bool:
        """Whether the latest week is above the threshold, and starts a period."""
        return self.state == "epidemic" and self.epidemic_start == self.latest.date

    @property
    def epidemic_start(self) -> dt.date | None:
        """The first day of the latest epidemic period."""
        flags = np.array([week.is_epidemic for week in self.weeks], dtype=float)
        periods = find_periods(flags, flags, flags, flags)
        return self.weeks[periods[-1].start].date if periods else None


def read_seasons(db: Database, date: dt.date, region: str | None = None) -> list[SeriesSeason]:
    """All end on the same week. A series that was dropped from the assessment before it is left out."""
    rows = db.rows("season_weeks", date=date, region=region, weeks=WEEKS)
    if not rows:
        return []
    last = max(row.date for row in rows)
    late = read_late_days(db, date)
    rows = [doubt_week(row, late.get((row.region, row.syndrome), [])) if row.date == last else row for row in rows]
    provisional = {(row.region, row.syndrome) for row in rows if row.date == last and row.is_provisional}
    forecasts = [
        row for row in db.rows("season_forecasts", origin=last) if (row.region, row.syndrome) not in provisional
    ]
    seasons = [
        SeriesSeason(*key, list(weeks), [row for row in forecasts if (row.region, row.syndrome) == key])
        for key, weeks in groupby(rows, lambda row: (row.region, row.syndrome))
    ]
    return [season for season in seasons if season.latest.date == last]
