"""Step 4: where the cases are, and who they are."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS
from tocsin.workspace import Workspace


@task(name="find clusters", **OPTIONS)
def find_clusters(workspace: Workspace, date: dt.date) -> None:
    pass
