"""Turns the stored results and clusters into alerts, within the alarm budget."""

import datetime as dt
import json
from collections import defaultdict
from dataclasses import asdict
from functools import cached_property
from itertools import groupby
from types import SimpleNamespace

import numpy as np
from pydantic import TypeAdapter

from tocsin.alert_rules import BUDGETED_RULE
from tocsin.alerts.discoveries import discover_in_groups
from tocsin.alerts.folding import Alarm, AlertDay, Event, fold_alarms
from tocsin.evaluation.budget import DAYS_A_YEAR, alerts_a_year
from tocsin.profile import ALL, Profile
from tocsin.warehouse.database import Database
from tocsin.warehouse.renewals import plan_renewal

# The part of a day's budget that goes to each method of searching for clusters, on a day on which it runs.
SEARCH_SHARE = 1 / 8
# A cluster is over when its last day has less than this share of its mean daily excess.
CURRENT_SHARE = 1 / 3


def raise_alerts(db: Database, profile: Profile, budget: str, min_coverage: float) -> None:
    """Make the alerts of each day that is new or has changed, carrying on from those that were open before it.

    A day under `min_coverage`, which the reports call not assessed, can raise an alert but cannot ease or end one.
    """
    level = min(1.0, alerts_a_year(budget) / DAYS_A_YEAR)
    groups = {name: syndrome.group for name, syndrome in profile.syndromes.items()}
    settings = [level, min_coverage, profile.min_count, groups, db.row("state").judged_with]
    if (renewal := plan_renewal(db, "alerts", settings)) is None:
        return
    first = renewal.first
    searches = {(row.date, row.method): row for row in db.rows("cluster_searches_run", first=first)}
    candidates = db.rows("alert_candidates", rule=BUDGETED_RULE, level=level, min_count=profile.min_count, first=first)
    alarms = []
    for date, rows in groupby(candidates, lambda row: row.date):
        taken = SEARCH_SHARE * sum((date, method) in searches for method in ("scan", "wsare"))
        alarms += _sift(list(rows), level * (1 - taken), profile)
    for row in db.rows("cluster_candidates", first=first, current_share=CURRENT_SHARE):
        alarms += _cluster_alarms(row, level * SEARCH_SHARE / searches[row.date, row.method].tests, profile)
    states = [event for row in db.rows("open_alerts", date=first - dt.timedelta(1)) for event in json.loads(row.state)]
    events = TypeAdapter(list[Event]).validate_python(states)
    days = fold_alarms(alarms, renewal.last, _Assessed(db, first, min_coverage, searches), (first, events))
    with db.transaction():
        db.run("forget_alerts", first=first)
        _store(db, days)
        db.run("raise_alerts", first=first)
        renewal.note_done(db)


class _Assessed:
    """Whether an alert's quiet on a day from `first` on can be believed. Few days need asking, so it reads late."""

    def __init__(
        self, db: Database, first: dt.date, min_coverage: float, searches: dict[tuple[dt.date, str], SimpleNamespace]
    ) -> None:
        self._db, self._first, self._min_coverage, self._searches = db, first, min_coverage, searches

    def __call__(self, date: dt.date, lead: Alarm) -> bool:
        if lead.cluster:
            search = self._searches.get((date, lead.cluster[0]))
            if search is None or set(search.unseen_places) & set(lead.places):
                return False
        is_of_any_syndrome = lead.cluster is not None and lead.syndrome == ALL
        return is_of_any_syndrome or date.toordinal() in self._days.get(lead.series, ())

    @cached_property
    def _days(self) -> dict[tuple[str, str, str], set[int]]:
        with self._db.frugal():
            rows = self._db.rows("assessed_days", first=self._first, min_coverage=self._min_coverage)
        return {(row.region, row.syndrome, row.age_group): set(row.days) for row in rows}


def _store(db: Database, days: list[AlertDay]) -> None:
    def series(day: AlertDay, alarm: Alarm) -> dict[str, object]:
        names = {"region": alarm.region, "syndrome": alarm.syndrome, "age_group": alarm.age_group}
        return names | {"date": day.date, "alert_id": day.alert_id, "is_cluster": alarm.cluster is not None}

    def plain(value: dt.date | set[tuple[str, ...]]) -> object:
        return sorted(value) if isinstance(value, set) else str(value)

    db.insert(
        "out_alert_days",
        [
            series(day, day.lead) | {"first_date": day.first_date, "stage": day.stage, "syndrome_group": day.lead.group}
            for day in days
        ],
    )
    db.insert("out_alert_alarms", [series(day, each) | {"score": each.score} for day in days for each in day.alarms])
    db.insert(
        "out_alert_clusters",
        [
            {"date": day.date, "alert_id": day.alert_id, "method": method, "number": number}
            for day in days
            for method, number in day.clusters
        ],
    )
    still_open = defaultdict(list)
    for day in days:
        if day.stage != "ended":
            still_open[day.date].append(asdict(day.event))
    db.insert(
        "core_open_alerts",
        [{"date": date, "state": json.dumps(events, default=plain)} for date, events in still_open.items()],
    )


def _group(syndrome: str, profile: Profile) -> str:
    return (profile.syndromes[syndrome].group if syndrome in profile.syndromes else None) or syndrome


def _cluster_alarms(row: SimpleNamespace, level: float, profile: Profile) -> list[Alarm]:
    numbers = row.last_count, row.last_expected, float(-np.log10(row.p_value)), row.p_value <= level
    cluster = (row.method, row.number), tuple(row.places)
    group = _group(row.syndrome, profile)
    return [Alarm(row.date, region, row.syndrome, ALL, group, *numbers, *cluster) for region in row.regions]


def _sift(rows: list[SimpleNamespace], level: float, profile: Profile) -> list[Alarm]:
    """One day's alarms, and which of them are discoveries."""
    tested = [row for row in rows if row.share]
    p_values, shares = 10.0 ** -np.array([row.score for row in tested]), np.array([row.share for row in tested])
    # Syndromes that the profile does not know may count the same patients, so they are judged together.
    groups = [_group(row.syndrome, profile) if row.syndrome in profile.syndromes else "" for row in tested]
    found = discover_in_groups(p_values, shares, groups, level)
    discoveries = {id(row) for row, is_found in zip(tested, found, strict=True) if is_found}
    alarms = []
    for row in rows:
        is_discovery = id(row) in discoveries or not row.share
        if is_discovery or row.has_alarm:
            series, group = (row.region, row.syndrome, row.age_group), _group(row.syndrome, profile)
            alarms.append(Alarm(row.date, *series, group, row.count, row.expected, row.score, is_discovery))
    return alarms
