"""The textbook control charts, with the in-control mean and spread taken from a baseline that moves along."""

import math

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.panel import Floats
from tocsin.detectors.scoring import SpreadSettings, standardise, to_counts
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_moments


class ChartSettings(SpreadSettings):
    baseline: int = Field(28, ge=3, description="Days in the baseline")
    guard: int = Field(2, ge=0, le=365, description="Days between the baseline and today")


class EwmaSettings(ChartSettings):
    weight: float = Field(0.2, gt=0, le=1, description="Weight of the newest day in the average")


class TabularCusumSettings(ChartSettings):
    threshold: Threshold = 5.0
    allowance: float = Field(0.5, ge=0, description="Standard deviations taken off each day's excess")


def _standardise(stretch: Stretch, settings: ChartSettings) -> tuple[Floats, Floats, Floats]:
    """Each day's expected count, standard deviation, and residual in standard deviations."""
    mean, spread = trailing_moments(stretch.baseline, settings.baseline)
    held = stretch.held_before(settings.guard)
    expected, sd = to_counts(stretch, mean[held], spread[held], settings)
    residuals = standardise(stretch.counts, expected, sd)
    residuals[: _needed(settings, stretch.step)] = np.nan
    residuals[2 * held < settings.baseline] = np.nan
    return expected, sd, residuals


def _carry(stretch: Stretch, gains: Floats, decay: float, floor: float) -> Floats:
    """What each day inherits of s ← max(floor, decay·s + gain), which starts at 0, and again after a gap."""
    inherited = []
    state = 0.0
    is_learned = stretch.is_baseline & ~np.isnan(gains)
    for gain, learn, is_resumed in zip(gains.tolist(), is_learned.tolist(), stretch.is_resumed.tolist(), strict=True):
        if is_resumed:
            state = 0.0
        inherited.append(state)
        if learn:
            state = max(floor, decay * state + gain)
    return np.array(inherited)


def _assess_shewhart(stretch: Stretch, settings: ChartSettings) -> Verdict:
    expected, sd, residuals = _standardise(stretch, settings)
    return Verdict(expected, expected + settings.threshold * sd, residuals)


def _assess_ewma(stretch: Stretch, settings: EwmaSettings) -> Verdict:
    expected, sd, residuals = _standardise(stretch, settings)
    weight = settings.weight
    carried = (1 - weight) * _carry(stretch, weight * residuals, decay=1 - weight, floor=-math.inf)
    spread = math.sqrt(weight / (2 - weight))
    upper = expected + sd * (settings.threshold * spread - carried) / weight
    return Verdict(expected, upper, (carried + weight * residuals) / spread)


def _assess_tabular_cusum(stretch: Stretch, settings: TabularCusumSettings) -> Verdict:
    expected, sd, residuals = _standardise(stretch, settings)
    gains = residuals - settings.allowance
    carried = _carry(stretch, gains, decay=1.0, floor=0.0)
    upper = expected + sd * (settings.threshold + settings.allowance - carried)
    return Verdict(expected, upper, np.maximum(carried + gains, 0))


def _needed(settings: ChartSettings, step: int) -> int:
    return settings.baseline + settings.guard


SHEWHART = Detector(
    name="shewhart",
    summary="Today against four recent weeks: the simplest chart, for large one-day jumps",
    settings=ChartSettings,
    detect=ByStretch(_assess_shewhart, _needed),
    history_needed=_needed,
)
EWMA = Detector(
    name="ewma",
    summary="A weighted average of recent days against four recent weeks: for small rises that last",
    settings=EwmaSettings,
    detect=ByStretch(_assess_ewma, _needed),
    history_needed=_needed,
)
TABULAR_CUSUM = Detector(
    name="tabular_cusum",
    summary="Page's cumulative sum: for small rises that last; stays in alarm until the excess is worked off",
    settings=TabularCusumSettings,
    detect=ByStretch(_assess_tabular_cusum, _needed),
    history_needed=_needed,
)
