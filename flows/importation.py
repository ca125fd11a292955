"""The importation flow: the page of risks from abroad, from the files that [importation] names."""

import datetime as dt

from prefect import flow

from tocsin.flows.running import FLOW_OPTIONS, running
from tocsin.flows.scheduled import is_superseded
from tocsin.tasks.importation import report_importation


@flow(name="tocsin-importation", **FLOW_OPTIONS)
def importation(workspace: str = ".", date: dt.date | None = None) -> None:
    """Write published/DATE/importation.html, by default for yesterday."""
    if date is None and is_superseded("importation", workspace):
        return
    with running("importation", workspace, date) as run:
        report_importation(run.space, run.time.date)
