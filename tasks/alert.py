"""Step 4, second half: from alarms to alerts."""

from prefect import task

from tocsin.tasks.step import OPTIONS
from tocsin.warehouse.alerts import raise_alerts
from tocsin.workspace import Workspace


@task(name="alert", **OPTIONS)
def alert(workspace: Workspace) -> None:
    settings = workspace.settings
    raise_alerts(workspace.db, workspace.profile, settings.alerts.budget, settings.feeds.min_coverage)
