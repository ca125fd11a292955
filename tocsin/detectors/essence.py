"""The temporal detectors of CDC's ESSENCE, with the constants of Rnssp 0.3.0. The score is −log10 p."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, ThresholdSettings, Verdict
from tocsin.detectors.panel import Floats, Indices
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.tails import P_THRESHOLDS, score_p
from tocsin.detectors.windows import trailing_moments

_SHORTEST_BASELINE = 11
_GOOD_FIT = 0.6
# A scatter this far below the sum of squares is the rounding error of a constant baseline.
_ROUNDING = 1e-24


class EssenceSettings(ThresholdSettings):
    threshold: Threshold = 2.0
    baseline: int = Field(28, ge=_SHORTEST_BASELINE, le=364, description="Most days in the baseline")
    guard: int = Field(2, ge=0, le=364, description="Days between the baseline and today")


class EssenceEwmaSettings(EssenceSettings):
    slow_weight: float = Field(0.4, gt=0, le=1, description="Weight of today in the average that finds gradual rises")
    fast_weight: float = Field(0.9, gt=0, le=1, description="Weight of today in the average that finds sudden ones")


@dataclass(frozen=True, eq=False)
class Chart:
    """A t test for each day of a stretch, in visits: the statistic is `(count − origin) / scale`, or NaN for none."""

    expected: Floats
    origin: Floats
    scale: Floats
    degrees: Indices

    def statistic(self, counts: Floats) -> Floats:
        return (counts - self.origin) / self.scale


def chart_ewma(stretch: Stretch, settings: EssenceEwmaSettings) -> list[Chart]:
    """The charts of the slow and the fast average."""
    held = stretch.held_before(settings.guard)
    size = np.minimum(held, settings.baseline)
    mean, sd = (moment[held] for moment in trailing_moments(stretch.baseline, settings.baseline))
    mean[size < _SHORTEST_BASELINE] = np.nan
    degrees = np.maximum(size - 1, 1)
    yellow, red = (np.round(_t_limits(tail, settings.baseline), 5)[degrees] for tail in (0.05, 0.01))

    charts = []
    for weight in (settings.slow_weight, settings.fast_weight):
        kept = 1 - weight
        variance = weight / (2 - weight) + (1 - 2 * kept ** (settings.guard + 1) * (1 - kept**size)) / size
        # The floor and the correction for small counts are in visits, also when a share is watched.
        unit = weight / yellow / stretch.exposure
        correction = 0.1289 + (0.2414 - 0.1826 * kept**4) * math.log(2)
        sigma = np.maximum(unit * (1 + 0.5 * kept**2), sd * np.sqrt(variance) + unit * correction)
        carried = _smooth(stretch, weight, mean, red * sigma)
        to_visits = stretch.exposure / weight
        charts.append(Chart(mean * stretch.exposure, (mean - kept * carried) * to_visits, sigma * to_visits, degrees))
    return charts


def _smooth(stretch: Stretch, weight: float, mean: Floats, reach: Floats) -> Floats:
    """The average that each day inherits. It is held within `reach` of the mean, so that a spike fades at once."""
    inherited = []
    level, kept = math.nan, 1 - weight
    restart = np.where(stretch.is_resumed, mean, np.inf)
    columns = (stretch.values, stretch.is_baseline, restart, mean - reach, mean + reach)
    for value, is_baseline, fresh, low, high in zip(*(column.tolist() for column in columns), strict=True):
        if fresh != math.inf:
            level = fresh
        inherited.append(level)
        if is_baseline:
            level = value if math.isnan(level) else weight * value + kept * level
            level = high if level > high else low if level < low else level
    return np.array(inherited)


def chart_regression(stretch: Stretch, settings: EssenceSettings) -> tuple[Chart, Floats]:
    """The chart of a regression on weekday and time, and its adjusted R².

    With a level for each weekday, the slope is that of the deviations from the weekdays' means. All days' windows are
    fitted at once that way. A baseline that is still short is padded with an eighth weekday that weighs nothing.
    """
    width = settings.baseline
    held = stretch.held_before(settings.guard)
    wanted = np.flatnonzero(stretch.is_wanted & (held >= _SHORTEST_BASELINE))
    ends, weekdays = held[wanted], stretch.days % 7
    size = np.minimum(ends, width)
    values = sliding_window_view(np.concatenate([np.zeros(width), stretch.baseline]), width)[ends]
    slots = sliding_window_view(np.concatenate([np.full(width, 7), weekdays[stretch.is_baseline]]), width)[ends]
    is_used = slots < 7
    positions = is_used * np.arange(1.0 - width, 1.0)
    first_slot = 8 * np.arange(len(wanted))
    slots += first_slot[:, None]

    members = np.bincount(slots.ravel(), minlength=8 * len(wanted))
    mean_value = np.bincount(slots.ravel(), values.ravel(), len(members)) / members
    mean_position = np.bincount(slots.ravel(), positions.ravel(), len(members)) / members
    rise, run = values - mean_value[slots], positions - mean_position[slots]
    slope = _row_products(rise, run) / _row_products(run, run)
    residuals = rise - slope[:, None] * run
    deviations = is_used * (values - (values.sum(axis=1) / size)[:, None])
    unexplained, scatter = _row_products(residuals, residuals), _row_products(deviations, deviations)

    degrees = np.ones(len(held), dtype=np.intp)
    degrees[wanted] = size - 1 - np.count_nonzero(members.reshape(-1, 8)[:, :7], axis=1)
    variance = unexplained / degrees[wanted]
    today = first_slot + weekdays[wanted]
    expected, sigma, fit = np.full((3, len(held)), np.nan)
    expected[wanted] = np.maximum(mean_value[today] + slope * (settings.guard + 1 - mean_position[today]), 0)
    sigma[wanted] = np.sqrt(variance * (size + 7) * (size - 4) / (size * (size - 7)))
    is_constant = scatter <= _ROUNDING * _row_products(values, values)
    fit[wanted] = np.where(is_constant, 0, 1 - variance * (size - 1) / scatter)

    expected *= stretch.exposure
    floor = 1.01 / np.round(_t_limits(0.05, width), 5)[degrees]
    return Chart(expected, expected, np.maximum(sigma * stretch.exposure, floor), degrees), fit


def _row_products(left: Floats, right: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", left, right)
    return products


@cache
def _t_limits(tail: float, most_degrees: int) -> Floats:
    """What Student's t exceeds with the probability `tail`, by degrees of freedom."""
    from scipy.special import stdtrit

    limits: Floats = -stdtrit(np.arange(most_degrees + 1), tail) if tail < 1 else np.full(most_degrees + 1, -np.inf)
    return limits


