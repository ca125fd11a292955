"""A share of the day's detection. It holds counts and needs no workspace, so it can run on another machine."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tocsin.detectors import Method, Panel, parse_method
from tocsin.detectors.memory import Memory, Piece, remembering
from tocsin.detectors.panel import REASON_LABELS
from tocsin.series_sets import SeriesSet

DETECTOR_ERROR = "detector_error"


@dataclass(frozen=True)
class Job:
    """Series to be assessed from column `start` on. A pass names a method for each series, or None to skip it.

    The methods of one pass differ at most in their thresholds. Jobs of one `scope` share their `memory`.
    """

    name: str
    series: SeriesSet
    start: int
    passes: list[list[str | None]]
    scope: str = "series"
    memory: Mapping[str, Piece] = field(default_factory=dict)


@dataclass(frozen=True)
class JobResult:
    """The rows of `out_detections`, and what the detectors want to find in their memory on the next run."""

    rows: pd.DataFrame
    scope: str
    made: dict[str, Piece]
    kept: set[str]


def run_job(job: Job) -> JobResult:
    """A detector that raises costs only its own result on that series."""
    panel, memory = job.series.panel, Memory(job.memory)
    labels = sorted({label for each in job.passes for label in each if label})
    methods, numbers = {label: parse_method(label) for label in labels}, {label: at for at, label in enumerate(labels)}
    counts, parts = panel.counts[:, job.start :], []
    for each in job.passes:
        anyone = next(filter(None, each))
        with remembering(memory):
            result = _assess([methods[label or anyone] for label in each], panel, job.start)
        codes = np.array([numbers[label] if label else -1 for label in each])
        series, columns = cells = np.nonzero(~np.isnan(counts) & (codes >= 0)[:, np.newaxis])
        part = {"series": series, "date": panel.dates[job.start + columns], "method": codes[series]}
        parts.append(part | {name: values[cells] for name, values in (result | {"count": counts}).items()})
    table: dict[str, Any] = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    series = table.pop("series")
    rows = pd.DataFrame(
        {name: pd.Categorical(names).take(series) for name, names in job.series.keys.items()}
        | table
        | {
            "method": pd.Categorical.from_codes(table["method"], pd.Index(labels)),
            "has_alarm": pd.arrays.BooleanArray(table["has_alarm"], pd.notna(table["reason"])),
        }
    )
    return JobResult(rows, job.scope, memory.made, memory.kept)


def _assess(methods: list[Method], panel: Panel, start: int) -> dict[str, np.ndarray]:
    """One pass from column `start` on, with a method for each series."""
    try:
        if all(method is methods[0] for method in methods):
            result = methods[0].assess(panel, start)
        else:
            result = methods[0].assess(
                panel, start, np.array([each.settings.model_dump()["threshold"] for each in methods])
            )
    except (Exception, SystemExit):  # A plug-in can raise anything. The failure is stored, shown and tried again.
        if len(panel.counts) > 1:
            parts = [_assess([method], panel.take([row]), start) for row, method in enumerate(methods)]
            return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        shape = panel.counts[:, start:].shape
        return dict.fromkeys(("expected", "upper", "score"), np.full(shape, np.nan)) | {
            "has_alarm": np.zeros(shape, dtype=bool),
            "reason": np.full(shape, DETECTOR_ERROR, dtype=object),
        }
    return {
        "expected": result.expected[:, start:],
        "upper": result.upper[:, start:],
        "score": result.score[:, start:],
        "has_alarm": result.alarm[:, start:],
        "reason": REASON_LABELS[result.reason[:, start:]],
    }
