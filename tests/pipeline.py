"""The daily flow's steps without Prefect, and small feeds to give them."""

import datetime as dt
import os
from itertools import count

from tocsin.inbox import ingest_inbox
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.clusters import find_clusters
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.detection import plan_detection, run_job, store_detections
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.history import check_history, excuse_lateness
from tocsin.warehouse.sensitivity import measure_sensitivity
from tocsin.warehouse.situation import read_situation
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace
from tocsin.workspace_evaluation import read_known

NOW = dt.datetime(2024, 6, 1, 22, tzinfo=dt.UTC)
_seconds = count(1_700_000_000)


def day(text):
    return dt.date.fromisoformat(str(text))


class Pipeline:
    """A workspace that is read afresh for each run, as a command would."""

    def __init__(self, root, profile="taiwan", methods=("ears_c1",)):
        self.root = root
        create_workspace(root, profile)
        if methods is not None:
            self.set("detect", f"methods = {list(methods)}")

    def set(self, section, line):
        path = self.root / "tocsin.toml"
        key = line.split(" =")[0]
        kept = [old for old in path.read_text().splitlines() if not old.startswith(f"{key} =")]
        kept.insert(kept.index(f"[{section}]") + 1 if section else 0, line)
        path.write_text("\n".join(kept) + "\n")

    def register(self, *lines):
        header = "hospital_id,name,county,email,active_from,active_to"
        (self.root / "hospitals.csv").write_text("\n".join([header, *lines]) + "\n")

    def deliver(self, name, *lines):
        """Put a file in the inbox, later than any before it."""
        path = self.root / "inbox" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(lines[0] if isinstance(lines[0], bytes) else "\n".join([*lines, ""]).encode())
        moment = next(_seconds)
        os.utime(path, (moment, moment))
        return path

    def load(self, date, first=None):
        """Ingest, validate and aggregate. With `first`, as a backfill."""
        space = Workspace(self.root)
        with space.opened() as db:
            intake = ingest_inbox(space, RunTime.at(NOW, space.profile, day(date)))
            validate_deliveries(db, space.profile, space.register, space.suites)
            if first:
                excuse_lateness(db, day(first), day(date))
            count_stale_days(db, space.profile)
            judge_feeds(db, day(first or date), day(date), space.settings.feeds.partial_below)
            check_history(db, space.profile, space.suites)
        return intake

    def run(self, date):
        """Every step up to the reports. Returns the situation."""
        self.load(date)
        space = Workspace(self.root)
        with space.opened() as db:
            known = read_known(space, day(date))
            self.plan = plan_detection(db, space.alert_rules, space.settings.detect.methods, known)
            self.warnings = store_detections(db, self.plan, [run_job(job) for job in self.plan.jobs])
            find_clusters(db, space.profile, space.register, space.settings.clusters)
            raise_alerts(db, space.profile, space.settings.alerts.budget, space.settings.feeds.min_coverage)
            measure_sensitivity(db, day(date))
            return read_situation(db, space.profile, day(date), space.settings.feeds.min_coverage)

    def table(self, name, by=()):
        with Workspace(self.root).opened() as db:
            return export_counts(db, by) if name == "counts" else db.frame(f"export_{name}")

    def counts(self, syndrome, region="all"):
        """A series as {ISO date: count}."""
        rows = self.table("counts").query("syndrome == @syndrome and region == @region")
        return dict(zip(rows["date"].dt.strftime("%Y-%m-%d"), rows["count"], strict=True))

    def findings(self):
        """(file, line, rule), with 0 for no line."""
        rows = self.table("findings")
        return list(zip(rows["file"], rows["line"].fillna(0), rows["rule"], strict=True))

    def statuses(self, date):
        rows = self.table("feeds").loc[lambda feeds: feeds["date"] == str(date)]
        return dict(zip(rows["hospital_id"], rows["status"], strict=True))

    def balance(self):
        """{file: (counted, merged, replaced, duplicate, quarantined)}, each shown to add up to the rows received."""
        rows = self.table("deliveries")
        fates = rows[["counted", "merged", "replaced", "duplicate", "quarantined"]]
        assert fates.sum(axis=1).tolist() == rows["received"].tolist()
        return dict(zip(rows["file"], fates.itertuples(index=False, name=None), strict=True))