def _judge(stretch: Stretch, charts: list[Chart], settings: EssenceSettings) -> Verdict:
    """The verdict of the most alarming of charts that share their expected counts and degrees of freedom."""
    from scipy.special import stdtr

    degrees = charts[0].degrees
    statistic = np.max([chart.statistic(stretch.counts) for chart in charts], axis=0)
    statistic[~stretch.is_wanted] = np.nan
    limit = _t_limits(10**-settings.threshold, settings.baseline)[degrees]
    upper = np.min([chart.origin + limit * chart.scale for chart in charts], axis=0)
    return Verdict(charts[0].expected, upper, score_p(stdtr(degrees, -statistic)))


def _assess_ewma(stretch: Stretch, settings: EssenceEwmaSettings) -> Verdict:
    return _judge(stretch, chart_ewma(stretch, settings), settings)


def _assess_regression(stretch: Stretch, settings: EssenceSettings) -> Verdict:
    return _judge(stretch, [chart_regression(stretch, settings)[0]], settings)


def _assess_switch(stretch: Stretch, settings: EssenceEwmaSettings) -> Verdict:
    regression, fit = chart_regression(stretch, settings)
    is_good = (fit >= _GOOD_FIT) & ~np.isnan(regression.expected)
    charts = [
        Chart(
            expected=np.where(is_good, regression.expected, ewma.expected),
            origin=np.where(is_good, regression.origin, ewma.origin),
            scale=np.where(is_good, regression.scale, ewma.scale),
            degrees=np.where(is_good, regression.degrees, ewma.degrees),
        )
        for ewma in chart_ewma(stretch, settings)
    ]
    return _judge(stretch, charts, settings)


def _needed(settings: EssenceSettings, step: int) -> int:
    return _SHORTEST_BASELINE + settings.guard


def _longest_gap(settings: EssenceSettings, step: int) -> int:
    return settings.baseline


ESSENCE_EWMA = Detector(
    name="essence_ewma",
    summary="ESSENCE's two weighted averages against the last four weeks: for small counts without a weekly pattern",
    settings=EssenceEwmaSettings,
    detect=ByStretch(_assess_ewma, _needed, _longest_gap),
    history_needed=_needed,
    thresholds=P_THRESHOLDS,
)
ESSENCE_REGRESSION = Detector(
    name="essence_regression",
    summary="ESSENCE's regression on weekday and trend over four weeks: for large counts with a weekly pattern",
    settings=EssenceSettings,
    detect=ByStretch(_assess_regression, _needed, _longest_gap),
    history_needed=_needed,
    thresholds=P_THRESHOLDS,
)
ESSENCE_SWITCH = Detector(
    name="essence_switch",
    summary="ESSENCE's default: the regression on days when it fits well, else the weighted averages",
    settings=EssenceEwmaSettings,
    detect=ByStretch(_assess_switch, _needed, _longest_gap),
    history_needed=_needed,
    thresholds=P_THRESHOLDS,
)
