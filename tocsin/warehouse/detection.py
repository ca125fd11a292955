"""Splits detection into jobs that need no warehouse, and stores the results."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np
import pandas as pd

from tocsin.alert_rules import AlertRules
from tocsin.detection_jobs import DETECTOR_ERROR, Job, JobResult, run_job
from tocsin.detectors import parse_method
from tocsin.detectors.memory import Piece
from tocsin.detectors.registry import plug_in_versions
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.library_versions import library_versions
from tocsin.series_sets import SeriesSet
from tocsin.warehouse.coverage import add_coverage
from tocsin.warehouse.database import Database
from tocsin.warehouse.panels import read_counts

__all__ = ["Plan", "plan_detection", "run_job", "store_detections"]

# Up to this many series, each is a job of its own. Past it, scheduling would cost more than the work.
MOST_JOBS = 200
_BATCHES = 16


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
        return len({key for job in self.jobs for key in map(tuple, job.series.keys.to_numpy())})


def plan_detection(
    db: Database,
    rules: AlertRules,
    methods: Sequence[str],
    known: KnownOutbreaks,
    since: dt.date | None = None,
    batches: int = 0,
) -> Plan:
    """Plan from the earliest day that has changed, or from `since` if that is earlier.

    The days of `known` outbreaks stay out of the baselines. A change to them, to the methods or to the libraries
    starts afresh. With `batches`, the series that are assessed alone make no more jobs than that.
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
    labels = {*methods, *(rule["method"] for rule in alert_rules)}
    versions = [library_versions(), version("holidays"), *plug_in_versions(labels).items()]
    recipe = [*versions, sorted(methods), alert_rules, calendar, outbreaks]
    digest = hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()
    first = min(db.row("first_changed_day").date, since or dt.date.max) if digest == state.methods else dt.date.min
    if not sets or np.datetime64(first) > sets[0].panel.dates[-1]:
        return Plan(first, digest, alert_rules, [], pd.DataFrame())

    start = int(np.searchsorted(sets[0].panel.dates, np.datetime64(first)))
    joint = {label for label in labels if parse_method(label).detector.is_joint}
    jobs, coverage = (
        list(_split_series(known.mark(sets[0], profile), start, rules, methods, joint, batches)),
        pd.DataFrame(),
    )
    if joint:
        sets, coverage = add_coverage(db, read_counts(db, profile, state.last_run_date, with_ages=True), first)
        shared = [label for label in dict.fromkeys(methods) if label in joint]
        for name, each in zip(("all regions and syndromes", "all age groups"), sets, strict=False):
            own = [rules.of(*pair) for pair in _pairs(each)]
            passes = _share_passes([label if label in joint and label not in shared else None for label in own])
            passes += [[label] * len(own) for label in shared]
            if passes:
                jobs.insert(0, Job(name, known.mark(each, profile), start, passes, name))  # the longest jobs go first
    memory = _read_memory(db) if digest == state.methods else {}
    jobs = [replace(job, memory=memory.get(job.scope, {})) for job in jobs]
    return Plan(first, digest, alert_rules, jobs, coverage)


def _pairs(series: SeriesSet) -> list[tuple[str, str]]:
    return list(zip(series.keys["region"], series.keys["syndrome"], strict=True))


def _split_series(
    series: SeriesSet, start: int, rules: AlertRules, methods: Sequence[str], joint: set[str], batches: int
) -> Iterator[Job]:
    """Jobs for the methods that take each series alone."""
    changed = np.flatnonzero(~np.isnan(series.panel.counts[:, start:]).all(axis=1))
    count = min(batches or (_BATCHES if len(changed) > MOST_JOBS else MOST_JOBS), len(changed))
    pairs, keys = _pairs(series), series.keys.astype("category")
    for number in range(count):
        rows = changed[number::count]
        own = [rules.of(*pairs[row]) for row in rows]
        passes: list[list[str | None]] = [
            [label if label in (rule, *methods) else None for rule in own]
            for label in dict.fromkeys([*own, *methods])
            if label not in joint
        ]
        if passes:
            name = " × ".join(pairs[rows[0]]) if len(rows) == 1 else f"batch {number + 1} of {count}"
            part = SeriesSet(keys.take(rows).reset_index(drop=True), series.panel.take(rows))
            yield Job(name, part, start, passes)


def _share_passes(labels: list[str | None]) -> list[list[str | None]]:
    """Tuned rules differ in their thresholds alone, and one pass over the siblings serves them all."""
    models = {
        label: tuple(word for word in label.split() if not word.startswith("threshold=")) for label in labels if label
    }
    return [
        [label if label and models[label] == model else None for label in labels]
        for model in dict.fromkeys(models.values())
    ]


def store_detections(db: Database, plan: Plan, results: Sequence[JobResult]) -> list[str]:
    """Store a plan's results. Returns a warning for each method that raised."""
    frames = [result.rows for result in results] or [pd.DataFrame(columns=["date", "method", "reason"])]
    frame = pd.concat(frames, ignore_index=True)
    failed = frame[frame["reason"] == DETECTOR_ERROR]
    with db.transaction():
        retry_from = failed["date"].min().date() if len(failed) else None
        db.run("forget_detections", first=plan.first, methods=plan.digest, retry_from=retry_from)
        db.insert("out_detections", frame.sort_values("date", kind="stable"))
        db.insert("core_coverage", plan.coverage)
        db.replace("core_alert_rules", plan.alert_rules)
        if results or plan.first == dt.date.min:
            _store_memory(db, results)
    return [
        f"The detector {method} failed on {len(rows.groupby(['region', 'syndrome'], observed=True))} series, which it "
        "leaves not assessed. To see why, give `tocsin detect` the output of `tocsin export counts`."
        for method, rows in failed.groupby("method", observed=True)
    ]


def _read_memory(db: Database) -> dict[str, dict[str, Piece]]:
    """By scope and digest."""
    memory: dict[str, dict[str, Piece]] = {}
    for row in db.rows("detector_memory"):
        memory.setdefault(row.scope, {}).setdefault(row.digest, []).append(np.frombuffer(row.numbers, "<f8"))
    return memory


def _store_memory(db: Database, results: Sequence[JobResult]) -> None:
    db.run("forget_detector_memory", kept=[result.scope + each for result in results for each in result.kept])
    made = {(result.scope, digest): piece for result in results for digest, piece in result.made.items()}
    db.insert(
        "core_detector_memory",
        [
            {"scope": scope, "digest": digest, "position": position, "numbers": array.astype("<f8").tobytes()}
            for (scope, digest), piece in made.items()
            for position, array in enumerate(piece)
        ],
    )
