"""One region's part of a situation, and the record of what that region's own managers were told."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from types import SimpleNamespace

from tocsin.alerts.corrections import Correction, Told, find_corrections
from tocsin.alerts.folding import PAST_PEAK_DAYS, Stage
from tocsin.profile import ALL
from tocsin.warehouse.database import Database
from tocsin.warehouse.explanations import Alert
from tocsin.warehouse.situation import FeedDay, SeriesDay, Situation
from tocsin.warehouse.told import CORRECTED_DAYS, days_to_correct

# A hospital that lies elsewhere still serves a region if it brings this share of the region's visits.
SERVING_SHARE = 0.05


def narrow(db: Database, situation: Situation, region: str) -> Situation:
    """The situation as if `region` were all that there is. It stands first in `regions`, in place of the total."""
    if region == ALL:
        return situation
    series = {key: day for key, day in situation.series.items() if key[0] == region}
    coverage = situation.coverage.get(region, situation.coverage[ALL] if series else 0)
    series = series or {(region, name): SeriesDay(region, name, "missing", 0) for name in situation.syndromes}
    alerts = _regional_alerts(db, situation, region)
    corrected = db.rows("regional_corrections", region=region, date=situation.date)
    return replace(
        situation,
        regions=[region],
        syndromes=[name for name in situation.syndromes if (region, name) in series],
        series=series,
        feeds=feeds_serving(situation.feeds, region),
        coverage={ALL: coverage, region: coverage},
        alerts=[alert for alert in alerts if alert.is_active],
        easing=[alert for alert in alerts if not alert.is_active],
        corrections=[Correction(**vars(row)) for row in corrected] + untold_in_region(db, situation.date, region),
    )


def feeds_serving(feeds: Sequence[FeedDay], region: str) -> list[FeedDay]:
    """The hospitals whose main region is `region`, or that see a fair part of its patients."""
    if region == ALL:
        return list(feeds)
    usual = sum(feed.weights.get(region, 0) for feed in feeds)
    return [
        feed
        for feed in feeds
        if region in feed.weights and feed.weights[region] >= min(max(feed.weights.values()), SERVING_SHARE * usual)
    ]


def untold_in_region(db: Database, date: dt.date, region: str) -> list[Correction]:
    """How the region's alerts now differ from what its managers were told."""
    span = db.row("regional_reported_days", region=region, date=date)
    if span.first is None:
        return []
    days = days_to_correct(span.first, span.last, date)
    told, now = (
        [Told(*(getattr(row, field.name) for field in fields(Told))) for row in db.rows(query, region=region, **days)]
        for query in ("regional_told", "regional_leads")
    )
    return find_corrections(told, now)


def note_told_in_region(db: Database, date: dt.date, region: str) -> None:
    """Record that the region's managers know its alerts as they now stand. Call it before the report is recorded."""
    corrections = [asdict(each) | {"report_date": date} for each in untold_in_region(db, date, region)]
    db.insert("out_regional_corrections", corrections)
    scope = {"region": region, "first": date - dt.timedelta(CORRECTED_DAYS), "last": date}
    db.run("forget_regional_told", **scope)
    db.insert_result("out_regional_told", "regional_leads", **scope)


def _regional_alerts(db: Database, situation: Situation, region: str) -> list[Alert]:
    """The alerts that have reached the region, ranked as the whole situation's are."""
    whole = [*situation.alerts, *situation.easing]
    first = min((alert.first_date for alert in whole), default=situation.date)
    days: dict[str, list[SimpleNamespace]] = {}
    for row in db.rows("regional_leads", region=region, first=first, last=situation.date):
        days.setdefault(row.alert_id, []).append(row)
    alerts = [_in_region(db, situation, alert, days[alert.alert_id]) for alert in whole if alert.alert_id in days]
    return sorted(alerts, key=lambda alert: (alert.stage == "past_peak", -(alert.score or 0)))


def _in_region(db: Database, situation: Situation, alert: Alert, days: list[SimpleNamespace]) -> Alert:
    """`days` are those on which the alert had an alarm in the region."""
    date, lead, region = situation.date, days[-1], days[-1].region
    series = {"region": lead.region, "syndrome": lead.lead_syndrome, "age_group": lead.age_group}
    is_own = all(getattr(alert, name) == value for name, value in series.items())
    alert = replace(alert, clusters=[each for each in alert.clusters if {region, ALL} & set(each.regions)])
    if lead.is_cluster:
        alert = replace(alert, **series).led_by_cluster()
    elif not is_own:  # The numbers and reasons are those of other places.
        result = next(iter(db.rows("series_results", **series, first=date, last=date)), None)
        numbers = (result.count, result.expected) if result else (None, None)
        alert = replace(alert.without_reasons(), **series, count=numbers[0], expected=numbers[1], is_cluster=False)

    stage: Stage
    if is_active := lead.date == date:
        stage = "new" if len(days) == 1 else alert.stage if is_own else "ongoing"
    elif is_own or alert.stage == "ended":
        stage = alert.stage
    elif not situation.has_assessed(lead.region, lead.lead_syndrome):
        stage = "not_assessed"
    else:  # While the alert still rises elsewhere, a lull here is no peak.
        stage = "past_peak" if alert.stage == "past_peak" and (date - lead.date).days >= PAST_PEAK_DAYS else "ongoing"
    return replace(
        alert,
        stage=stage,
        first_date=days[0].date,
        score=lead.score if is_active else None,
        regions=[lead.region] if is_active else [],
        syndromes=sorted(set(lead.syndromes)) if is_active else [],
        new_regions=[],
    )
