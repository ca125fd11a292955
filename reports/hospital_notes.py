"""Writes a hospital's notes: the daily one about new errors, and the weekly summary."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cache

from tocsin.mail.hospital_notes import post_error_notes, post_summaries
from tocsin.mail.outbox import Content
from tocsin.reports.findings import RECENT_DAYS, RuleFindings, select_by_hospital
from tocsin.reports.hospital_charts import last_week, name_pool
from tocsin.reports.hospital_curves import Curves
from tocsin.reports.hospital_feedback import NOT_DUE, Feedback, Ledger
from tocsin.reports.rendering import render
from tocsin.reports.wording import NO_VALUE, Words
from tocsin.workspace import Workspace

WEEK_DAYS = 7
# These caps keep a note well under the size at which mail clients cut it short.
MOST_PROBLEMS = 8
MOST_PLACES = 4
MOST_SYNDROMES = 24


@dataclass(frozen=True)
class Problem:
    title: str
    fix: str
    details: list[str]


@dataclass(frozen=True)
class Table:
    """Each row has its cells, and whether it needs attention."""

    title: str
    heads: list[str]
    rows: list[tuple[list[str], bool]]
    remark: str


@dataclass(frozen=True)
class Note:
    subject: str
    headline: str
    opening: str
    problems: list[Problem]
    more_problems: str
    steps: list[str]
    contact: str
    tables: list[Table] = field(default_factory=list)
    is_clean: bool = False


def tell_of_errors(workspace: Workspace, date: dt.date, now: dt.datetime) -> int:
    """Post a note to each hospital with new errors. Returns the number of messages posted."""
    news = select_by_hospital(workspace, date, RECENT_DAYS, workspace.db.row("state").noted_delivery_id)
    faulted = [hospital_id for hospital_id, rows in news.items() if not all(row.waiver for row in rows)]
    ledger = cache(lambda: Ledger(workspace, date, RECENT_DAYS, news))  # Most days need none.

    def write(hospital_id: str, language: str) -> Content:
        words = Words(language, workspace.profile)
        own = ledger().feedback(hospital_id, words)
        note = Note(
            words("hospital_note.errors_subject", hospital=own.name, date=date),
            words("hospital_note.errors_headline", hospital=own.name),
            words("hospital_note.errors_opening"),
            *_problems(own, words),
            steps=[words("hospital.step_mend"), words("hospital.step_send")],
            contact=own.contact,
        )
        return _compose(workspace, date, note, words, is_weekly=False)

    return post_error_notes(workspace, date, faulted, write, now)


def tell_of_week(workspace: Workspace, date: dt.date, now: dt.datetime) -> int:
    """Post each hospital's summary of the seven days up to `date`. Returns the number of messages posted."""
    ledger, curves = Ledger(workspace, date, WEEK_DAYS), Curves(workspace, date)

    def write(hospital_id: str, language: str) -> Content:
        words = Words(language, workspace.profile)
        own = ledger.feedback(hospital_id, words)
        due = sum(day.status != NOT_DUE for day in own.period)
        verdict = words("hospital_note.days_in_order", good=due - len(own.wanted), n=due)
        tables = [_days(own, words), _measures(own, words), _syndromes(curves, hospital_id, words)]
        note = Note(
            words("hospital_note.week_subject", hospital=own.name, date=date, verdict=verdict),
            words("format.labelled", label=own.name, value=verdict),
            words("hospital_note.week_opening", period=words.period(own.period[0].date, date)),
            *_problems(own, words),
            steps=own.steps(words) if own.needs_action else [],
            contact=own.contact,
            tables=[table for table in tables if table.rows],
            is_clean=not own.needs_action,
        )
        return _compose(workspace, date, note, words, is_weekly=True)

    return post_summaries(workspace, date, ledger.hospitals(WEEK_DAYS), write, now)


def _problems(own: Feedback, words: Words) -> tuple[list[Problem], str]:
    """The gravest problems, and a sentence about the rest."""
    rest = len(own.problems) - MOST_PROBLEMS
    shown = [_problem(own, group, words) for group in own.problems[:MOST_PROBLEMS]]
    return shown, words("hospital_note.more_problems", n=rest) if rest > 0 else ""


def _problem(own: Feedback, group: RuleFindings, words: Words) -> Problem:
    places = [f"{place.file} · {place.where}" for place in group.places[:MOST_PLACES]]
    more = [words("findings.more_files", n=group.files - len(places))] if group.files > len(places) else []
    title = words("format.labelled", label=words(f"severity.{group.severity}"), value=group.problem)
    return Problem(title, group.fix, [*places, *more, own.facts(group, words)])


def _days(own: Feedback, words: Words) -> Table:
    heads = [words(key) for key in ("hospital.day", "column.status", "column.visits", "column.usual")]
    rows = [
        (
            [str(day.date), words(f"status.{day.status}"), *map(words.number, (day.visits, day.expected))],
            day in own.wanted,
        )
        for day in own.period
    ]
    balance = words("hospital_note.balance", **vars(own.balance), superseded=own.balance.superseded)
    return Table(words("hospital.volume"), heads, rows, balance if own.has_balance else "")


def _measures(own: Feedback, words: Words) -> Table:
    rows = [
        (
            [
                words(f"hospital_measure.{measure.name}"),
                ("" if measure.is_met else "▼ ") + words.percent(measure.share),
                NO_VALUE if measure.peers is None else words.percent(measure.peers),
                words.percent(measure.target),
            ],
            not measure.is_met,
        )
        for measure in own.standing.measures
    ]
    heads = ["", *(words(f"hospital.{key}") for key in ("you", "peers", "target"))]
    return Table(words("hospital.measures"), heads, rows, own.peers_remark(words))


def _syndromes(curves: Curves, hospital_id: str, words: Words) -> Table:
    comparison = curves.compare(hospital_id)
    others, why = name_pool(comparison, words)
    heads = [words(key) for key in ("column.syndrome", "column.visits", "hospital.share", "hospital.others")]
    heads = heads[: 2 + comparison.is_share + bool(others)]
    rows = [
        ([words.syndrome(curve.syndrome), *last_week(curve, comparison, words)][: len(heads)], False)
        for curve in comparison.curves[:MOST_SYNDROMES]
    ]
    rest = len(comparison.curves) - len(rows)
    remarks = [
        words("hospital.week_note", period=words.period(*curves.last_week)),
        why or (others and words("hospital_note.others", others=others)),
        words("hospital_note.more_syndromes", n=rest) if rest else "",
    ]
    return Table(words("hospital.curves"), heads, rows, " ".join(filter(None, remarks)))


def _compose(workspace: Workspace, date: dt.date, note: Note, words: Words, is_weekly: bool) -> Content:
    is_simulated = workspace.settings.simulated
    subject = words("simulated.subject", subject=note.subject) if is_simulated else note.subject
    values = {"subject": subject, "is_simulated": is_simulated, "date": date, "note": note, "is_weekly": is_weekly}
    text, html = (render(f"hospital_note.{form}", words, **values) for form in ("txt", "html"))
    return Content(subject, text, html)
