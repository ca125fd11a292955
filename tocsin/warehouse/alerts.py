"""Turns the stored results into alerts, within the alarm budget."""

import datetime as dt
from itertools import groupby
from types import SimpleNamespace

import numpy as np

from tocsin.alert_rules import BUDGETED_RULE
from tocsin.alerts.discoveries import discover
from tocsin.alerts.folding import Alarm, fold_alarms
from tocsin.evaluation.budget import DAYS_A_YEAR, alerts_a_year
from tocsin.profile import Profile
from tocsin.warehouse.database import Database


def raise_alerts(db: Database, profile: Profile, budget: str, min_coverage: float) -> None:
    """Make every day's alerts afresh. This is cheap, since few results are alarms.

    A day under `min_coverage`, which the reports call not assessed, can raise an alert but cannot ease or end one.
    """
    level = min(1.0, alerts_a_year(budget) / DAYS_A_YEAR)
    candidates = db.rows("alert_candidates", rule=BUDGETED_RULE, level=level, min_count=profile.min_count)
    alarms = [
        alarm for _, rows in groupby(candidates, lambda row: row.date) for alarm in _sift(list(rows), level, profile)
    ]
    series = db.frame("assessed_days", min_coverage=min_coverage).to_dict("records") if alarms else []
    assessed = {(row["region"], row["syndrome"], row["age_group"]): row["days"] for row in series}

    def is_assessed(date: dt.date, region: str, syndrome: str, age_group: str) -> bool:
        return date.toordinal() in assessed.get((region, syndrome, age_group), ())

    days = fold_alarms(alarms, db.row("state").last_run_date, is_assessed)
    with db.transaction():
        db.replace(
            "out_alert_days",
            [
                {"date": day.date, "alert_id": day.alert_id, "first_date": day.first_date, "stage": day.stage}
                | {"region": day.lead.region, "syndrome": day.lead.syndrome, "age_group": day.lead.age_group}
                | {"syndrome_group": day.lead.group}
                for day in days
            ],
        )
        db.replace(
            "out_alert_alarms",
            [
                {"date": day.date, "alert_id": day.alert_id, "score": alarm.score}
                | {"region": alarm.region, "syndrome": alarm.syndrome, "age_group": alarm.age_group}
                for day in days
                for alarm in day.alarms
            ],
        )
        db.run("raise_alerts")


def _sift(rows: list[SimpleNamespace], level: float, profile: Profile) -> list[Alarm]:
    """One day's alarms, and which of them are discoveries."""
    tested = [row for row in rows if row.share]
    found = discover(10.0 ** -np.array([row.score for row in tested]), np.array([row.share for row in tested]), level)
    discoveries = {id(row) for row, is_found in zip(tested, found, strict=True) if is_found}
    alarms = []
    for row in rows:
        is_discovery = id(row) in discoveries or not row.share
        group = (profile.syndromes[row.syndrome].group if row.syndrome in profile.syndromes else None) or row.syndrome
        if is_discovery or row.has_alarm:
            series = row.region, row.syndrome, row.age_group
            alarms.append(Alarm(row.date, *series, group, row.count, row.expected, row.score, is_discovery))
    return alarms
