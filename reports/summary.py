"""The day in sentences: the verdict, the key messages and the coverage warning, which pages and mail share."""

from collections import Counter
from dataclasses import dataclass

from tocsin.profile import ALL, UNKNOWN
from tocsin.register import UNNAMED
from tocsin.reports.alerts import describe_count, describe_place
from tocsin.reports.cluster_words import name_syndrome
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import LOW_COVERAGE, FeedDay, Situation

# From this share on, visits without a usable code are worth a warning.
NOTABLE_UNCODED_SHARE = 0.1
# A feed's statuses, the most pressing first.
STATUSES = ("missing", "rejected", "empty", "partial", "ok")


@dataclass(frozen=True)
class Coverage:
    """`brief` fits a subject line. `warnings` is empty when nothing limits the day's numbers."""

    brief: str
    sentence: str
    warnings: list[str]


@dataclass(frozen=True)
class Summary:
    """`brief` is the verdict for a subject line, and `headline` the verdict as a sentence."""

    verdict: str
    brief: str
    headline: str
    messages: list[str]
    coverage: Coverage


def summarise(situation: Situation, words: Words, most_names: int) -> Summary:
    """`most_names` caps each list of hospitals, regions or syndromes."""
    values: dict[str, object]
    if situation.alerts:
        statuses = Counter("new" if alert.stage == "new" else "ongoing" for alert in situation.alerts)
        parts = [words(f"verdict.{status}", n=statuses[status]) for status in ("new", "ongoing") if statuses[status]]
        values = {"alerts": words.listing(parts)}
    else:
        values = {"n": len(situation.unassessed), "total": _count_series(situation)}
    is_calm_region = situation.verdict == "no_alert" and ALL not in situation.regions
    brief = words(f"brief.{situation.verdict}", **values)
    headline = words("verdict.calm_region" if is_calm_region else f"verdict.{situation.verdict}", **values)
    if situation.still_open and not situation.alerts:
        brief = words("brief.still_open", verdict=brief, n=len(situation.still_open))
        headline = words("verdict.still_open", verdict=headline, n=len(situation.still_open))
    return Summary(
        verdict=situation.verdict,
        brief=brief,
        headline=headline,
        messages=_key_messages(situation, words, most_names),
        coverage=_coverage(situation, words, most_names),
    )


def _count_series(situation: Situation) -> int:
    return sum(region.casefold() != UNKNOWN for region, _ in situation.series)


def _key_messages(situation: Situation, words: Words, most_names: int) -> list[str]:
    messages = []
    if alerts := situation.alerts:
        top = alerts[0]
        names = {"syndrome": name_syndrome(top.syndrome, words), "region": describe_place(situation, top, words)}
        messages.append(words("key.top", **names, count=describe_count(situation, top, words)))
        if others := list(dict.fromkeys(alert.syndrome for alert in alerts if alert.syndrome != top.syndrome)):
            syndromes = [name_syndrome(name, words) for name in others]
            messages.append(words("key.also", syndromes=words.listing(syndromes, most_names)))
    if not any(day.count is not None for day in situation.series.values()):
        messages.append(words("key.no_data"))
    elif unassessed := situation.unassessed:
        reasons = dict.fromkeys(words.reason("missing" if day.count is None else day.reason) for day in unassessed)
        why = words("format.semicolon").join(reasons)
        messages.append(words("key.unassessed", n=len(unassessed), total=_count_series(situation), reasons=why))
    elif not alerts:
        messages.append(words("key.quiet", n=len(situation.syndromes)))
    else:
        unsettled = {name for alert in alerts for name in alert.syndromes}
        unsettled |= {alert.syndrome for alert in situation.still_open}
        unsettled |= {cluster.syndrome for alert in alerts for cluster in alert.clusters}
        if calm := [words.syndrome(name) for name in situation.syndromes if name not in unsettled]:
            messages.append(words("key.calm", syndromes=words.listing(calm, most_names)))
    return messages


def _coverage(situation: Situation, words: Words, most_names: int) -> Coverage:
    due = [feed for feed in situation.feeds if feed.is_due]
    values = {
        "ok": sum(feed.status == "ok" for feed in due),
        "n": len(due),
        "share": words.percent(situation.coverage[ALL]),
    }
    kind = "hospitals" if any(feed.hospital_id != UNNAMED for feed in due) else "share"
    warnings = _feed_warnings(situation.feeds, words, most_names) if situation.feeds else [words("coverage.no_feeds")]

    short = sorted(
        (share, name)
        for name in situation.regions
        if name not in (ALL, UNKNOWN) and (share := situation.coverage.get(name, 1)) < 0.99
    )
    if short and situation.coverage[ALL]:
        regions = [f"{words.region(name)} {words.percent(share)}" for share, name in short]
        warnings.append(words("coverage.regions", regions=words.listing(regions, most_names)))
    uncoded = sum(feed.uncoded_visits for feed in situation.feeds)
    visits = uncoded + sum(feed.coded_visits for feed in situation.feeds)
    if uncoded and uncoded >= NOTABLE_UNCODED_SHARE * visits:
        warnings.append(words("coverage.uncoded", share=words.percent(uncoded / visits)))
    # A count feed can arrive in good order and still leave out a region or a syndrome.
    lacking = sum(day.state == "missing" or day.reason == LOW_COVERAGE for day in situation.unassessed)
    if lacking and not warnings:
        warnings.append(words("coverage.series", n=lacking))
    sentence = f"coverage.late_{kind}" if situation.regions[0] in situation.late_regions else f"coverage.{kind}"
    return Coverage(words(f"coverage.brief_{kind}", **values), words(sentence, **values), warnings)


def _feed_warnings(feeds: list[FeedDay], words: Words, most_names: int) -> list[str]:
    largest_first = sorted(feeds, key=lambda feed: -sum(feed.weights.values()))
    return [
        words(f"coverage.{status}", hospitals=words.listing(names, most_names))
        for status in STATUSES[:-1]
        if (names := [words.hospital(feed.hospital_id, feed.name) for feed in largest_first if feed.status == status])
    ]
