"""The importation flow: the page of risks from abroad, from the files that [importation] names."""

import datetime as dt
from pathlib import Path

from prefect import flow

from tocsin.tasks.importation import report_importation
from tocsin.tasks.step import log
from tocsin.workspace import Workspace


@flow(name="tocsin-importation", persist_result=False)
def importation(workspace: str = ".", date: dt.date | None = None) -> None:
    """Write published/DATE/importation.html, by default for yesterday. It needs neither the warehouse nor its lock."""
    space = Workspace(Path(workspace))
    if space.settings.importation.is_on:
        report_importation(space, date or space.profile.day_of(dt.datetime.now(dt.UTC)) - dt.timedelta(1))
    else:
        log.info("Imported cases: nothing to do, since [importation] names no files")
