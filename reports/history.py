"""Each series up to the day of the report, and the spells for which it has no count."""

import datetime as dt
from dataclasses import dataclass, replace
from itertools import groupby
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from tocsin.profile import ALL, UNKNOWN
from tocsin.reports.masking import read_masked
from tocsin.reports.suppression import Ranges, blur_estimates
from tocsin.reports.wording import Words
from tocsin.warehouse.database import Database
from tocsin.warehouse.situation import Situation

# A young warehouse gets shorter charts, but none shorter than this.
FEWEST_DAYS = 28


@dataclass(frozen=True)
class History:
    """Consecutive days that end on `last`. A day without a value is NaN, never 0.

    Once masked, `ranges` is what may be known of each count, and a hidden count is the middle of its range.
    `nowcasts` has three columns: a provisional day's nowcast, and the two ends of its interval.
    """

    last: dt.date
    counts: NDArray[np.float64]
    expected: NDArray[np.float64]
    upper: NDArray[np.float64]
    is_alert: NDArray[np.bool_]
    ranges: Ranges | None = None
    is_assessed: NDArray[np.bool_] | None = None
    is_provisional: NDArray[np.bool_] | None = None
    nowcasts: NDArray[np.float64] | None = None

    @property
    def provisional(self) -> list[int]:
        return [] if self.is_provisional is None else np.flatnonzero(self.is_provisional).tolist()

    @property
    def estimates(self) -> list[tuple[int, float, float, float]]:
        """The position, nowcast and interval of each day that has one. An unknown interval has no width."""
        if self.nowcasts is None:
            return []
        known = ((at, *self.nowcasts[at].tolist()) for at in self.provisional if not np.isnan(self.nowcasts[at, 0]))
        return [(at, n, n, n) if np.isnan(upper) else (at, n, lower, upper) for at, n, lower, upper in known]

    @property
    def is_hidden(self) -> NDArray[np.bool_]:
        return self.ranges.is_hidden if self.ranges else np.zeros(len(self), dtype=bool)

    def masked(self, ranges: Ranges, hide_up_to: int) -> "History":
        """`ranges` end on the same day. A limit within a hidden count's range would split it, and is left out."""
        ranges = ranges[-len(self) :]
        expected, upper = (blur_estimates(values, hide_up_to) for values in (self.expected, self.upper))
        upper[ranges.is_hidden & (upper >= ranges.low) & (upper <= ranges.high)] = np.nan
        return replace(self, counts=(ranges.low + ranges.high) // 2, expected=expected, upper=upper, ranges=ranges)

    def latest(self, days: int) -> "History":
        columns = {name: values for name, values in vars(self).items() if name != "last" and values is not None}
        return replace(self, **{name: values[-days:] for name, values in columns.items()})

    def shown(self, position: int) -> int | None:
        """A day's count, for `Words`."""
        return (self.ranges or Ranges(self.counts, self.counts)).shown(position)

    def __len__(self) -> int:
        return len(self.counts)

    def date(self, position: int) -> dt.date:
        return self.last - dt.timedelta(days=len(self) - 1 - position)

    @property
    def gaps(self) -> list[range]:
        return runs_of(np.isnan(self.counts))

    @property
    def highest(self) -> float:
        """What a chart must have room for. A limit far above the counts may run off it."""
        seen = float(np.nanmax([*(self.ranges.high if self.ranges else self.counts), *self.expected, 1]))
        seen = max([seen, *(upper for *_, upper in self.estimates)])
        return min(float(np.nanmax([*self.upper, seen])), 1.5 * seen)


@dataclass(frozen=True)
class Spell:
    period: str
    days: int
    scope: str


def runs_of(flags: NDArray[np.bool_]) -> list[range]:
    """The stretches of positions at which `flags` is true."""
    runs, start = [], 0
    for flag, group in groupby(flags.tolist()):
        stop = start + len(list(group))
        if flag:
            runs.append(range(start, stop))
        start = stop
    return runs


def read_histories(db: Database, situation: Situation, days: int) -> dict[tuple[str, str], History]:
    """A history for each series of the situation, even one that has no count in those days. It is not yet masked."""
    stored = {(row.region, row.syndrome): row for row in db.rows("report_history", date=situation.date, days=days)}
    return {key: _lay_out(stored.get(key), situation.date, days) for key in situation.series}


def read_alert_histories(db: Database, situation: Situation, days: int, hide_up_to: int = 0) -> dict[str, History]:
    """By alert id, the history of the series that speaks for each alert, which may be one age group's."""
    rows = db.rows("report_alert_history", date=situation.date, days=days)
    histories = {row.alert_id: _lay_out(row, situation.date, max(FEWEST_DAYS, max(row.days_ago) + 1)) for row in rows}
    if not hide_up_to or not histories:
        return histories
    masked = read_masked(db, situation, max(FEWEST_DAYS, days), hide_up_to)
    return {
        alert.alert_id: history.masked(masked.series(alert.region, alert.syndrome, alert.age_group), hide_up_to)
        for alert in (*situation.alerts, *situation.easing)
        if (history := histories.get(alert.alert_id)) and alert.syndrome in masked.syndromes
    }


def _lay_out(row: SimpleNamespace | None, last: dt.date, days: int) -> History:
    values, flags = np.full((3, days), np.nan), np.zeros((2, days), dtype=bool)
    if row:
        at = days - 1 - np.array(row.days_ago)
        values[:, at] = np.array([row.counts, row.expected, row.upper], dtype=float)
        flags[:, at] = row.is_alert, row.is_assessed
    values[np.isinf(values)] = np.nan
    return History(last, values[0], values[1], values[2], flags[0], is_assessed=flags[1])


def read_spells(db: Database, situation: Situation, words: Words, most: int) -> tuple[list[Spell], int]:
    """The newest missing spells of the whole history, and the number of older ones."""
    regions = [name for name in situation.regions if name != UNKNOWN]
    rows = db.rows(
        "report_missing_spells", date=situation.date, regions=regions, syndromes=situation.syndromes, most=most
    )
    spells = []
    for row in rows:
        places = [ALL] if ALL in row.regions else [name for name in regions if name in row.regions]
        syndromes = [words.syndrome(name) for name in situation.syndromes if name in row.syndromes]
        scope = words(
            "spells.scope_all" if len(syndromes) == len(situation.syndromes) else "spells.scope",
            regions=words.listing([*map(words.region, places)]),
            syndromes=words.listing(syndromes),
        )
        days = (row.last_date - row.first_date).days + 1
        spells.append(Spell(words.period(row.first_date, row.last_date), days, scope))
    return spells, rows[0].spells - len(rows) if rows else 0
