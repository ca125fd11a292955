"""Decides who is told what, and makes sure that they are told once."""

import datetime as dt
import hashlib
from collections.abc import Callable

from tocsin.mail.outbox import Content, Letter, post
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace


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
