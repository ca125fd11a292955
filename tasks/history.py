"""Step 3, second half: each hospital's counted days against its own past."""

from prefect import task

from tocsin.tasks.step import OPTIONS, log
from tocsin.warehouse.history import check_history
from tocsin.workspace import Workspace


@task(name="validate history", **OPTIONS)
def validate_history(workspace: Workspace) -> None:
    found = check_history(workspace.db, workspace.profile, workspace.suites)
    log.info(f"Validate history: errors {found['error']:,}, warnings {found['warning']:,}")
