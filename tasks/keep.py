"""What follows the counting: the record of what was known, the analysts' copy, and retention."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS
from tocsin.workspace import Workspace


@task(name="keep", **OPTIONS)
def keep(workspace: Workspace, date: dt.date, now: dt.datetime) -> None:
    pass
