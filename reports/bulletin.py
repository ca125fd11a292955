"""What the managers' daily report and weekly digest say, in full. `messages` cuts it to the size of a mail."""

from collections import Counter
from dataclasses import dataclass, field, replace

from tocsin.alerts.trends import Course
from tocsin.profile import ALL
from tocsin.register import UNNAMED
from tocsin.reports.alerts import (
    FULL_COVERAGE,
    AlertCard,
    describe_alerts,
    describe_corrections,
    describe_easing,
    standing,
)
from tocsin.reports.audience import Audience, DayCoverage
from tocsin.reports.cluster_words import describe_unsearched, searches_to_tell
from tocsin.reports.glance import Glance, describe_courses, glance_at_day
from tocsin.reports.masking import add_up
from tocsin.reports.provisional import describe_provisional
from tocsin.reports.summary import Coverage, summarise
from tocsin.reports.wording import NO_VALUE, Words
from tocsin.warehouse.explanations import Alert
from tocsin.warehouse.situation import Situation

MOST_NAMES = 3
MOST_MESSAGES = 3


@dataclass(frozen=True)
class Entry:
    alert: Alert
    title: str
    status: str
    sentence: str
    reasons: list[str]
    caveat: str | None
    clusters: list[str]


@dataclass(frozen=True)
class Bulletin:
    """`kind` is `daily` or `weekly`. `situations` are the days that it speaks for, as its readers may see them."""

    kind: str
    subject: str
    dateline: str
    verdict: str
    headline: str
    coverage: Coverage
    messages: list[str]
    entries: list[Entry]
    glances: list[Glance]
    days: list[DayCoverage]
    situations: list[Situation]
    remarks: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)
    easing: list[str] = field(default_factory=list)


def daily_bulletin(audience: Audience, whole: Situation, is_update: bool) -> Bulletin:
    words, situation = audience.words, audience.see(whole)
    summary, days = summarise(situation, words, MOST_NAMES), audience.coverage_of_week()
    glances = glance_at_day(situation, audience.courses(), audience.provisional, words)
    is_rising = any(glance.course.trend == "up" for glance in glances)
    # On a calm day the first message says that nothing rises, which a week's trend can belie.
    messages = [] if summary.verdict == "no_alert" and is_rising else summary.messages[:1]
    if situation.alerts and situation.unassessed:
        messages.append(summary.messages[-1])
    if missed := audience.days_without_report():
        messages.append(words("mail_key.missed", period=words.period(*missed)))
    elif situation.corrections:
        messages.append(words("mail_key.corrected", n=len(situation.corrections)))
    messages += describe_courses(glances, words, MOST_NAMES)
    searches = audience.workspace.settings.clusters
    unsearched = describe_unsearched(situation, searches, words, audience.region, is_mail=True)
    subject = _subject(audience, "daily", str(situation.date), summary.brief, summary.coverage.brief)
    return Bulletin(
        kind="daily",
        subject=words("mail.subject_update", subject=subject) if is_update else subject,
        dateline=words.long_date(situation.date),
        verdict=summary.verdict,
        headline=summary.headline,
        coverage=summary.coverage,
        messages=messages[:MOST_MESSAGES],
        entries=[_entry(card, card.status, card.sentence) for card in describe_alerts(situation, words)],
        glances=glances,
        days=days,
        situations=[situation],
        remarks=[*[words("mail.update")] * is_update, *_late_days(audience), *_holidays(days[-1:], words), *unsearched],
        corrections=describe_corrections(situation, words),
        easing=describe_easing(situation, words),
    )


def weekly_bulletin(audience: Audience, whole_week: list[Situation]) -> Bulletin:
    """`whole_week` has the seven days' situations, in order."""
    words, week = audience.words, [audience.see(whole) for whole in whole_week]
    days, entries, courses = audience.coverage_of_week(), _entries_of_week(week, words), audience.courses()
    glances = [_glance_at_week(audience, week, name, courses.get(name, Course())) for name in week[-1].syndromes]
    unsure = [str(day.date) for day in week if day.unassessed or day.verdict == "not_assessed"]
    verdict = "alert" if entries else "partly_assessed" if unsure else "no_alert"
    if all(day.verdict == "not_assessed" for day in week):
        verdict = "not_assessed"
    number = len(entries) or len(unsure)
    messages = [words("mail_week.top", titles=words.listing([each.title for each in entries], 2))] if entries else []
    if unsure and verdict != "not_assessed":
        messages.append(words("mail_week.unsure", dates=words.listing(unsure, len(week))))
    period, coverage = words.period(week[0].date, week[-1].date), _coverage_of_week(week, days, words)
    return Bulletin(
        kind="weekly",
        subject=_subject(audience, "weekly", period, words(f"mail_week_brief.{verdict}", n=number), coverage.brief),
        dateline=period,
        verdict=verdict,
        headline=words(f"mail_week_verdict.{verdict}", n=number),
        coverage=coverage,
        messages=[*messages, *describe_courses(glances, words, MOST_NAMES)][:MOST_MESSAGES],
        entries=entries,
        glances=glances,
        days=days,
        situations=week,
        remarks=_late_days(audience, has_nowcasts=False) + _holidays(days, words) + _unsearched_days(audience, week),
    )


