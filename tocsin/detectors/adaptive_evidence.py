"""Weighs the errors of the last few days together, and turns the strongest of several tests into one p-value.

Each test is a straight line in today's error, so the count that would alarm follows without a search.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tocsin.detectors.adaptive_errors import Correction
from tocsin.detectors.panel import Flags, Floats, Indices

# The extra cases that each test looks for, from today backwards.
_SHAPES = ((1.0,), (1.0, 0.7, 0.3), (1.0, 0.95, 0.8, 0.6, 0.4, 0.2))
_PAST_CLIP = (-2.5, 3.0)
# The tests that ignore siblings must be this much stronger to count.
_ALONE_HANDICAP = 0.5
# No test counts for more than this line in today's own error, so an alarm needs a count above the expected one.
_CAP_AT_ZERO, _CAP_SLOPE = 1.5, 2.0
_MOST_FREEDOM = 80
_TESTS = (1.5, 0.25)
_HIGHEST_SCORE = 300.0


class Line(NamedTuple):
    """A test's statistic on each day is `offset + slope × error`."""

    offset: Floats
    slope: Floats


def find_lines(
    errors: Floats, is_learned: Flags, rows: Indices, sd: Floats, alone: Correction, beside: Correction
) -> list[Line]:
    """The tests of one series. Extra cases show best on a quiet day, so a day weighs by 1 over its spread in visits."""
    earlier = [np.searchsorted(rows, rows - lag) for lag in range(1, max(map(len, _SHAPES)))]
    is_usable = [(rows[at] == rows - lag) & is_learned[at] for lag, at in enumerate(earlier, 1)]
    weights = [np.minimum(sd / sd[at], 2) * usable for at, usable in zip(earlier, is_usable, strict=True)]
    lines = []
    for (centre, spread), handicap in [(beside, 0.0)] + [(alone, _ALONE_HANDICAP)] * (beside is not alone):
        past = np.clip((errors - centre) / spread, *_PAST_CLIP)
        for shape in _SHAPES:
            total, squares = -centre / spread, np.ones(len(rows))
            for share, weight, at in zip(shape[1:], weights, earlier, strict=False):
                total = total + share * weight * past[at]
                squares += (share * weight) ** 2
            lines.append(Line(total / np.sqrt(squares) - handicap, 1 / (spread * np.sqrt(squares))))
    return lines


def score_errors(errors: Floats, lines: list[Line], alone: Correction, rows: Indices) -> Floats:
    """−log10 p, for a series that has learned from `rows` days."""
    best = np.max([line.offset + line.slope * errors for line in lines], axis=0)
    best = np.minimum(best, _CAP_AT_ZERO + _CAP_SLOPE * (errors - alone.centre))
    freedom = _count_freedom(rows)
    normal = np.sign(best) * np.sqrt((freedom - 0.5) * np.log1p(best**2 / freedom))
    return np.interp(normal, *_tabulate_scores())


def find_needed_error(threshold: float, lines: list[Line], alone: Correction, rows: Indices) -> Floats:
    """The error above which the score passes the threshold."""
    normals, scores = _tabulate_scores()
    normal, freedom = np.interp(threshold, scores, normals), _count_freedom(rows)
    best = np.sign(normal) * np.sqrt(freedom * np.expm1(normal**2 / (freedom - 0.5)))
    needed = np.min([(best - line.offset) / line.slope for line in lines], axis=0)
    capped: Floats = np.maximum(needed, alone.centre + (best - _CAP_AT_ZERO) / _CAP_SLOPE)
    return capped


def _count_freedom(rows: Indices) -> Floats:
    """The spread is itself an estimate, so a statistic follows Student's t with about these degrees of freedom."""
    freedom: Floats = 1 / (1 / (rows + 10) + 1 / _MOST_FREEDOM)
    return freedom


@cache
def _tabulate_scores() -> tuple[Floats, Floats]:
    """The score of the strongest test. The tests overlap, and act like more independent ones further out."""
    from scipy.special import log_ndtr

    normals = np.linspace(-4, 37, 2051)
    tests = _TESTS[0] + _TESTS[1] * np.clip(normals, 0, 6)
    scores = -np.log10(-np.expm1(tests * log_ndtr(normals)))
    return normals, scores - scores[0]
