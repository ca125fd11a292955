"""How complete the last days are."""

import datetime as dt

from prefect import task

from tocsin.keeping.editions import record_edition
from tocsin.tasks.step import OPTIONS
from tocsin.warehouse.nowcasts import store_nowcasts
from tocsin.workspace import Workspace


@task(name="nowcast", **OPTIONS)
def nowcast(workspace: Workspace, date: dt.date, now: dt.datetime) -> None:
    record_edition(workspace.db, workspace.profile, date, now)
    store_nowcasts(workspace.db, workspace.settings.feeds.partial_below)
