"""Step 6: the day's pages."""

import datetime as dt

from prefect import task

from tocsin.reports.hospital_pages import publish_hospitals
from tocsin.reports.pages import publish
from tocsin.tasks.step import OPTIONS, log
from tocsin.warehouse.situation import Situation, read_situation
from tocsin.workspace import Workspace


@task(name="report", **OPTIONS)
def report(workspace: Workspace, date: dt.date) -> Situation:
    situation = read_situation(workspace.db, workspace.profile, date, workspace.settings.feeds.min_coverage)
    publish(workspace, situation)
    publish_hospitals(workspace, date)
    workspace.db.run("note_published")
    due = [feed for feed in situation.feeds if feed.is_due]
    log.info(
        f"Report for {date}: alerts {len(situation.alerts)}, series not assessed {len(situation.unassessed)}, "
        f"feeds in order {sum(feed.status == 'ok' for feed in due)} of {len(due)}"
    )
    return situation
