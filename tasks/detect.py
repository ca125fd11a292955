"""Step 4: the detectors, in parallel. Only counts go to the parallel tasks, and only this thread writes."""

import datetime as dt
from collections.abc import Callable
from functools import partial

from prefect import task
from prefect.utilities.annotations import quote

from tocsin.detection_jobs import JobResult, run_job
from tocsin.tasks.dask_cluster import dask_cluster
from tocsin.tasks.step import OPTIONS, log, progress, warn
from tocsin.warehouse.detection import Plan, plan_detection, store_detections
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import read_known_leniently


def detect(workspace: Workspace, since: dt.date | None = None) -> None:
    """Submit a task for each region and syndrome whose results are out of date, and store what they return.

    On Dask, and past a few hundred series, a task is a batch of them. A method that borrows from siblings gets one
    task for all regions and syndromes, and one for their age groups.
    """
    db, methods = workspace.db, workspace.settings.detect.methods
    # The evaluate step shows the warnings about this file.
    known, _ = read_known_leniently(workspace, db.row("state").last_run_date)
    with dask_cluster(workspace) as cluster:
        plan = plan_detection(db, workspace.alert_rules, methods, known, since, cluster.batches)
        futures = [
            detect_series.submit(quote(cluster.send(partial(run_job, job))), job.name)  # type: ignore[call-overload]
            for job in plan.jobs
        ]
        results = []
        for future in futures:
            results.append(future.result())
            progress(len(results), len(futures))
    store_results(workspace, quote(plan), quote(results), cluster.note)  # type: ignore[call-overload]


@task(name="detect", task_run_name="detect {series}", **OPTIONS)
def detect_series(collect: Callable[[], JobResult], series: str) -> JobResult:
    return collect()


@task(name="store results", **OPTIONS)
def store_results(workspace: Workspace, plan: Plan, results: list[JobResult], note: str) -> None:
    warn(store_detections(workspace.db, plan, results))
    log.info(f"Detect: series brought up to date {plan.series_count:,}{note}")
