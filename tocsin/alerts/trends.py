"""Two judgements of a series' last seven days: against the week before (trend), and against earlier weeks (level).

Each day is compared with the same weekday only, for the same coverage. Holidays and poorly covered days are left out
on both sides.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tocsin.detectors.panel import Flags, Floats

# The last seven days, the week before, and the weeks that show what is usual.
USUAL_WEEKS = 8
WINDOW_DAYS = 7 * (USUAL_WEEKS + 2)
# A day with less than this share of the usual coverage is left out.
LEAST_SHARE = 0.5
FEWEST_DAYS = 4
FEWEST_USUAL_DAYS = 14
FEWEST_VISITS = 10
# A change must be this many standard deviations, and this large a ratio.
DEVIATIONS = 2.6
LEAST_RATIO = 1.1

Judgement = Literal["up", "flat", "down", "few_days", "few_visits", "short_history"]
NOT_ASSESSED = ("few_days", "few_visits", "short_history")


@dataclass(frozen=True)
class Course:
    trend: Judgement = "few_days"
    level: Judgement = "few_days"


def judge_course(counts: Floats, coverage: Floats, is_ordinary: Flags, min_coverage: float) -> Course:
    """Each array has WINDOW_DAYS days. `coverage` may have any scale, since a network can grow or shrink."""
    is_heard = ~np.isnan(counts) & (coverage > 0)
    if not is_heard.any():
        return Course()
    share = np.where(is_heard, coverage / np.median(coverage[is_heard]), 0)
    if share[-2:].max() < min_coverage or not is_heard[-2:].any():  # "Stable" would be old news.
        return Course()
    counts, coverage = (
        np.where((share >= LEAST_SHARE) & is_ordinary, values, 0).reshape(-1, 7) for values in (counts, coverage)
    )
    if np.count_nonzero(coverage[:USUAL_WEEKS]) < FEWEST_USUAL_DAYS:
        return Course("short_history", "short_history")
    dispersion = _dispersion(counts[:-1], coverage[:-1])
    trend, level = (
        _compare(counts[-1], coverage[-1], counts[weeks].sum(0), coverage[weeks].sum(0), dispersion)
        for weeks in (slice(-2, -1), slice(USUAL_WEEKS))
    )
    return Course(trend, level)


def _compare(counts: Floats, coverage: Floats, then: Floats, coverage_then: Floats, dispersion: float) -> Judgement:
    """Seven weekdays, against what earlier ones lead one to expect."""
    is_paired = (coverage > 0) & (coverage_then > 0)
    if is_paired.sum() < FEWEST_DAYS:
        return "few_days"
    scale = coverage[is_paired] / coverage_then[is_paired]
    observed, expected = counts[is_paired].sum(), then[is_paired] @ scale
    if observed + expected < FEWEST_VISITS:
        return "few_visits"
    # The root of a Poisson count has a variance of 1/4, whatever its mean.
    deviations = (
        2 * abs(np.sqrt(observed + 3 / 8) - np.sqrt(expected + 3 / 8)) / np.sqrt(dispersion * (1 + scale.mean()))
    )
    if deviations < DEVIATIONS or max(observed, expected) < LEAST_RATIO * min(observed, expected):
        return "flat"
    return "up" if observed > expected else "down"


def _dispersion(counts: Floats, coverage: Floats) -> float:
    """How many times Poisson's variance is left once each week and each weekday has a factor of its own."""
    weekdays = np.ones(7)
    for _ in range(5):
        weeks = counts.sum(1) / np.maximum(coverage @ weekdays, 1e-12)
        weekdays = counts.sum(0) / np.maximum(weeks @ coverage, 1e-12)
    fitted = coverage * np.outer(weeks, weekdays)
    is_fitted = fitted > 0
    freedom = is_fitted.sum() - is_fitted.any(0).sum() - is_fitted.any(1).sum() + 1
    return max(1.0, float(((counts - fitted)[is_fitted] ** 2 / fitted[is_fitted]).sum() / max(freedom, 1)))