def _subject(audience: Audience, kind: str, period: str, verdict: str, coverage: str) -> str:
    words = audience.words
    if audience.region != ALL:
        period = words("mail.scope", period=period, region=words.region(audience.region))
    return words(f"mail_{kind}.subject", period=period, verdict=verdict, coverage=coverage)


def _entry(card: AlertCard, status: str, sentence: str) -> Entry:
    title = f"{card.syndrome} · {card.place}"
    return Entry(card.alert, title, status, sentence, card.reasons, card.caveat, card.clusters)


def _late_days(audience: Audience, has_nowcasts: bool = True) -> list[str]:
    sentences = describe_provisional(audience.provisional, audience.words, audience.region, has_nowcasts)
    return [" ".join(sentences)] if sentences else []


def _holidays(days: list[DayCoverage], words: Words) -> list[str]:
    names = [words("format.aside", text=day.date, aside=day.holiday) for day in days if day.holiday]
    return [words("mail.holidays", days=words.listing(names, MOST_NAMES))] if names else []


def _unsearched_days(audience: Audience, week: list[Situation]) -> list[str]:
    settings, words = audience.workspace.settings.clusters, audience.words
    dates = [str(day.date) for day in week if any(each.reason for each in searches_to_tell(day, settings, True))]
    return [words("cluster.unsearched_days", dates=words.listing(dates, MOST_NAMES))] if dates else []


def _entries_of_week(week: list[Situation], words: Words) -> list[Entry]:
    """Each alert once, as it stood on the day of its largest excess. Those that are still raised come first."""
    cards: dict[str, list[tuple[Situation, AlertCard]]] = {}
    for day in week:
        timeless = replace(day, alerts=[replace(alert, new_regions=[]) for alert in day.alerts])  # no "new today"
        for card in describe_alerts(timeless, words):
            cards.setdefault(card.alert.alert_id, []).append((day, card))
    ends = {alert.alert_id: standing(day, alert) for day in week for alert in day.easing}
    ends |= {alert.alert_id: "raised" for alert in week[-1].alerts}
    still_known = {alert.alert_id for alert in (*week[-1].alerts, *week[-1].easing)}
    entries = []
    for alert_id, seen in cards.items():
        day, card = max(seen, key=lambda pair: pair[1].alert.excess or 0)
        # An alert that is gone without having ended has become part of a wider one.
        end = ends[alert_id] if alert_id in still_known or ends.get(alert_id) in ("ended", "lapsed") else "merged"
        status = words("mail_week.status", end=words(f"mail_week_end.{end}"), n=len(seen))
        peak = words("mail_week.peak", first=card.alert.first_date, count=card.sentence, date=day.date)
        entry = _entry(card, status, peak)
        entries.append((end != "raised", -len(seen), -(card.alert.excess or 0), entry))
    return [ranked[-1] for ranked in sorted(entries, key=lambda ranked: ranked[:-1])]


def _glance_at_week(audience: Audience, week: list[Situation], syndrome: str, course: Course) -> Glance:
    words = audience.words
    counts = [count for count in audience.counts_of_week(syndrome) if count is not None]
    alerted = sum(any(syndrome in alert.syndromes for alert in day.alerts) for day in week)
    return Glance(
        words.syndrome(syndrome),
        words.number(add_up(counts)) if counts else NO_VALUE,
        words("mail_week.days_counted", n=len(counts)) if len(counts) < len(week) else "",
        course,
        [("alert", words("mail_week.alert_days", n=alerted))] if alerted else [],
        words("nowcast.provisional") if audience.provisional.of(audience.region, syndrome) else "",
    )


def _coverage_of_week(week: list[Situation], days: list[DayCoverage], words: Words) -> Coverage:
    share = words.percent(sum(day.share for day in days) / len(days))
    warnings = []
    if short := [str(day.date) for day in days if day.share < FULL_COVERAGE]:
        warnings.append(words("mail_week.short", share=words.percent(FULL_COVERAGE), dates=words.listing(short, 7)))
    faults = Counter(
        words.hospital(feed.hospital_id, feed.name)
        for day in week
        for feed in day.feeds
        if feed.status != "ok" and feed.hospital_id != UNNAMED
    )
    if names := [words("mail_week.fault", hospital=name, n=n) for name, n in faults.most_common()]:
        warnings.append(words("mail_week.faults", hospitals=words.listing(names, MOST_NAMES)))
    return Coverage(words("coverage.brief_share", share=share), words("coverage.share", share=share), warnings)
