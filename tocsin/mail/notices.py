"""Decides who is told what, and makes sure that they are told once."""

import datetime as dt
import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from tocsin.mail.outbox import Content, Letter, post
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace

# When this share of at least this many feeds is missing, the fault is probably on the receiving side.
OUTAGE_SHARE = 0.8
OUTAGE_HOSPITALS = 5
# After a pause in the runs, gaps that ended longer ago than this get no notice.
LOOK_BACK_DAYS = 14


@dataclass(frozen=True)
class Gap:
    """Days on which a hospital's feed was not in order; `status` is the last day's. An outage has no hospital."""

    hospital_id: str | None
    first_date: dt.date
    last_date: dt.date
    status: str
    last_good_date: dt.date | None


def post_report(workspace: Workspace, situation: Situation, write: Callable[[bool], Content], now: dt.datetime) -> int:
    """Post the managers' report: once a day, and again only if the verdict or the alerts have changed.

    `write` is told whether the report is such an update. Returns the number of messages posted.
    """
    said = (situation.verdict, sorted((alert.region, alert.syndrome) for alert in situation.alerts))
    digest = hashlib.sha256(repr(said).encode()).hexdigest()
    earlier = workspace.db.rows("reports_of_day", date=situation.date)
    if earlier and earlier[-1].digest == digest:
        return 0
    managers = workspace.settings.mail.managers
    letter = Letter("report", situation.date, str(len(earlier) + 1), write(bool(earlier)), managers, digest=digest)
    with workspace.db.transaction():
        post(workspace, letter, now)
    return 1


def post_notices(workspace: Workspace, date: dt.date, write: Callable[[Gap], Content], now: dt.datetime) -> int:
    """Post one notice for each gap on `date` or since the last run, however long it lasts. Returns their number."""
    db = workspace.db
    notified = db.row("state").notified_date or date
    since = max(min(notified + dt.timedelta(days=1), date), date - dt.timedelta(days=LOOK_BACK_DAYS))
    posted = 0
    for row in db.rows(
        "feed_gaps", date=date, since=since, outage_share=OUTAGE_SHARE, outage_hospitals=OUTAGE_HOSPITALS
    ):
        gap = Gap(row.hospital_id or None, row.first_date, row.last_date, row.status, row.last_good_date)
        with db.transaction():
            if not row.is_noticed:
                post(workspace, _address(workspace, gap, write(gap)), now)
                posted += 1
            db.insert("out_noticed_days", [{"hospital_id": row.hospital_id, "date": day} for day in row.new_dates])
    db.run("note_notified", date=date)
    return posted


def _address(workspace: Workspace, gap: Gap, content: Content) -> Letter:
    mail = workspace.settings.mail
    if gap.hospital_id is None:
        return Letter("outage", gap.last_date, "all", content, mail.engineers, mail.quality)
    hospital = workspace.register.hospitals.get(gap.hospital_id)
    return Letter(
        "notice", gap.last_date, gap.hospital_id, content, [*(hospital.emails if hospital else ()), *mail.quality]
    )
