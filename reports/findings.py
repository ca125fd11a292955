"""Findings grouped by rule, each with its files and lines."""

import datetime as dt
from dataclasses import dataclass
from itertools import groupby
from types import SimpleNamespace

from tocsin.mail.gaps import Gap
from tocsin.quality.waivers import FEED_GAP, Waiver
from tocsin.reports.wording import Words, one_line
from tocsin.workspace import Workspace

RECENT_DAYS = 14
MOST_FILES = 8
MOST_RANGES = 8
LONGEST_PATH = 240
_SEVERITIES = ("error", "warning", "info")


@dataclass(frozen=True)
class Place:
    """`where` names the lines and the columns."""

    file: str
    where: str


@dataclass(frozen=True)
class RuleFindings:
    """What a waiver covers is a group of its own.

    `last_date` is the latest day of a rule about whole days, and `last_seen` that of any rule, going by its files.
    """

    rule: str
    severity: str
    effect: str
    problem: str
    fix: str
    findings: int
    files: int
    places: list[Place]
    last_date: dt.date | None
    last_seen: dt.date
    waiver: Waiver | None


def read_findings(workspace: Workspace, date: dt.date, words: Words, gap: Gap | None = None) -> list[RuleFindings]:
    """The findings in recent files or, given a gap, that hospital's own for those days. The gravest come first."""
    scope = {"hospital_id": gap.hospital_id, "first": gap.first_date, "last": gap.last_date} if gap else {}
    return word_findings(workspace, date, _select(workspace, date, **scope), words)


def select_by_hospital(
    workspace: Workspace, date: dt.date, days: int, news_after: int | None = None
) -> dict[str, list[SimpleNamespace]]:
    """Each hospital's own findings for the last `days` days, for `word_findings`.

    `news_after` keeps only the errors in later deliveries that no notice about a feed covers.
    """
    hospitals = workspace.register.hospitals if news_after is not None else ()
    unnoticed = [each for each in hospitals if workspace.waivers.find(FEED_GAP, each, date)]
    first = date - dt.timedelta(days - 1)
    rows = _select(workspace, date, by_hospital=True, first=first, news_after=news_after, unnoticed=unnoticed)
    return {owner: list(own) for owner, own in groupby(rows, lambda row: row.owner)}


def _select(workspace: Workspace, date: dt.date, **scope: object) -> list[SimpleNamespace]:
    """`scope` narrows report_findings.sql down from all the recent files."""
    workspace.db.run("report_choose_files", date=date, days=RECENT_DAYS)
    waivers = workspace.waivers.on(date)
    everything: dict[str, object] = {
        "hospital_id": None,
        "first": date - dt.timedelta(RECENT_DAYS - 1),
        "last": date,
        "by_hospital": False,
        "news_after": None,
        "unnoticed": [],
    }
    return workspace.db.rows(
        "report_findings",
        waived_rules=[waiver.rule for waiver in waivers],
        waived_hospitals=[waiver.hospital_id for waiver in waivers],
        most_files=MOST_FILES,
        most_ranges=MOST_RANGES,
        **everything | scope,
    )


def word_findings(workspace: Workspace, date: dt.date, rows: list[SimpleNamespace], words: Words) -> list[RuleFindings]:
    """Rows of report_findings.sql in words, the gravest first."""
    waivers, rules = workspace.waivers.on(date), workspace.suites.rules
    groups = []
    for (number, rule), group in groupby(rows, lambda row: (row.waiver, row.rule)):
        newest, *others = group
        problem, fix = words.rule(rule, rules)
        places = [Place(one_line(row.file, LONGEST_PATH), _where(row, words)) for row in (newest, *others)]
        groups.append(
            RuleFindings(
                rule,
                newest.severity,
                newest.effect,
                problem,
                fix,
                newest.rule_findings,
                newest.rule_files,
                places,
                newest.last_date,
                newest.last_seen,
                waivers[number - 1] if number else None,
            )
        )
    return sorted(groups, key=lambda group: (bool(group.waiver), _SEVERITIES.index(group.severity), -group.findings))


def _where(row: SimpleNamespace, words: Words) -> str:
    ranges = words("format.comma").join(
        str(first) if first == last else f"{first}–{last}" for first, last in row.ranges
    )
    if row.days:
        days = [
            str(date) if row.owner else words("format.aside", text=date, aside=words.hospital(hospital, None))
            for date, hospital in row.days
        ]
        parts = [words.listing(days, MOST_RANGES)]
    elif rest := row.lines - sum(last - first + 1 for first, last in row.ranges):
        parts = [words("findings.lines_and_more", lines=ranges, n=rest)]
    else:
        parts = [words("findings.lines", lines=ranges, n=row.lines) if row.lines else words("findings.whole_file")]
    if row.columns:
        columns = words.listing([one_line(name) for name in row.columns])
        parts.append(words("findings.columns", columns=columns, n=len(row.columns)))
    return words("format.semicolon").join(parts)
