"""What follows the counting: the record of what was known, the analysts' copy, and retention."""

import datetime as dt

from prefect import task

from tocsin.keeping.analysts import publish_copy
from tocsin.keeping.editions import record_edition
from tocsin.keeping.retention import purge
from tocsin.tasks.step import OPTIONS, log
from tocsin.workspace import Workspace


@task(name="keep", **OPTIONS)
def keep(workspace: Workspace, date: dt.date, now: dt.datetime) -> None:
    record_edition(workspace.db, workspace.profile, date, now)
    gone = purge(workspace, date, now)
    if gone and (gone.rows or gone.files or gone.backups):
        log.info(
            f"Retention: purged from before {gone.before}: rows {gone.rows:,}, archived files {gone.files:,}"
            + "".join(f", {name}" for name in gone.backups)
        )
    if gone and gone.held_at:
        log.warning(
            f"Retention counts back from {gone.held_at}, the last day that the feeds have filled, and so keeps the "
            f"visits from {gone.before} on. Check the feeds, the clock and --date."
        )
    publish_copy(workspace.db, workspace.parquet, now)
