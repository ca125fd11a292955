"""Weighs the errors of the last few days together, and turns the strongest of several tests into one p-value.

Each test is a straight line in today's error, so the error that would alarm follows without a search.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from tocsin.detectors.adaptive_errors import Correction, Corrections
from tocsin.detectors.panel import Flags, Floats, Indices

# The extra cases that each test looks for, from today backwards.
_SHAPES = ((1.0, 0.15), (1.0, 0.75, 0.6, 0.5, 0.35, 0.2))
LOOK_BACK_ROWS = max(map(len, _SHAPES)) - 1
# One spike must not keep the next days in alarm.
_PAST_CLIP = 2.5
# Earlier days lift a test to at most 2z − 0.6, with z today's standardised error: an alarm needs a high count today.
_LIFT_SLOPE, _LIFT_OFFSET = 2.0, -0.6
# Nor does a fall in the siblings lift it past 2e + 1.5, with e today's error in the series alone.
_CAP_SLOPE, _CAP_OFFSET = 2.0, 1.5
# The tests for a widespread rise must be this much stronger to count.
_WIDESPREAD_HANDICAP = 0.55
_MOST_FREEDOM = 80
# The tests overlap. At a statistic of z, the strongest is like the largest of 1.2 + 0.15z independent ones.
_TESTS = (1.2, 0.15)


class _Family(NamedTuple):
    """Tests on one correction. With z today's standardised error, each is `offset + slope × z`; these are K×N."""

    correction: Correction
    offsets: Floats
    slopes: Floats
    handicap: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """One series' tests on each of its days, all but today's error filled in."""

    families: list[_Family]
    centre: Floats
    freedom: Floats

    @classmethod
    def gather(cls, errors: Floats, is_learned: Flags, rows: Indices, sd: Floats, corrections: Corrections) -> Self:
        """`rows` are the days' places in the calendar, and `sd` their spread in visits.

        `corrections` may cover only the last days. So does the result, whose first `LOOK_BACK_ROWS` then mean nothing.
        """
        last = slice(-len(corrections.alone.centre), None)
        learned = (is_learned.cumsum() - is_learned)[last]
        errors, is_learned, rows, sd = errors[last], is_learned[last], rows[last], sd[last]
        earlier = [np.searchsorted(rows, rows - lag) for lag in range(1, LOOK_BACK_ROWS + 1)]
        # Extra cases show best on a quiet day.
        weights = [
            np.minimum(sd / sd[at], 2) * ((rows[at] == rows - lag) & is_learned[at])
            for lag, at in enumerate(earlier, 1)
        ]
        families = []
        alone, local, widespread = corrections
        chosen = [(local, 0.0), (widespread, _WIDESPREAD_HANDICAP)] if local and widespread else [(alone, 0.0)]
        for correction, handicap in chosen:
            past = np.clip((errors - correction.centre) / correction.spread, -_PAST_CLIP, _PAST_CLIP)
            totals, squares = np.zeros((len(_SHAPES), len(rows))), np.ones((len(_SHAPES), len(rows)))
            for test, shape in enumerate(_SHAPES):
                for share, weight, at in zip(shape[1:], weights, earlier, strict=False):
                    totals[test] += share * weight * past[at]
                    squares[test] += (share * weight) ** 2
            families.append(_Family(correction, totals / np.sqrt(squares), 1 / np.sqrt(squares), handicap))
        # The spread is itself an estimate, so a statistic follows Student's t.
        return cls(families, alone.centre, 1 / (1 / (learned + 30) + 1 / _MOST_FREEDOM))

    def score(self, errors: Floats) -> Floats:
        """−log10 p."""
        best = np.full(len(errors), -np.inf)
        for (centre, spread), offsets, slopes, handicap in self.families:
            today = (errors - centre) / spread
            most = np.maximum(today, _LIFT_OFFSET + _LIFT_SLOPE * today)
            best = np.maximum(best, np.minimum((offsets + slopes * today).max(axis=0), most) - handicap)
        best = np.minimum(best, _CAP_OFFSET + _CAP_SLOPE * (errors - self.centre))
        normal = np.sign(best) * np.sqrt((self.freedom - 0.5) * np.log1p(best**2 / self.freedom))
        score: Floats = np.interp(normal, *_tabulate_scores())
        return score

    def find_limit(self, threshold: float) -> Floats:
        """The error above which the score passes the threshold."""
        normals, scores = _tabulate_scores()
        normal = np.interp(threshold, scores, normals)
        best = np.sign(normal) * np.sqrt(self.freedom * np.expm1(normal**2 / (self.freedom - 0.5)))
        needed = np.full(len(best), np.inf)
        for (centre, spread), offsets, slopes, handicap in self.families:
            wanted = best + handicap
            least = np.minimum(wanted, (wanted - _LIFT_OFFSET) / _LIFT_SLOPE)
            needed = np.minimum(needed, centre + spread * np.maximum(((wanted - offsets) / slopes).min(axis=0), least))
        limit: Floats = np.maximum(needed, self.centre + (best - _CAP_OFFSET) / _CAP_SLOPE)
        return limit


@cache
def _tabulate_scores() -> tuple[Floats, Floats]:
    from scipy.special import log_ndtr

    normals = np.linspace(-4, 37, 2051)
    tests = _TESTS[0] + _TESTS[1] * np.clip(normals, 0, 6)
    scores = -np.log10(-np.expm1(tests * log_ndtr(normals)))
    return normals, scores - scores[0]
