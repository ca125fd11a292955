"""Step 2: new rows against the Great Expectations suites."""

from prefect import task

from tocsin.tasks.step import OPTIONS, log, progress, warn
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace


@task(name="validate", **OPTIONS)
def validate(workspace: Workspace) -> None:
    warn(workspace.waivers.warnings)
    found = validate_deliveries(workspace.db, workspace.profile, workspace.register, workspace.suites, progress)
    log.info(f"Validate: errors {found['error']:,}, warnings {found['warning']:,}")
