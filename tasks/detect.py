"""Step 4: the detectors, in parallel. Only counts go to the parallel tasks, and only this thread writes."""

import datetime as dt

import pandas as pd
from prefect import task
from prefect.utilities.annotations import quote

from tocsin.tasks.step import OPTIONS, log, warn
from tocsin.warehouse.detection import Job, Plan, plan_detection, run_job, store_detections
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import read_known_leniently


def detect(workspace: Workspace, since: dt.date | None = None) -> None:
    """Submit a task for each region and syndrome whose results are out of date, and store what they return.

    A method that borrows from siblings gets one task for all regions and syndromes, and one for their age groups.
    """
    # The evaluate step shows the warnings about this file.
    known, _ = read_known_leniently(workspace, workspace.db.row("state").last_run_date)
    plan = plan_detection(workspace.db, workspace.alert_rules, workspace.settings.detect.methods, known, since)
    futures = [detect_series.submit(quote(job), job.name) for job in plan.jobs]  # type: ignore[call-overload]
    store_results(workspace, quote(plan), quote([future.result() for future in futures]))  # type: ignore[call-overload]


@task(name="detect", task_run_name="detect {series}", **OPTIONS)
def detect_series(job: Job, series: str) -> pd.DataFrame:
    return run_job(job)


@task(name="store results", **OPTIONS)
def store_results(workspace: Workspace, plan: Plan, results: list[pd.DataFrame]) -> None:
    warn(store_detections(workspace.db, plan, results))
    log.info(f"Detect: series brought up to date {plan.series_count:,}")
