"""Writes the managers' report, and the notices about feeds."""

from tocsin.calendars import list_holidays
from tocsin.mail.gaps import Gap
from tocsin.mail.outbox import Content
from tocsin.reports.alerts import describe_alerts, describe_corrections, describe_easing
from tocsin.reports.feed_notice import build_notice
from tocsin.reports.glance import glance_at
from tocsin.reports.history import read_alert_histories
from tocsin.reports.pictures import WIDTH, draw_history
from tocsin.reports.rendering import render
from tocsin.reports.summary import summarise
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace

# These caps keep a message well under the size at which mail clients cut it short.
MOST_ALERTS = 5
MOST_SYNDROMES = 24
MOST_NAMES = 6
CHART_DAYS = 42


def write_report(workspace: Workspace, situation: Situation, is_update: bool) -> Content:
    """The managers' morning mail. An update takes the place of an earlier report of the same day."""
    words = Words(workspace.settings.language, workspace.profile)
    summary = summarise(situation, words, MOST_NAMES)
    alerts = describe_alerts(situation, words)
    shown = alerts[:MOST_ALERTS]
    histories = read_alert_histories(workspace.db, situation, CHART_DAYS)
    charts = {f"alert-{rank}@tocsin": (card, histories[card.alert.alert_id]) for rank, card in enumerate(shown, 1)}
    glances = glance_at(situation, words, MOST_SYNDROMES)
    subject = words(
        "report.subject_update" if is_update else "report.subject",
        date=situation.date,
        verdict=summary.brief,
        coverage=summary.coverage.brief,
    )
    return _compose(
        "report",
        workspace,
        words,
        subject,
        {name: draw_history(history) for name, (_, history) in charts.items()},
        date=situation.date,
        is_update=is_update,
        summary=summary,
        holiday=list_holidays(workspace.profile, situation.date, situation.date, words.language).get(situation.date),
        charts=charts,
        chart_width=WIDTH,
        other_alerts=len(alerts) - len(shown),
        easing=_capped(describe_easing(situation, words), words),
        corrections=_capped(describe_corrections(situation, words), words),
        glances=glances,
        other_syndromes=len(situation.syndromes) - len(glances),
        page=(workspace.pages_of(situation.date) / "index.html").relative_to(workspace.root).as_posix(),
    )


def write_notice(workspace: Workspace, situation: Situation, gap: Gap) -> Content:
    """The notice to a hospital whose feed is not in order or, for a gap without a hospital, to the engineers."""
    words = Words(workspace.settings.language, workspace.profile)
    notice = build_notice(workspace, situation, gap, words)
    return _compose("notice", workspace, words, notice.subject, {}, date=gap.last_date, notice=notice)


def _capped(sentences: list[str], words: Words) -> list[str]:
    rest = len(sentences) - MOST_NAMES
    return sentences[:MOST_NAMES] + ([words("report.more", n=rest)] if rest > 0 else [])


def _compose(
    template: str, workspace: Workspace, words: Words, subject: str, images: dict[str, bytes], **values: object
) -> Content:
    is_simulated = workspace.settings.simulated
    if is_simulated:
        subject = words("simulated.subject", subject=subject)
    text, html = (
        render(f"{template}.{form}", words, subject=subject, is_simulated=is_simulated, **values)
        for form in ("txt", "html")
    )
    return Content(subject, text, html, images)
