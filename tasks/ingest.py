"""Step 1: the inbox into the archive and the warehouse."""

from prefect import task

from tocsin.inbox import ingest_inbox
from tocsin.tasks.step import OPTIONS, log, progress, warn
from tocsin.warehouse.deliveries import RunTime
from tocsin.workspace import Workspace


@task(name="ingest", **OPTIONS)
def ingest(workspace: Workspace, time: RunTime) -> None:
    intake = ingest_inbox(workspace, time, progress)
    warn(workspace.register.warnings + intake.warnings)
    log.info(
        f"Ingest: files {intake.files:,}, rows {intake.rows:,}"
        + (f", unreadable files {intake.unread_files:,}" if intake.unread_files else "")
        + (f", files still being written {intake.unfinished_files:,}" if intake.unfinished_files else "")
    )
