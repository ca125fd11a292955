"""Splits detection into jobs that need no warehouse, runs one, and stores the results."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alert_rules import AlertRules
from tocsin.detectors import Method, Panel, parse_method
from tocsin.detectors.panel import REASON_LABELS
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.series_sets import SeriesSet
from tocsin.warehouse.coverage import add_coverage
from tocsin.warehouse.database import Database
from tocsin.warehouse.panels import read_counts

# Up to this many series, each is a job of its own. Past it, scheduling would cost more than the work.
MOST_JOBS = 200
DETECTOR_ERROR = "detector_error"


@dataclass(frozen=True)
class Job:
    """Series to be assessed from column `start` on. A pass names a method for each series, or None to skip it.

    The methods of one pass differ at most in their thresholds.
    """

    name: str
    series: SeriesSet
    start: int
    passes: list[list[str | None]]


@dataclass(frozen=True)
class Plan:
    """The jobs that renew every result from `first` on, and the new rows of `core_coverage`."""

    first: dt.date
    digest: str
    alert_rules: list[dict[str, str]]
    jobs: list[Job]
    coverage: pd.DataFrame

    @property
    def series_count(self) -> int:
        return len({key for job in self.jobs for key in job.series.keys.itertuples(index=False, name=None)})


def plan_detection(
    db: Database, rules: AlertRules, methods: Sequence[str], known: KnownOutbreaks, since: dt.date | None = None
) -> Plan:
    """Plan from the earliest day that has changed, or from `since` if that is earlier.

    The days of `known` outbreaks stay out of the baselines. A change to them, or to the methods, starts afresh.
    """
    state, profile = db.row("state"), rules.profile
    sets = read_counts(db, profile, state.last_run_date, with_ages=False)
    alert_rules = [
        {"region": region, "syndrome": syndrome, "method": rules.of(region, syndrome)}
        for each in sets
        for region, syndrome in _pairs(each)
    ]
    calendar = profile.model_dump(
        mode="json", include={"holiday_country", "holiday_subdivision", "extra_holidays", "major_holidays"}
    )
    outbreaks = [known.spans[["start", "end"]].to_csv(index=False), known.keys.to_csv(index=False)]
    recipe = [version("tocsin"), version("holidays"), sorted(methods), alert_rules, calendar, outbreaks]
    digest = hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()
    first = min(db.row("first_changed_day").date, since or dt.date.max) if digest == state.methods else dt.date.min
    if not sets or np.datetime64(first) > sets[0].panel.dates[-1]:
        return Plan(first, digest, alert_rules, [], pd.DataFrame())

    start = int(np.searchsorted(sets[0].panel.dates, np.datetime64(first)))
    labels = {*methods, *(rule["method"] for rule in alert_rules)}
    joint = {label for label in labels if parse_method(label).detector.is_joint}
    jobs, coverage = list(_split_series(known.mark(sets[0], profile), start, rules, methods, joint)), pd.DataFrame()
    if joint:
        sets, coverage = add_coverage(db, read_counts(db, profile, state.last_run_date, with_ages=True), first)
        shared = [label for label in dict.fromkeys(methods) if label in joint]
        for name, each in zip(("all regions and syndromes", "all age groups"), sets, strict=False):
            own = [rules.of(*pair) for pair in _pairs(each)]
            passes = _share_passes([label if label in joint and label not in shared else None for label in own])
            passes += [[label] * len(own) for label in shared]
            if passes:
                jobs.insert(0, Job(name, known.mark(each, profile), start, passes))  # the longest jobs go first
    return Plan(first, digest, alert_rules, jobs, coverage)


def _pairs(series: SeriesSet) -> list[tuple[str, str]]:
    return list(zip(series.keys["region"], series.keys["syndrome"], strict=True))


def _split_series(
    series: SeriesSet, start: int, rules: AlertRules, methods: Sequence[str], joint: set[str]
) -> Iterator[Job]:
    """Jobs for the methods that take each series alone."""
    changed = series.keys[~np.isnan(series.panel.counts[:, start:]).all(axis=1)]
    size = -(-len(changed) // MOST_JOBS)
    for syndrome, keys in changed.groupby("syndrome"):
        for batch in (keys.iloc[at : at + size] for at in range(0, len(keys), size)):
            own = [rules.of(region, str(syndrome)) for region in batch["region"]]
            passes: list[list[str | None]] = [
                [label if label in (rule, *methods) else None for rule in own]
                for label in dict.fromkeys([*own, *methods])
                if label not in joint
            ]
            if passes:
                place = batch["region"].iloc[0] if len(batch) == 1 else f"{len(batch)} regions"
                rows = batch.index.to_numpy()
                part = SeriesSet(series.keys.take(rows).reset_index(drop=True), series.panel.take(rows))
                yield Job(f"{place} × {syndrome!s}", part, start, passes)


def _share_passes(labels: list[str | None]) -> list[list[str | None]]:
    """Tuned rules differ in their thresholds alone, and one pass over the siblings serves them all."""
    models = {
        label: tuple(word for word in label.split() if not word.startswith("threshold=")) for label in labels if label
    }
    return [
        [label if label and models[label] == model else None for label in labels]
        for model in dict.fromkeys(models.values())
    ]


def run_job(job: Job) -> pd.DataFrame:
    """The rows of `out_detections` for a job. A detector that raises costs only its own result on that series."""
    panel = job.series.panel
    keys = job.series.keys.astype("category")
    labels = pd.Index(sorted({label for each in job.passes for label in each if label}))
    frames = []
    for each in job.passes:
        methods = {label: parse_method(label) for label in dict.fromkeys(each) if label}
        anyone = next(iter(methods.values()))
        result = _assess([methods[label] if label else anyone for label in each], panel, job.start)
        codes = labels.get_indexer(pd.Index(each))
        series, columns = np.nonzero(~np.isnan(panel.counts[:, job.start :]) & (codes >= 0)[:, np.newaxis])
        columns += job.start
        frames.append(
            keys.iloc[series].assign(
                date=panel.dates[columns],
                method=pd.Categorical.from_codes(codes[series], labels),
                count=panel.counts[series, columns],
                **{name: values[series, columns] for name, values in result.items()},
            )
        )
    frame = pd.concat(frames, ignore_index=True)
    return frame.assign(has_alarm=frame["has_alarm"].astype("boolean").where(frame["reason"].isna()))


def _assess(methods: list[Method], panel: Panel, start: int) -> dict[str, Any]:
    """One pass, with a method for each series."""
    try:
        if len({method.label for method in methods}) == 1:
            result = methods[0].assess(panel, start)
        else:
            result = methods[0].assess(
                panel, start, np.array([each.settings.model_dump()["threshold"] for each in methods])
            )
    except Exception:  # A plug-in can raise anything. The failure is stored, shown and tried again.
        if len(panel.counts) > 1:
            parts = [_assess([method], panel.take([row]), start) for row, method in enumerate(methods)]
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
        "reason": REASON_LABELS[result.reason],
    }


def store_detections(db: Database, plan: Plan, results: Sequence[pd.DataFrame]) -> list[str]:
    """Store a plan's results. Returns a warning for each method that raised."""
    frame = pd.concat(results, ignore_index=True) if results else pd.DataFrame(columns=["date", "method", "reason"])
    failed = frame[frame["reason"] == DETECTOR_ERROR]
    with db.transaction():
        retry_from = failed["date"].min().date() if len(failed) else None
        db.run("forget_detections", first=plan.first, methods=plan.digest, retry_from=retry_from)
        db.insert("out_detections", frame.sort_values("date", kind="stable"))
        db.insert("core_coverage", plan.coverage)
        db.replace("core_alert_rules", plan.alert_rules)
    return [
        f"The detector {method} failed on {len(rows.groupby(['region', 'syndrome'], observed=True))} series, which it "
        "leaves not assessed. To see why, give `tocsin detect` the output of `tocsin export counts`."
        for method, rows in failed.groupby("method", observed=True)
    ]
