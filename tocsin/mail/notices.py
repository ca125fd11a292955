"""When managers get a report, and the record of what it told them."""

import datetime as dt
from collections.abc import Callable

from tocsin.mail.outbox import Content, Letter, post
from tocsin.warehouse.situation import Situation
from tocsin.warehouse.told import note_told, untold_corrections
from tocsin.workspace import Workspace


def post_report(workspace: Workspace, situation: Situation, write: Callable[[bool], Content], now: dt.datetime) -> int:
    """Post the managers' report: once a day, and again only if the verdict or the alerts have changed.

    `write` is told whether the report is such an update. Returns the number of messages posted.
    """
    earlier = workspace.db.rows("reports_of_day", date=situation.date)
    if earlier and earlier[-1].digest == situation.verdict and not untold_corrections(workspace.db, situation.date):
        return 0
    managers = workspace.settings.mail.managers
    letter = Letter(
        "report", situation.date, str(len(earlier) + 1), write(bool(earlier)), managers, digest=situation.verdict
    )
    with workspace.db.transaction():
        note_told(workspace.db, situation.date)
        post(workspace, letter, now)
    return 1
