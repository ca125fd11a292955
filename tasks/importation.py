"""Epidemics abroad."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS
from tocsin.workspace import Workspace


@task(name="watch abroad", **OPTIONS)
def watch_abroad(workspace: Workspace, date: dt.date) -> None:
    pass
