"""Step 5: sensitivity analysis."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS, log
from tocsin.warehouse.sensitivity import measure_sensitivity
from tocsin.workspace import Workspace


@task(name="evaluate", **OPTIONS)
def evaluate(workspace: Workspace, date: dt.date) -> None:
    log.info(f"Evaluate: ROC curves {measure_sensitivity(workspace.db, date):,}")
