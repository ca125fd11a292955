"""The state of each season, as of the last whole week. Any flow may call it: unchanged weeks are not assessed again."""

import datetime as dt

from prefect import task

from tocsin.tasks.step import OPTIONS, log, warn
from tocsin.warehouse.seasons import assess_weeks
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import read_known_leniently


@task(name="assess seasons", **OPTIONS)
def assess_seasons(workspace: Workspace, date: dt.date) -> None:
    settings = workspace.settings
    known, _ = read_known_leniently(workspace, date)  # The detection step warns of a slip in the list.
    series, warnings = assess_weeks(
        workspace.db, workspace.profile, settings.seasons, settings.feeds.min_coverage, known, date
    )
    warn(warnings)
    if series:
        log.info("Seasons: series brought up to date %d", series)
