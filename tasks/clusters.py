"""Step 4: where the cases are, and who they are."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS, log
from tocsin.warehouse import clusters
from tocsin.workspace import Workspace


@task(name="find clusters", **OPTIONS)
def find_clusters(workspace: Workspace, date: dt.date) -> None:
    """The days are those that the detectors have just renewed, which can end after `date`."""
    days = clusters.find_clusters(workspace.db, workspace.profile, workspace.register, workspace.settings.clusters)
    log.info(f"Clusters: days searched {days:,}")
