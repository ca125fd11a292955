"""What quality.html shows: each hospital's feed, the fate of every row, and the findings."""

import datetime as dt
import os
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from types import SimpleNamespace
from urllib.parse import quote

from tocsin.quality.waivers import Waiver
from tocsin.reports.findings import LONGEST_PATH, RECENT_DAYS, RuleFindings, read_findings, select_by_hospital
from tocsin.reports.hospital_feedback import NOT_DUE
from tocsin.reports.hospital_files import FOLDER, name_files
from tocsin.reports.hospital_peers import DAYS
from tocsin.reports.summary import STATUSES, Coverage, summarise
from tocsin.reports.wording import Words, one_line
from tocsin.warehouse.situation import FeedDay, Situation
from tocsin.workspace import Workspace

MOST_FILES = 250
MOST_NAMES = 20


@dataclass(frozen=True)
class HospitalRow:
    """`calendar` has a status for each of the page's dates. `feed` is None if nothing was due or sent that day.

    `errors` is the number of rules of that severity that its recent rows break, unwaived.
    """

    name: str
    link: str
    calendar: list[str]
    feed: FeedDay | None
    errors: int

    @property
    def status(self) -> str:
        return self.calendar[-1]


@dataclass(frozen=True)
class FileBalance:
    """`superseded` rows were merged into a visit, replaced by a later delivery, or sent twice."""

    file: str
    is_unread: bool
    received: int
    counted: int
    superseded: int
    quarantined: int


@dataclass(frozen=True)
class QualityPage:
    coverage: Coverage
    needing_action: int
    statuses: dict[str, int]
    dates: list[dt.date]
    hospitals: list[HospitalRow]
    total: SimpleNamespace
    files: list[FileBalance]
    findings: list[RuleFindings]
    waivers: list[Waiver]
    register_warnings: list[str]
    recent_days: int = RECENT_DAYS


def build_quality_page(workspace: Workspace, situation: Situation, words: Words) -> QualityPage:
    db = workspace.db
    dates = [situation.date - dt.timedelta(days) for days in reversed(range(DAYS))]
    hospitals = _read_hospitals(workspace, situation, dates, words)
    statuses = Counter(row.status for row in hospitals)
    db.run("report_choose_files", date=situation.date, days=RECENT_DAYS)
    return QualityPage(
        coverage=summarise(situation, words, MOST_NAMES).coverage,
        needing_action=sum(feed.status != "ok" for feed in situation.feeds),
        statuses={status: statuses[status] for status in (*STATUSES, NOT_DUE)},
        dates=dates,
        hospitals=hospitals,
        total=db.row("report_total_balance"),
        files=[
            replace(FileBalance(**vars(row)), file=one_line(row.file, LONGEST_PATH))
            for row in db.rows("report_file_balances", most=MOST_FILES)
        ],
        findings=read_findings(workspace, situation.date, words),
        waivers=workspace.waivers.on(situation.date),
        register_warnings=[text.replace(f"{workspace.root}{os.sep}", "") for text in workspace.register.warnings],
    )


def _read_hospitals(
    workspace: Workspace, situation: Situation, dates: list[dt.date], words: Words
) -> list[HospitalRow]:
    statuses: defaultdict[str, dict[dt.date, str]] = defaultdict(dict)
    for row in workspace.db.rows("report_feed_days", first=dates[0], last=dates[-1], hospital_id=None):
        statuses[row.hospital_id][row.date] = row.status
    feeds = {feed.hospital_id: feed for feed in situation.feeds}
    names = {hospital_id: hospital.name for hospital_id, hospital in workspace.register.hospitals.items()}
    found = select_by_hospital(workspace, situation.date, RECENT_DAYS)
    files = name_files([*statuses, *names])
    rows = [
        HospitalRow(
            name=words.hospital(hospital_id, names.get(hospital_id)),
            link=f"{FOLDER}/{quote(files[hospital_id])}",
            calendar=[days.get(date, NOT_DUE) for date in dates],
            feed=feeds.get(hospital_id),
            errors=len({row.rule for row in found.get(hospital_id, ()) if row.severity == "error" and not row.waiver}),
        )
        for hospital_id, days in statuses.items()
    ]
    return sorted(rows, key=_most_pressing_first)


def _most_pressing_first(row: HospitalRow) -> tuple[int, float, int, int]:
    """By the day's status; then by the visits that are lost, the errors to fix, and the number of bad days."""
    lost = sum(row.feed.weights.values()) * (1 - row.feed.received_share) if row.feed else 0
    bad_days = sum(status not in ("ok", NOT_DUE) for status in row.calendar)
    return (*STATUSES, NOT_DUE).index(row.status), -lost, -row.errors, -bad_days
