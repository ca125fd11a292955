"""Decides who is told what about a feed that is not in order, and makes sure that each message goes once."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace
from typing import Literal

from tocsin.mail.outbox import Content, Mailing, post_in_languages
from tocsin.mail.recipients import language_of, region_of
from tocsin.quality.waivers import FEED_GAP
from tocsin.settings import FeedSettings
from tocsin.warehouse.regional import feeds_serving
from tocsin.warehouse.situation import read_feeds
from tocsin.workspace import Workspace

# When this share of at least this many feeds is missing, the fault is probably on the receiving side.
OUTAGE_SHARE = 0.8
OUTAGE_HOSPITALS = 5
# After a pause in the runs, gaps that ended longer ago than this get no notice.
LOOK_BACK_DAYS = 14

Stage = Literal["notice", "reminder", "escalation", "recovery"]


@dataclass(frozen=True)
class Gap:
    """Days on which a hospital's feed was not in order; `status` is the last day's. An outage has no hospital.

    `stage` says which message about it is to be written.
    """

    hospital_id: str | None
    first_date: dt.date
    last_date: dt.date
    status: str
    last_good_date: dt.date | None
    stage: Stage = "notice"


def post_notices(workspace: Workspace, date: dt.date, write: Callable[[Gap, str], Content], now: dt.datetime) -> int:
    """Post what is due on `date` about each gap: its notice, a reminder, its escalation or its recovery.

    `write` is given the gap and a language. Returns the number of messages posted.
    """
    db = workspace.db
    notified = db.row("state").notified_date or date
    since = max(min(notified + dt.timedelta(days=1), date), date - dt.timedelta(days=LOOK_BACK_DAYS))
    rows = db.rows("feed_gaps", date=date, since=since, outage_share=OUTAGE_SHARE, outage_hospitals=OUTAGE_HOSPITALS)
    desk = _Desk(workspace, date, write, now)
    for row in rows:
        with db.transaction():
            desk.follow_up(row, is_current=row.last_date == date >= notified)
    lasting = {row.hospital_id for row in rows if row.last_date == date}
    for known in desk.open_gaps.values():
        if known.hospital_id not in lasting and date >= notified:
            with db.transaction():
                desk.close(known)
    db.run("note_notified", date=date)
    return desk.posted


class _Desk:
    """Writes one run's messages, and keeps out_open_gaps in step with them."""

    def __init__(
        self, workspace: Workspace, date: dt.date, write: Callable[[Gap, str], Content], now: dt.datetime
    ) -> None:
        self._workspace, self._date, self._write, self._now = workspace, date, write, now
        self.open_gaps = {row.hospital_id: row for row in workspace.db.rows("open_gaps", date=date)}
        self.posted = 0

    def follow_up(self, row: SimpleNamespace, is_current: bool) -> None:
        """`row` is one of feed_gaps.sql. It is current if it reaches the latest day that has been run."""
        db, date = self._workspace.db, self._date
        gap = Gap(row.hospital_id or None, row.first_date, row.last_date, row.status, row.last_good_date)
        if self._is_waived(gap):
            return
        known = self.open_gaps.get(row.hospital_id)
        noticed, told = (known.noticed_date, known.told_date) if known and row.is_noticed else (date, date)
        if not row.is_noticed:
            self._post(gap)
        elif is_current and not row.is_excused:
            stage = _stage_due(self._workspace.settings.feeds, (told - noticed).days, (date - noticed).days)
            if stage:
                self._post(replace(gap, stage=stage))
                told = date
        db.insert("out_noticed_days", [{"hospital_id": row.hospital_id, "date": day} for day in row.new_dates])
        db.run("note_awaited", hospital_id=row.hospital_id, dates=row.absent_dates, date=date)
        if is_current:
            db.run("forget_open_gap", hospital_id=row.hospital_id)
            days = {"first_date": gap.first_date, "last_date": date, "noticed_date": noticed, "told_date": told}
            db.insert("out_open_gaps", [{"hospital_id": row.hospital_id, **days}])

    def close(self, known: SimpleNamespace) -> None:
        """End a gap that no longer reaches the report's day. A hospital that is no longer due is not written to."""
        if known.status not in ("ok", None):  # An outage hides whether the hospital has recovered.
            return
        self._workspace.db.run("forget_open_gap", hospital_id=known.hospital_id)
        gap = Gap(known.hospital_id or None, known.first_date, known.last_date, "ok", self._date, "recovery")
        if known.status and not self._is_waived(gap):
            self._post(gap)

    def _is_waived(self, gap: Gap) -> bool:
        return bool(gap.hospital_id and self._workspace.waivers.find(FEED_GAP, gap.hospital_id, self._date))

    def _post(self, gap: Gap) -> None:
        kind, topic = ("notice", gap.hospital_id) if gap.hospital_id else ("outage", "all")
        if gap.stage != "notice":
            kind = gap.stage if gap.hospital_id else f"outage-{gap.stage}"
        date = self._date if gap.stage == "recovery" else gap.last_date
        if not self._workspace.db.rows("known_message", message_key=f"{date}/{kind}/{topic}"):
            mailing = Mailing(kind, date, topic, *self._recipients(gap))
            self.posted += post_in_languages(self._workspace, mailing, partial(self._write, gap), self._now)

    def _recipients(self, gap: Gap) -> tuple[dict[str, str], dict[str, str]]:
        """To, and Cc, with each address's language."""
        settings, mail = self._workspace.settings, self._workspace.settings.mail

        def with_languages(addresses: Iterable[str], hospital_id: str | None = None) -> dict[str, str]:
            return {address: language_of(settings, address, hospital_id) for address in addresses}

        seniors = self._seniors(gap) if gap.stage == "escalation" else []
        if gap.hospital_id is None:
            return with_languages(mail.engineers), with_languages([*mail.quality, *seniors])
        hospital = self._workspace.register.hospitals.get(gap.hospital_id)
        own = with_languages(hospital.emails if hospital else (), gap.hospital_id)
        return own | with_languages(mail.quality), with_languages(seniors)

    def _seniors(self, gap: Gap) -> list[str]:
        """A manager of one region hears of an outage, and of the hospitals that serve that region."""
        mail = self._workspace.settings.mail
        seniors = mail.escalation or mail.managers
        if gap.hospital_id is None or not mail.regions:
            return seniors
        feeds = read_feeds(self._workspace.db, gap.last_date)
        reported = {region for feed in feeds for region in feed.weights}
        served = {address: feeds_serving(feeds, region_of(self._workspace, address, reported)) for address in seniors}
        return [address for address in seniors if gap.hospital_id in [feed.hospital_id for feed in served[address]]]


def _stage_due(schedule: FeedSettings, told: int, lasted: int) -> Stage | None:
    """What fell due after day `told` of a gap and by day `lasted`. Messages that a pause passed over become one."""
    if told < schedule.escalate_after_days <= lasted:
        return "escalation"
    return "reminder" if any(told < days <= lasted for days in schedule.remind_after_days) else None
