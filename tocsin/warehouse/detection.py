"""Splits detection into jobs that need no warehouse, runs one, and stores the results."""

import datetime as dt
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alert_rules import AlertRules
from tocsin.calendars import day_kinds
from tocsin.detectors import Method, Panel, Reason, parse_method
from tocsin.warehouse.database import Database

# Up to this many series, each is a job of its own. Past it, scheduling would cost more than the work.
MOST_JOBS = 200
DETECTOR_ERROR = "detector_error"

_REASONS = np.array([None if reason == Reason.ASSESSED else reason.label for reason in sorted(Reason)], dtype=object)


@dataclass(frozen=True)
class Job:
    """Series of one syndrome, to be assessed by `methods` from column `start` of the panel on."""

    syndrome: str
    regions: list[str]
    panel: Panel
    start: int
    methods: list[str]


@dataclass(frozen=True)
class Plan:
    """The jobs that renew every result from `first` on."""

    first: dt.date
    digest: str
    alert_rules: list[dict[str, str]]
    jobs: list[Job]


def plan_detection(db: Database, rules: AlertRules, methods: Sequence[str], since: dt.date | None = None) -> Plan:
    """Plan from the earliest day that has changed, or from `since` if that is earlier. New methods start afresh."""
    state, profile = db.row("state"), rules.profile
    series = sorted(
        db.frame("series", last=state.last_run_date, with_ages=False).to_dict("records"),
        key=lambda row: row["syndrome"],
    )
    alert_rules = [
        {"region": row["region"], "syndrome": row["syndrome"], "method": rules.of(row["region"], row["syndrome"])}
        for row in series
    ]
    calendar = profile.model_dump(
        mode="json", include={"holiday_country", "holiday_subdivision", "extra_holidays", "major_holidays"}
    )
    recipe = [version("tocsin"), version("holidays"), sorted(methods), alert_rules, calendar]
    digest = hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()
    first = min(state.detect_from or dt.date.max, since or dt.date.max) if digest == state.methods else dt.date.min

    first_day = np.datetime64(first).astype(int)
    changed = [row for row in series if row["days"].max() >= first_day]
    if not changed:
        return Plan(first, digest, alert_rules, [])
    days = np.arange(min(row["days"].min() for row in changed), max(row["days"].max() for row in changed) + 1)
    dates = days.astype("datetime64[D]")
    is_holiday = day_kinds(profile, dates).is_holiday
    size = -(-len(changed) // MOST_JOBS)
    jobs = []
    for syndrome, group in groupby(changed, lambda row: row["syndrome"]):
        rows = list(group)
        for batch in (rows[at : at + size] for at in range(0, len(rows), size)):
            counts = np.full((len(batch), len(days)), np.nan)
            for values, row in zip(counts, batch, strict=True):
                values[row["days"] - days[0]] = row["counts"]
            jobs.append(
                Job(
                    syndrome=syndrome,
                    regions=[row["region"] for row in batch],
                    panel=Panel(dates, counts, is_holiday=is_holiday, step=1),
                    start=max(0, int(first_day - days[0])),
                    methods=list(dict.fromkeys([*(rules.of(row["region"], syndrome) for row in batch), *methods])),
                )
            )
    return Plan(first, digest, alert_rules, jobs)


def run_job(job: Job) -> pd.DataFrame:
    """The rows of `out_detections` for a job. A detector that raises costs only its own result on that series."""
    series, columns = np.nonzero(~np.isnan(job.panel.counts[:, job.start :]))
    columns += job.start
    results = [_assess(parse_method(label), job.panel, job.start) for label in job.methods]
    times = len(results)
    frame = pd.DataFrame(
        {
            "date": np.tile(job.panel.dates[columns], times),
            "region": pd.Categorical.from_codes(np.tile(series, times), pd.Index(job.regions)),
            "syndrome": job.syndrome,
            "method": pd.Categorical.from_codes(np.repeat(np.arange(times), len(series)), pd.Index(job.methods)),
            "count": np.tile(job.panel.counts[series, columns], times),
        }
        | {name: np.concatenate([result[name][series, columns] for result in results]) for name in results[0]}
    )
    return frame.assign(has_alarm=frame["has_alarm"].astype("boolean").where(frame["reason"].isna()))


def _assess(method: Method, panel: Panel, start: int) -> dict[str, Any]:
    try:
        result = method.assess(panel, start)
    except Exception:  # A plug-in can raise anything. The failure is stored, shown and tried again.
        if len(panel.counts) > 1:
            alone = [Panel(panel.dates, row[np.newaxis], is_holiday=panel.is_holiday, step=1) for row in panel.counts]
            parts = [_assess(method, each, start) for each in alone]
            return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        shape = panel.counts.shape
        return dict.fromkeys(("expected", "upper", "score"), np.full(shape, np.nan)) | {
            "has_alarm": np.zeros(shape, dtype=bool),
            "reason": np.full(shape, DETECTOR_ERROR, dtype=object),
        }
    return {
        "expected": result.expected,
        "upper": result.upper,
        "score": result.score,
        "has_alarm": result.alarm,
        "reason": _REASONS[result.reason],
    }


def store_detections(db: Database, plan: Plan, results: Sequence[pd.DataFrame]) -> list[str]:
    """Store a plan's results. Returns a warning for each method that raised."""
    frame = pd.concat(results, ignore_index=True) if results else pd.DataFrame(columns=["date", "method", "reason"])
    failed = frame[frame["reason"] == DETECTOR_ERROR]
    with db.transaction():
        retry_from = failed["date"].min().date() if len(failed) else None
        db.run("forget_detections", first=plan.first, methods=plan.digest, retry_from=retry_from)
        db.insert("out_detections", frame.sort_values("date", kind="stable"))
        db.replace("core_alert_rules", plan.alert_rules)
    return [
        f"The detector {method} failed on {len(rows.groupby(['region', 'syndrome'], observed=True))} series, which it "
        "leaves not assessed. To see why, give `tocsin detect` the output of `tocsin export counts`."
        for method, rows in failed.groupby("method", observed=True)
    ]
