"""What a notice about a feed says. A hospital's notice holds that hospital's data and no other's."""

import datetime as dt
from dataclasses import dataclass

from tocsin.mail.notices import Gap
from tocsin.profile import UNKNOWN
from tocsin.register import UNNAMED
from tocsin.reports.findings import RuleFindings, read_findings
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


def build_notice(workspace: Workspace, situation: Situation, gap: Gap, words: Words) -> Notice:
    period = words.period(gap.first_date, gap.last_date)
    days = words("spells.days", n=(gap.last_date - gap.first_date).days + 1)
    facts = [(words("notice.days"), words("format.aside", text=period, aside=days))]
    mail = workspace.settings.mail
    contact = words("notice.contact", addresses=words.listing(mail.quality or mail.engineers or [mail.sender]))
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

    registered = workspace.register.hospitals.get(gap.hospital_id)
    hospital = words.hospital(gap.hospital_id, registered.name if registered else None)
    facts.append((words("notice.last_good"), str(gap.last_good_date or words("notice.never"))))
    facts += _share_of_region(situation, gap, words) + _day_by_day(workspace, gap, words)
    causes = [
        group
        for group in read_findings(workspace, situation.date, words, gap)
        if group.severity == "error" or (gap.status == "partial" and group.severity == "warning")
    ]
    steps = [words(f"notice_step.{gap.status}"), words("notice_step.resend", period=period)]
    if gap.hospital_id == UNNAMED:
        steps.append(words("notice_step.unnamed"))
    return Notice(
        subject=words(f"notice_subject.{gap.status}", hospital=hospital, period=period),
        headline=words(f"notice_headline.{gap.status}", hospital=hospital),
        explanation=words(f"notice_explanation.{gap.status}", date=gap.last_date),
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
    facts = []
    for day in workspace.db.rows("report_feed_days", first=first, last=gap.last_date, hospital_id=gap.hospital_id):
        parts = [words(f"status.{day.status}")]
        if day.visits is not None:
            parts.append(words("alert.observed", n=day.visits))
        if day.expected is not None:
            parts.append(words("notice.usually", expected=words.number(day.expected)))
        facts.append((str(day.date), words("format.semicolon").join(parts)))
    return facts
