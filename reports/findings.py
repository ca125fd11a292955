"""Findings grouped by rule, each with its files and lines."""

import datetime as dt
from dataclasses import dataclass
from itertools import groupby
from types import SimpleNamespace

from tocsin.mail.gaps import Gap
from tocsin.quality.waivers import Waiver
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
    """`last_date` is the latest day of a rule about whole days. What a waiver covers is a group of its own."""

    rule: str
    severity: str
    effect: str
    problem: str
    fix: str
    findings: int
    files: int
    places: list[Place]
    last_date: dt.date | None
    waiver: Waiver | None


def read_findings(workspace: Workspace, date: dt.date, words: Words, gap: Gap | None = None) -> list[RuleFindings]:
    """The findings in recent files or, given a gap, that hospital's own for those days. The gravest come first."""
    workspace.db.run("report_choose_files", date=date, days=RECENT_DAYS)
    waivers = workspace.waivers.on(date)
    rows = workspace.db.rows(
        "report_findings",
        hospital_id=gap.hospital_id if gap else None,
        first=gap.first_date if gap else date - dt.timedelta(RECENT_DAYS - 1),
        last=gap.last_date if gap else date,
        waived_rules=[waiver.rule for waiver in waivers],
        waived_hospitals=[waiver.hospital_id for waiver in waivers],
        most_files=MOST_FILES,
        most_ranges=MOST_RANGES,
    )
    rules = workspace.suites.rules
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
                waivers[number - 1] if number else None,
            )
        )
    return sorted(groups, key=lambda group: (bool(group.waiver), _SEVERITIES.index(group.severity), -group.findings))


def _where(row: SimpleNamespace, words: Words) -> str:
    ranges = words("format.comma").join(
        str(first) if first == last else f"{first}–{last}" for first, last in row.ranges
    )
    if row.days:
        days = [words("format.aside", text=date, aside=words.hospital(hospital, None)) for date, hospital in row.days]
        parts = [words.listing(days, MOST_RANGES)]
    elif rest := row.lines - sum(last - first + 1 for first, last in row.ranges):
        parts = [words("findings.lines_and_more", lines=ranges, n=rest)]
    else:
        parts = [words("findings.lines", lines=ranges, n=row.lines) if row.lines else words("findings.whole_file")]
    if row.columns:
        columns = words.listing([one_line(name) for name in row.columns])
        parts.append(words("findings.columns", columns=columns, n=len(row.columns)))
    return words("format.semicolon").join(parts)
