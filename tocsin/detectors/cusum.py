"""RODS's CUSUM on the errors of an exponentially weighted average, as Taiwan's 2009 threshold study ran it."""

import math

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.panel import Flags, Floats
from tocsin.detectors.scoring import SpreadSettings, standardise, to_counts
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_moments

_WARM_UP = 14


class CusumSettings(SpreadSettings):
    threshold: Threshold = 4.08
    weight: float = Field(0.5, gt=0, le=1, description="Weight of the newest day in the average")
    window: int = Field(120, ge=3, description="Most forecast errors in the standard deviation")


def _assess(stretch: Stretch, settings: CusumSettings) -> Verdict:
    forecast = _forecast(stretch, settings.weight)
    is_learned = stretch.is_baseline & ~np.isnan(forecast)
    _, spread = trailing_moments((stretch.values - forecast)[is_learned], settings.window)
    expected, sd = to_counts(stretch, forecast, spread[np.cumsum(is_learned) - is_learned], settings)

    residuals = standardise(stretch.counts, expected, sd)
    residuals[stretch.held < _WARM_UP // 2] = np.nan
    residuals[:_WARM_UP] = np.nan
    score, carried = _accumulate(residuals, stretch.is_baseline, settings.threshold)
    return Verdict(expected, expected + (settings.threshold - carried) * sd, score)


def _forecast(stretch: Stretch, weight: float) -> Floats:
    """The weighted average before each day. It starts at the first value, and again after a gap."""
    forecasts = []
    level = math.nan
    days = zip(stretch.values.tolist(), stretch.is_baseline.tolist(), stretch.is_resumed.tolist(), strict=True)
    for value, is_baseline, is_resumed in days:
        if is_resumed:
            level = math.nan
        forecasts.append(level)
        if is_baseline:
            level = value if math.isnan(level) else level + weight * (value - level)
    return np.array(forecasts)


def _accumulate(residuals: Floats, is_kept: Flags, allowance: float) -> tuple[Floats, Floats]:
    """Each day's score, and the cumulative sum that it inherits. A day without a residual clears the memory.

    The score is the largest mean of the latest j residuals, over all j: the allowance at which the sum would just be
    positive. Past residuals are pooled into blocks with rising means, so the best j is found by absorbing blocks from
    the end for as long as that raises the mean, in constant time on average.
    """
    scores, inherited = [], []
    blocks: list[tuple[float, int]] = []
    carried = 0.0
    for residual, keep in zip(residuals.tolist(), is_kept.tolist(), strict=True):
        inherited.append(carried)
        if math.isnan(residual):
            scores.append(residual)
            blocks, carried = [], 0.0
            continue
        total, size, left = residual, 1, len(blocks)
        while left and blocks[left - 1][0] * size > total * blocks[left - 1][1]:
            left -= 1
            total += blocks[left][0]
            size += blocks[left][1]
        scores.append(total / size)
        if keep:
            blocks[left:] = [(total, size)]
            carried = max(0.0, carried + residual - allowance)
    return np.array(scores), np.array(inherited)


def _needed(settings: CusumSettings, step: int) -> int:
    return _WARM_UP


CUSUM = Detector(
    name="cusum",
    summary="Cumulated errors of a weighted average: the 2009 study's choice, for quick rises on a drifting level",
    settings=CusumSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
    thresholds=(1.0, 2.0, 3.0, 4.08, 5.0, 6.0),
)
