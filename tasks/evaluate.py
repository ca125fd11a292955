"""Step 5: sensitivity analysis."""

import datetime as dt

from prefect import task

from tocsin.tasks.dask_cluster import dask_cluster
from tocsin.tasks.step import OPTIONS, log, warn
from tocsin.warehouse.sensitivity import measure_sensitivity
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import renew_outbreak_trials


@task(name="evaluate", **OPTIONS)
def evaluate(workspace: Workspace, date: dt.date) -> None:
    with dask_cluster(workspace) as cluster:
        curves = measure_sensitivity(workspace.db, date, cluster.spread)
        is_renewed, warnings = renew_outbreak_trials(workspace, date, cluster.spread)
    warn(warnings)
    trials = "renewed" if is_renewed else "unchanged"
    log.info(f"Evaluate: ROC curves {curves:,}, outbreak trials {trials}{cluster.note}")
