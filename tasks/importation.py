"""Epidemics abroad."""

import datetime as dt

from prefect import task

from tocsin.errors import TocsinError
from tocsin.importation.routes import Routes
from tocsin.importation.watching import read_routes
from tocsin.reports.abroad import describe_rises
from tocsin.reports.importation_page import publish_importation
from tocsin.reports.wording import Words
from tocsin.tasks.step import OPTIONS, log, warn
from tocsin.workspace import Workspace


@task(name="watch abroad", **OPTIONS)
def watch_abroad(workspace: Workspace, date: dt.date) -> None:
    """Log what the digest will say, or why it can say nothing. Bad files do not fail the step."""
    if not workspace.settings.importation.is_on:
        return
    try:
        _read(workspace, date)
    except TocsinError as error:
        warn([f"Abroad: not assessed. {error}"])


@task(name="report on imports", **OPTIONS)
def report_importation(workspace: Workspace, date: dt.date) -> None:
    if not workspace.settings.importation.is_on:
        log.info("Imported cases: nothing to do, since [importation] names no files")
        return
    path = publish_importation(workspace, _read(workspace, date), date)
    log.info(f"Imported cases: {path}")


def _read(workspace: Workspace, date: dt.date) -> Routes:
    routes = read_routes(workspace, date, dt.datetime.now(dt.UTC))
    warn(routes.notes)
    for sentence in describe_rises(
        routes, date, Words("en", workspace.profile), workspace.settings.hide_up_to.managers
    ):
        log.info("Abroad: %s", sentence)
    return routes
