"""Writes the managers' report and digest, and the notices about feeds."""

from bisect import bisect_right
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from tocsin.mail.gaps import Gap
from tocsin.mail.outbox import Content, encoded_size
from tocsin.profile import ALL
from tocsin.reports.abroad import describe_rises_abroad
from tocsin.reports.alert_table import list_alarms, write_table
from tocsin.reports.alerts import FULL_COVERAGE
from tocsin.reports.audience import Audience
from tocsin.reports.bulletin import Bulletin, daily_bulletin, weekly_bulletin
from tocsin.reports.feed_notice import build_notice
from tocsin.reports.glance import explain_courses
from tocsin.reports.pictures import WIDTH, draw_history
from tocsin.reports.rendering import render
from tocsin.reports.season_status import describe_seasons
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace

# Gmail cuts a message short near 102 kB. This leaves room under 80 kB for the addresses and the servers' headers.
MOST_BYTES = 76_000


class _Detail(NamedTuple):
    """How many alerts get a chart and their reasons, how many are named, and how long the other lists are."""

    charts: int
    alerts: int
    sentences: int
    syndromes: int


_FULL, _LEAN, _LEAST = _Detail(3, 5, 6, 40), _Detail(1, 5, 3, 40), _Detail(1, 3, 2, 12)


def write_report(
    workspace: Workspace, situation: Situation, is_update: bool, language: str | None = None, region: str = ALL
) -> Content:
    """The managers' morning mail. An update takes the place of an earlier report of the same day."""
    audience = Audience(workspace, situation, language or workspace.settings.language, region)
    return _fit(audience, daily_bulletin(audience, situation, is_update))


def write_digest(
    workspace: Workspace, week: list[Situation], language: str | None = None, region: str = ALL
) -> Content:
    """The managers' weekly mail, from the situations of seven days in a row."""
    audience = Audience(workspace, week[-1], language or workspace.settings.language, region)
    return _fit(audience, weekly_bulletin(audience, week))


def write_notice(workspace: Workspace, situation: Situation, gap: Gap, language: str | None = None) -> Content:
    """The notice to a hospital whose feed is not in order or, for a gap without a hospital, to the engineers."""
    words = Words(language or workspace.settings.language, workspace.profile)
    notice = build_notice(workspace, situation, gap, words)
    content = _compose("notice", workspace, words, notice.subject, date=gap.last_date, notice=notice)
    return replace(content, brief=notice.explanation)


def write_test(workspace: Workspace, language: str) -> Content:
    words = Words(language, workspace.profile)
    text = words("mail.test")
    return Content(words("mail.test_subject"), text, f"<p>{text}</p>", brief=text)


def _fit(audience: Audience, bulletin: Bulletin) -> Content:
    """The fullest message that has room for the whole attached list, or else a lean one with as much as fits."""
    rows = list_alarms(bulletin.situations, audience.words)
    lay_out = _Layout(audience, bulletin, rows).write
    for detail in (_FULL, _LEAN, _LEAST):
        if encoded_size(content := lay_out(detail, len(rows))) <= MOST_BYTES:
            return content
    detail = _LEAN if encoded_size(lay_out(_LEAN, 0)) <= MOST_BYTES * 2 / 3 else _LEAST
    fitting = bisect_right(range(1, len(rows) + 1), MOST_BYTES, key=lambda n: encoded_size(lay_out(detail, n)))
    return lay_out(detail, fitting)


class _Layout:
    """Writes one bulletin at any length. `rows` is the whole list to attach."""

    def __init__(self, audience: Audience, bulletin: Bulletin, rows: list[list[str]]) -> None:
        self._audience, self._bulletin, self._rows = audience, bulletin, rows
        histories = (audience.history(entry.alert) for entry in bulletin.entries[: _FULL.charts])
        self._histories = {rank: history for rank, history in enumerate(histories) if history}
        self._seasons = describe_seasons(audience, bulletin.kind)
        self._abroad = describe_rises_abroad(audience) if bulletin.kind == "weekly" else []
        self._draw = cache(lambda rank: draw_history(self._histories[rank]))

    def write(self, detail: _Detail, rows: int) -> Content:
        audience, bulletin, words = self._audience, self._bulletin, self._audience.words
        workspace, date = audience.workspace, audience.date
        entries = bulletin.entries[: detail.alerts]
        charts = {rank: history for rank, history in self._histories.items() if rank < detail.charts}
        kept = sorted(bulletin.glances, key=lambda glance: glance.weight, reverse=True)[: detail.syndromes]
        glances = [glance for glance in bulletin.glances if any(glance is each for each in kept)]
        file = f"alerts-{date}.csv" if rows and len(self._rows) > len(entries) else None
        attached = "mail.attached_all" if rows == len(self._rows) else "mail.attached_part"
        corrections = _capped(bulletin.corrections, detail.sentences, words)
        content = _compose(
            "report",
            workspace,
            words,
            bulletin.subject,
            date=date,
            bulletin=bulletin,
            region=words.region(audience.region),
            full_coverage=FULL_COVERAGE,
            entries=entries,
            explained=detail.charts,
            charts=charts,
            chart_width=WIDTH,
            other_alerts=len(bulletin.entries) - len(entries),
            attached=words(attached, file=file, n=rows, total=len(self._rows)) if file else "",
            easing=_capped(bulletin.easing, detail.sentences, words),
            corrections=corrections,
            seasons=_capped(self._seasons, detail.sentences, words),
            abroad=_capped(self._abroad, detail.sentences, words),
            glances=glances,
            other_syndromes=len(bulletin.glances) - len(glances),
            unjudged=explain_courses(glances, words),
            hide_up_to=audience.hide_up_to,
            page=(workspace.pages_of(date) / "index.html").relative_to(workspace.root).as_posix(),
        )
        coverage = bulletin.coverage
        return replace(
            content,
            images={f"alert-{rank}@tocsin": self._draw(rank) for rank in charts},
            tables={file: write_table(self._rows[:rows], words)} if file else {},
            brief="\n".join([bulletin.headline, coverage.sentence, *bulletin.messages, *corrections]),
        )


def _capped(sentences: list[str], most: int, words: Words) -> list[str]:
    rest = len(sentences) - most
    return sentences[:most] + ([words("mail.more", n=rest)] if rest > 0 else [])


def _compose(template: str, workspace: Workspace, words: Words, subject: str, **values: object) -> Content:
    is_simulated = workspace.settings.simulated
    if is_simulated:
        subject = words("simulated.subject", subject=subject)
    text, html = (
        render(f"{template}.{form}", words, subject=subject, is_simulated=is_simulated, **values)
        for form in ("txt", "html")
    )
    return Content(subject, text, html)
