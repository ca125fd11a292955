"""How things stand on one day: each feed, each series, and the verdict that pages and mail must agree on."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

from tocsin.alerts.corrections import Correction
from tocsin.detectors import Reason
from tocsin.profile import ALL, UNKNOWN, Profile
from tocsin.warehouse.database import Database
from tocsin.warehouse.explanations import Alert, read_alerts
from tocsin.warehouse.nowcasts import discount, discount_coverage, read_late_days
from tocsin.warehouse.told import read_corrections

State = Literal["alert", "no_alert", "not_assessed", "missing"]
Verdict = Literal["alert", "no_alert", "partly_assessed", "not_assessed"]

LOW_COVERAGE = Reason.LOW_COVERAGE.label


@dataclass(frozen=True)
class FeedDay:
    """A hospital's feed. `weights` are its usual daily visits from each region."""

    hospital_id: str
    name: str
    status: str
    visits: int | None
    expected: float | None
    received_share: float
    is_due: bool
    coded_visits: int
    uncoded_visits: int
    weights: dict[str, float]


@dataclass(frozen=True)
class SeriesDay:
    """A region and syndrome. `reason` says why it is not assessed; `coverage` is the share of its data that arrived."""

    region: str
    syndrome: str
    state: State
    coverage: float
    reason: str | None = None
    count: int | None = None
    visits: int | None = None
    expected: float | None = None
    upper: float | None = None
    score: float | None = None
    has_alarm: bool | None = None


@dataclass(frozen=True)
class SearchDay:
    """A search for clusters. `reason` says why it could not run, and `unseen_places` lacked the data for it.

    `has_run` is false until its first search.
    """

    method: str
    reason: str | None
    unseen_places: list[str]
    has_run: bool = True


@dataclass(frozen=True)
class Situation:
    """`series` has an entry for each of `regions` (the total first) and `syndromes` that should have a count.

    `alerts` have an alarm today, and are ranked. `easing` are still open without one, or end today.
    `late_regions` have less coverage than their feeds' statuses show, going by past delays.
    """

    date: dt.date
    regions: list[str]
    syndromes: list[str]
    series: dict[tuple[str, str], SeriesDay]
    feeds: list[FeedDay]
    coverage: dict[str, float]
    alerts: list[Alert]
    easing: list[Alert]
    corrections: list[Correction]
    searches: list[SearchDay]
    late_regions: frozenset[str] = frozenset()

    @property
    def unassessed(self) -> list[SeriesDay]:
        """Where nothing can be said. Visits of no known region come and go, so their absence is no gap."""
        return [
            day
            for day in self.series.values()
            if day.state in ("not_assessed", "missing") and day.region.casefold() != UNKNOWN
        ]

    @property
    def still_open(self) -> list[Alert]:
        """The alerts that have no alarm today, and have not ended."""
        return [alert for alert in self.easing if alert.stage != "ended"]

    def has_assessed(self, region: str, syndrome: str) -> bool:
        """The syndrome `all`, which only a cluster's alert has, stands for any."""
        days = (self.series.get((region, name)) for name in (self.syndromes if syndrome == ALL else [syndrome]))
        return any(day is not None and day.state in ("alert", "no_alert") for day in days)

    @property
    def verdict(self) -> Verdict:
        """`no_alert` only when every series was assessed."""
        if self.alerts:
            return "alert"
        if not any(day.state == "no_alert" for day in self.series.values()):
            return "not_assessed"
        return "partly_assessed" if self.unassessed else "no_alert"


def read_situation(db: Database, profile: Profile, date: dt.date, min_coverage: float) -> Situation:
    feeds = read_feeds(db, date)
    heard = measure_coverage(feeds)
    coverage = discount_coverage(db, date, heard)
    late = {key: days[-1].completeness for key, days in read_late_days(db, date).items() if days[-1].date == date}
    series = {
        key: _judge(vars(row), discount(coverage.get(row.region, coverage[ALL]), late.get(key)), min_coverage)
        for row in db.rows("series_on_day", date=date)
        for key in [(row.region, row.syndrome)]
    }
    syndromes = _in_order(list(profile.syndromes), {name for _, name in series} or set(profile.active_syndromes))
    # A region whose hospitals have never reported has no series yet, but must not vanish from the report.
    served = {max(feed.weights, key=feed.weights.__getitem__) for feed in feeds if not feed.received_share}
    for region in (served | {ALL}) - {region for region, _ in series} - {UNKNOWN}:
        series |= {(region, name): SeriesDay(region, name, "missing", 0) for name in syndromes}
    regions = _in_order([ALL, *profile.regions], {region for region, _ in series} | {ALL})
    alerts = read_alerts(db, date)
    active, easing = ([alert for alert in alerts if alert.is_active == wanted] for wanted in (True, False))
    searches = [SearchDay(**vars(row)) for row in db.rows("searches_on_day", date=date)]
    corrections = read_corrections(db, date)
    lowered = frozenset(region for region, share in coverage.items() if share < heard[region])
    return Situation(date, regions, syndromes, series, feeds, coverage, active, easing, corrections, searches, lowered)


def read_feeds(db: Database, date: dt.date) -> list[FeedDay]:
    return [FeedDay(**vars(row)) for row in db.rows("feeds_on_day", date=date)]


def measure_coverage(feeds: list[FeedDay]) -> dict[str, float]:
    """The share of each region's usual visits that comes from feeds that arrived and can be used."""
    usual: defaultdict[str, float] = defaultdict(float)
    arrived: defaultdict[str, float] = defaultdict(float)
    for feed in feeds:
        for region, weight in feed.weights.items():
            for key in {region, ALL}:
                usual[key] += weight
                arrived[key] += weight * feed.received_share
    return {ALL: 0.0} | {region: arrived[region] / weight for region, weight in usual.items() if weight}


def _judge(row: dict[str, Any], coverage: float, min_coverage: float) -> SeriesDay:
    """An alert stands however much is missing. "No alert" needs enough of the data."""
    coverage = min(coverage, row.pop("share_of_cells"))
    is_alert, reason = row.pop("is_alert"), row.pop("reason")
    state: State
    if row["count"] is None:
        state, coverage = "missing", 0
    elif is_alert:
        state = "alert"
    elif coverage < min_coverage or not coverage:
        state, reason = "not_assessed", LOW_COVERAGE
    else:
        state = "not_assessed" if row["has_alarm"] is None else "no_alert"
    return SeriesDay(**row, state=state, coverage=coverage, reason=reason)


def _in_order(listed: list[str], present: set[str]) -> list[str]:
    """The profile's order, then the others by name, with the unknown last."""
    others = sorted(present - set(listed), key=lambda name: (name.casefold() == UNKNOWN, name))
    return [name for name in listed if name in present] + others
