"""The state of each season."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS
from tocsin.workspace import Workspace


@task(name="assess seasons", **OPTIONS)
def assess_seasons(workspace: Workspace, date: dt.date) -> None:
    pass
