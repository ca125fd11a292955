"""The count-data regression charts of Höhle and Paul: a seasonal mean, fitted once, and the evidence for a rise."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, ThresholdSettings, Verdict
from tocsin.detectors.glr_chart import Monitored, chart_cusum, chart_glr
from tocsin.detectors.negative_binomial import POISSON, fit_counts
from tocsin.detectors.panel import Floats, Indices
from tocsin.detectors.stretch import ByStretch, Stretch

# By the days between rows.
_YEAR = {1: 365.25, 7: 52.0}
_TRAINING = {1: 364, 7: 156}
_CASES_PER_TERM = 5


class GlrSettings(ThresholdSettings):
    threshold: Threshold = 5.0
    distribution: Literal["negative_binomial", "poisson"] = Field(
        "negative_binomial", description="Of the counts when there is no outbreak"
    )
    ratio: float | None = Field(
        None, ge=1.001, le=1e6, description="Watch for a mean this many times as high (a CUSUM), not for any rise"
    )
    training: int | None = Field(None, ge=14, description="First rows to fit the mean on: 156 weeks or 364 days")
    harmonics: int = Field(1, ge=0, le=6, description="Pairs of yearly sine and cosine terms")


def fit_in_control(stretch: Stretch, training: Indices, settings: GlrSettings) -> tuple[Floats, float] | None:
    """Every day's mean and the dispersion, learned from the days `training`. None if the fit fails."""
    counts, exposure = stretch.counts[training], stretch.exposure[training]
    # One case in the whole training period: a mean of 0 would make any case infinitely unlikely.
    lowest_rate = 1 / exposure.sum()
    if not counts.any():
        return lowest_rate * stretch.exposure, POISSON
    design = _design(stretch, training, settings.harmonics)
    if counts.sum() < _CASES_PER_TERM * design.shape[1]:
        design = design[:, :1]
    offset = np.log(stretch.exposure * counts.sum() * lowest_rate)
    model = fit_counts(design[training], counts, offset[training], is_poisson=settings.distribution == "poisson")
    if model is None:
        return None
    means = np.exp(offset + (design * model.coefficients).sum(axis=1))
    return np.maximum(means, lowest_rate * stretch.exposure), model.dispersion


def _design(stretch: Stretch, training: Indices, harmonics: int) -> Floats:
    """A constant, a level for each weekday of a daily series, and yearly waves if training saw every month."""
    terms = [np.ones(len(stretch.rows))]
    if stretch.step == 1:
        terms += [(stretch.days % 7 == weekday).astype(float) for weekday in range(7)]
    years = stretch.rows / _YEAR[stretch.step]
    if len(np.unique(np.floor(12 * years[training]) % 12)) == 12:
        terms += [wave(2 * math.pi * order * years) for order in range(1, harmonics + 1) for wave in (np.cos, np.sin)]
    return np.column_stack(terms)


def _assess(stretch: Stretch, settings: GlrSettings) -> Verdict:
    expected, upper, score = np.full((3, len(stretch.counts)), np.nan)
    needed = _needed(settings, stretch.step)
    is_monitored = stretch.held >= needed
    if not is_monitored.any():
        return Verdict(expected, upper, score)
    in_control = fit_in_control(stretch, np.flatnonzero(stretch.is_baseline)[:needed], settings)
    if in_control is None:
        return Verdict(expected, upper, score, is_failed=is_monitored)

    expected, dispersion = in_control
    days = Monitored(
        stretch.counts[is_monitored], expected[is_monitored], stretch.is_baseline[is_monitored], dispersion
    )
    if settings.ratio is None:
        score[is_monitored], upper[is_monitored] = chart_glr(days, settings.threshold)
    else:
        score[is_monitored], upper[is_monitored] = chart_cusum(days, math.log(settings.ratio), settings.threshold)
    return Verdict(expected, upper, score)


def _needed(settings: GlrSettings, step: int) -> int:
    return settings.training or _TRAINING[step]


def _longest_gap(settings: GlrSettings, step: int) -> int:
    return 364 // step


GLR = Detector(
    name="glr",
    summary="Evidence for a lasting rise over a seasonal mean: for small, slow outbreaks in a stable series",
    settings=GlrSettings,
    detect=ByStretch(_assess, _needed, _longest_gap),
    history_needed=_needed,
    thresholds=(0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0),
)
