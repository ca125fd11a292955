"""When a hospital gets a note of errors or a weekly summary, and the record that keeps each from going twice."""

import datetime as dt
from collections.abc import Callable, Iterable

from tocsin.mail.outbox import Content, Letter, post
from tocsin.mail.recipients import by_language
from tocsin.workspace import Workspace

ERRORS = "hospital-errors"
SUMMARY = "hospital-summary"

# Given a hospital's id and a language.
Writer = Callable[[str, str], Content]


def post_error_notes(
    workspace: Workspace, date: dt.date, hospital_ids: Iterable[str], write: Writer, now: dt.datetime
) -> int:
    """Tell these hospitals of their new errors, after which every delivery so far is old news.

    Returns the number of messages posted.
    """
    db = workspace.db
    issue = str(db.row("last_delivery_id").delivery_id)
    with db.transaction():
        db.run("note_errors_told")
        return sum(_post(workspace, ERRORS, date, each, issue, write, now) for each in hospital_ids)


def post_summaries(
    workspace: Workspace, date: dt.date, hospital_ids: Iterable[str], write: Writer, now: dt.datetime
) -> int:
    """Post the summary of the seven days up to `date` to those that have had none for any of these days.

    Returns the number of messages posted.
    """
    db = workspace.db
    served = {row.hospital_id for row in db.rows("summarised_hospitals", kind=SUMMARY, date=date)}
    with db.transaction():
        return sum(
            _post(workspace, SUMMARY, date, each, "week", write, now) for each in hospital_ids if each not in served
        )


def _post(
    workspace: Workspace, kind: str, date: dt.date, hospital_id: str, issue: str, write: Writer, now: dt.datetime
) -> int:
    """One message for each language that the hospital's addresses read."""
    hospital = workspace.register.hospitals.get(hospital_id)
    readers = by_language(workspace.settings, hospital.emails if hospital else (), hospital_id)
    for language, to in readers.items():
        topic = f"{hospital_id}/{issue}/{language}"
        post(workspace, Letter(kind, date, topic, write(hospital_id, language), to, digest=hospital_id), now)
    return len(readers)
