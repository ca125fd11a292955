"""What a notice about a feed says. A hospital's notice holds that hospital's data and no other's."""

import datetime as dt
from dataclasses import dataclass, replace

from tocsin.mail.gaps import Gap
from tocsin.profile import UNKNOWN
from tocsin.register import UNNAMED
from tocsin.reports.findings import RuleFindings, read_findings
from tocsin.reports.masking import mask_count, mask_estimate
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace

MOST_DAYS = 7
MOST_CAUSES = 5


@dataclass(frozen=True)
class Notice:
    """`facts` are pairs of a label and a value."""

    subject: str
    headline: str
    explanation: str
    facts: list[tuple[str, str]]
    causes: list[RuleFindings]
    steps: list[str]
    contact: str
    is_recovery: bool = False


def build_notice(workspace: Workspace, situation: Situation, gap: Gap, words: Words) -> Notice:
    if gap.stage == "recovery":
        return _recovery(workspace, situation, gap, words)
    notice = _first_notice(workspace, situation, gap, words)
    if gap.stage == "notice":
        return notice
    return replace(
        notice,
        subject=words(f"{gap.stage}.subject", subject=notice.subject),
        explanation=words(f"{gap.stage}.explanation", explanation=notice.explanation),
    )


def _recovery(workspace: Workspace, situation: Situation, gap: Gap, words: Words) -> Notice:
    """Says that data arrives again, and which days of the gap are still wanted."""
    days = workspace.db.rows("report_feed_days", first=gap.first_date, last=situation.date, hospital_id=gap.hospital_id)
    lacking = [day for day in days if day.status != "ok"]
    facts = [(words("notice.days"), words.period(gap.first_date, gap.last_date))]
    if gap.hospital_id is None:
        subject, explanation = words("recovery.outage"), words("recovery.outage_explanation", date=situation.date)
        steps = [words("recovery.outage_step", n=len(lacking))] if lacking else []
    else:
        subject = words("recovery.subject", hospital=_name(workspace, gap.hospital_id, words))
        explanation = words("recovery.explanation", date=situation.date)
        dates = words.listing([str(day.date) for day in lacking], MOST_DAYS)
        steps = [words("notice_step.resend", period=dates)] if lacking else []
    steps = steps or [words("recovery.complete")]
    return Notice(subject, subject, explanation, facts, [], steps, _contact(workspace, words), is_recovery=True)


def _contact(workspace: Workspace, words: Words) -> str:
    mail = workspace.settings.mail
    return words("notice.contact", addresses=words.listing(mail.quality or mail.engineers or [mail.sender]))


def _name(workspace: Workspace, hospital_id: str, words: Words) -> str:
    registered = workspace.register.hospitals.get(hospital_id)
    return words.hospital(hospital_id, registered.name if registered else None)


def _first_notice(workspace: Workspace, situation: Situation, gap: Gap, words: Words) -> Notice:
    period = words.period(gap.first_date, gap.last_date)
    days = words("spells.days", n=(gap.last_date - gap.first_date).days + 1)
    facts = [(words("notice.days"), words("format.aside", text=period, aside=days))]
    contact = _contact(workspace, words)
    if gap.hospital_id is None:
        feeds = workspace.db.rows("report_feed_days", first=gap.last_date, last=gap.last_date, hospital_id=None)
        missing = sum(feed.status == "missing" for feed in feeds)
        return Notice(
            subject=words("outage.subject", period=period),
            headline=words("outage.headline"),
            explanation=words("outage.explanation"),
            facts=[*facts, (str(gap.last_date), words("outage.missing", n=missing, total=len(feeds)))],
            causes=[],
            steps=[
                words("outage.check_transfer"),
                words("outage.check_inbox"),
                words("outage.run", date=situation.date),
            ],
            contact=contact,
        )

    hospital = _name(workspace, gap.hospital_id, words)
    facts.append((words("notice.last_good"), str(gap.last_good_date or words("notice.never"))))
    facts += _share_of_region(situation, gap, words) + _day_by_day(workspace, gap, words)
    findings = read_findings(workspace, situation.date, words, gap)
    causes = [
        group
        for group in findings
        if not group.waiver and (group.severity == "error" or (gap.status == "partial" and group.severity == "warning"))
    ]
    is_copy = gap.status == "partial" and any(
        gap.last_date == group.last_date for group in findings if group.rule == "day_copied"
    )
    fault = "copied" if is_copy else gap.status
    steps = [words(f"notice_step.{fault}"), words("notice_step.resend", period=period)]
    if gap.hospital_id == UNNAMED:
        steps.append(words("notice_step.unnamed"))
    return Notice(
        subject=words(f"notice_subject.{gap.status}", hospital=hospital, period=period),
        headline=words(f"notice_headline.{fault}", hospital=hospital),
        explanation=words(f"notice_explanation.{fault}", date=gap.last_date),
        facts=facts,
        causes=causes[:MOST_CAUSES],
        steps=steps,
        contact=contact,
    )


def _share_of_region(situation: Situation, gap: Gap, words: Words) -> list[tuple[str, str]]:
    """The hospital's part in the region that it serves most, if it has reported before."""
    own = next((feed for feed in situation.feeds if feed.hospital_id == gap.hospital_id), None)
    if own is None or gap.last_good_date is None or gap.hospital_id == UNNAMED:
        return []
    region = max(sorted(own.weights), key=own.weights.__getitem__)
    usual = sum(feed.weights.get(region, 0) for feed in situation.feeds)
    if region == UNKNOWN or not usual:
        return []
    share = words("notice.share_value", share=words.percent(own.weights[region] / usual), region=words.region(region))
    return [(words("notice.share"), share)]


def _day_by_day(workspace: Workspace, gap: Gap, words: Words) -> list[tuple[str, str]]:
    first = max(gap.first_date, gap.last_date - dt.timedelta(MOST_DAYS - 1))
    facts, hide_up_to = [], workspace.settings.hide_up_to.hospitals
    for day in workspace.db.rows("report_feed_days", first=first, last=gap.last_date, hospital_id=gap.hospital_id):
        parts = [words(f"status.{day.status}")]
        if day.visits is not None:
            parts.append(words("alert.observed", n=mask_count(day.visits, hide_up_to)))
        if day.expected is not None:
            parts.append(words("notice.usually", expected=words.number(mask_estimate(day.expected, hide_up_to))))
        facts.append((str(day.date), words("format.semicolon").join(parts)))
    return facts
