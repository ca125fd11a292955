"""Steps 6 and 7, for the hospitals: a page and a note of new errors each day, and a summary each week."""

import datetime as dt

from prefect import task

from tocsin.reports.hospital_notes import tell_of_errors, tell_of_week
from tocsin.reports.hospital_pages import publish_hospitals
from tocsin.tasks.step import OPTIONS, log
from tocsin.workspace import Workspace


@task(name="hospital pages", **OPTIONS)
def hospital_pages(workspace: Workspace, date: dt.date) -> None:
    publish_hospitals(workspace, date)


@task(name="forgo notes", **OPTIONS)
def forgo_notes(workspace: Workspace) -> None:
    """The errors in loaded history are no news to a later run."""
    workspace.db.run("note_errors_told")


@task(name="hospital notes", **OPTIONS)
def hospital_notes(workspace: Workspace, date: dt.date, now: dt.datetime, is_weekly: bool) -> int:
    """Post the notes to the outbox, for a later step to send. Returns their number."""
    posted = (tell_of_week if is_weekly else tell_of_errors)(workspace, date, now)
    log.info(f"Hospital notes: new {'weekly summaries' if is_weekly else 'notes of errors'} {posted}")
    return posted
