"""The day's alerts and corrections, put into words."""

from dataclasses import dataclass

from tocsin.alerts.reasons import Part
from tocsin.profile import ALL, UNKNOWN
from tocsin.reports.cluster_words import count_cluster, describe_clusters, name_cluster, name_syndrome
from tocsin.reports.masking import Hidden, youngest_first
from tocsin.reports.wording import Words
from tocsin.warehouse.explanations import Alert
from tocsin.warehouse.situation import Situation

# Under this share of its data, an alert says that its count may be too low.
FULL_COVERAGE = 0.95
MOST_NAMES = 3


@dataclass(frozen=True)
class AgeShare:
    name: str
    count: int
    expected: float
    share: float


@dataclass(frozen=True)
class AlertCard:
    """`reasons` are for every reader. `agreeing` names detectors, so it stays out of the managers' mail.

    `clusters` says where and who, a sentence for each.
    """

    alert: Alert
    syndrome: str
    place: str
    status: str
    sentence: str
    reasons: list[str]
    agreeing: str | None
    caveat: str | None
    excess: int | None
    ages: list[AgeShare]
    clusters: list[str]


def describe_alerts(situation: Situation, words: Words) -> list[AlertCard]:
    names = {feed.hospital_id: feed.name for feed in situation.feeds}
    cards = []
    for alert in situation.alerts:
        series = situation.series.get((alert.region, alert.syndrome))
        coverage = series.coverage if series else situation.coverage.get(alert.region, 1)
        agreeing = [method for method, has_alarm in alert.methods.items() if has_alarm]
        values = {"n": len(agreeing), "total": len(alert.methods), "methods": words.listing(agreeing, len(agreeing))}
        cards.append(
            AlertCard(
                alert=alert,
                syndrome=name_syndrome(alert.syndrome, words),
                place=describe_place(situation, alert, words),
                status=words(f"alert.{alert.stage}", date=alert.first_date),
                sentence=describe_count(situation, alert, words),
                reasons=_reasons(alert, names, words),
                agreeing=words("why.agreeing" if agreeing else "why.alone", **values) if alert.methods else None,
                caveat=words("alert.caveat", share=words.percent(coverage)) if coverage < FULL_COVERAGE else None,
                excess=_excess(alert),
                ages=_age_shares(alert.ages, words),
                clusters=describe_clusters(situation, alert, words),
            )
        )
    return cards


def describe_place(situation: Situation, alert: Alert, words: Words) -> str:
    """The region, and the age group if the numbers are for that group alone. For a cluster, its own where and who."""
    if alert.is_cluster and alert.clusters:
        return name_cluster(situation, alert.clusters[0], words)
    region = words.region(alert.region)
    return (
        region if alert.age_group == ALL else words("alert.place", region=region, ages=words.age_group(alert.age_group))
    )


def describe_count(situation: Situation, alert: Alert, words: Words) -> str:
    if alert.is_cluster and alert.clusters:
        return count_cluster(alert.clusters[0], situation.date, words)
    key = "alert.observed" if alert.expected is None else "alert.against"
    if isinstance(alert.count, Hidden) and not alert.count.low:
        key = "alert.hidden"
    return words(key, n=alert.count, expected=words.number(alert.expected))


def standing(situation: Situation, alert: Alert) -> str:
    """The stage of an alert without an alarm, or `lapsed` if it ends where the data cannot show that it is over."""
    is_blind = alert.stage == "ended" and not situation.has_assessed(alert.region, alert.syndrome)
    return "lapsed" if is_blind else alert.stage


def describe_easing(situation: Situation, words: Words) -> list[str]:
    """A sentence for each alert that has no alarm today."""
    return [
        words(
            f"easing.{standing(situation, alert)}",
            syndrome=name_syndrome(alert.syndrome, words),
            place=describe_place(situation, alert, words),
            date=alert.first_date,
        )
        for alert in situation.easing
    ]


def describe_corrections(situation: Situation, words: Words) -> list[str]:
    return [
        words(
            f"correction.{correction.kind}",
            syndrome=name_syndrome(correction.syndrome, words),
            region=words.region(correction.region),
            dates=words.listing([str(date) for date in correction.dates], MOST_NAMES),
        )
        for correction in situation.corrections
    ]


def _excess(alert: Alert) -> int | None:
    """Only where both of its terms are shown."""
    if isinstance(alert.count, Hidden) or isinstance(alert.expected, Hidden):
        return None
    return max(round(alert.excess or 0), 0) or None


def _reasons(alert: Alert, hospital_names: dict[str, str], words: Words) -> list[str]:
    named = alert.clusters[0].regions if alert.is_cluster and alert.clusters else [alert.region]
    listed = {
        "spread": [words.region(name) for name in alert.new_regions],
        "ages": [
            words.age_group(name) for name in sorted(alert.main_ages, key=youngest_first) if alert.age_group == ALL
        ],
        "counties": [words.county(name) for name in alert.main_counties if name != alert.region],
        "regions": [words.region(name) for name in alert.regions if name not in (ALL, *named, *alert.new_regions)],
        "syndromes": [words.syndrome(name) for name in alert.syndromes if name != alert.syndrome],
    }
    reasons = [words(f"why.{key}", names=words.listing(names, MOST_NAMES)) for key, names in listed.items() if names]
    if alert.hospital:
        reasons.append(words("why.hospital", name=words.hospital(alert.hospital, hospital_names.get(alert.hospital))))
    elif alert.hospitals > 1:
        reasons.append(words("why.hospitals", n=alert.hospitals))
    return reasons


def _age_shares(ages: list[Part], words: Words) -> list[AgeShare]:
    total = sum(part.count for part in ages)
    is_withheld = any(isinstance(part.count, Hidden) and not part.count.low for part in ages)
    if not total or is_withheld or {part.name for part in ages} == {UNKNOWN}:
        return []
    return [
        AgeShare(words.age_group(part.name), part.count, part.expected, part.count / total)
        for part in sorted(ages, key=lambda part: youngest_first(part.name))
        if part.count or part.name != UNKNOWN
    ]
