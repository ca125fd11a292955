"""Step 6: the day's pages."""

import datetime as dt

from prefect import task

from tocsin.reports.pages import is_published, publish
from tocsin.tasks.step import OPTIONS, log, progress
from tocsin.warehouse.situation import Situation, read_situation
from tocsin.warehouse.told import CORRECTED_DAYS
from tocsin.workspace import Workspace


@task(name="report", **OPTIONS)
def report(workspace: Workspace, date: dt.date) -> Situation:
    situation = read_situation(workspace.db, workspace.profile, date, workspace.settings.feeds.min_coverage)
    publish(workspace, situation)
    due = [feed for feed in situation.feeds if feed.is_due]
    log.info(
        f"Report for {date}: alerts {len(situation.alerts)}, series not assessed {len(situation.unassessed)}, "
        f"feeds in order {sum(feed.status == 'ok' for feed in due)} of {len(due)}"
    )
    return situation


def missed_days(workspace: Workspace, date: dt.date) -> list[dt.date]:
    """The recent days without pages, since managers got their first report."""
    first = workspace.db.row("reported_days", date=date).first or date
    days = (date - dt.timedelta(ago) for ago in range(CORRECTED_DAYS, 0, -1))
    return [day for day in days if day > first and not is_published(workspace, day)]


@task(name="catch up", **OPTIONS)
def catch_up(workspace: Workspace, days: list[dt.date]) -> None:
    """Publish the pages of days on which nothing ran. Their alerts are in the latest day's mail."""
    for done, day in enumerate(days):
        progress(done, len(days))
        publish(workspace, read_situation(workspace.db, workspace.profile, day, workspace.settings.feeds.min_coverage))
    log.info(f"Catch up: missed days published {len(days)}, from {days[0]} to {days[-1]}")
