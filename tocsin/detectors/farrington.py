"""Farrington's method (1996) and Noufaily's revision of it (2013): today against the same season of earlier years."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from tocsin.detectors.detector import Detector, History, Settings, Verdict
from tocsin.detectors.farrington_seasons import Layout, find_anchors, lay_out, oldest_anchor
from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.detectors.quasi_poisson import Fit, Windows, fit_reweighted, tabulate
from tocsin.detectors.tails import P_THRESHOLDS, count_limit, count_tail, score_p

_YEARS_FOR_TREND = 3
_RECENT_ROWS = 4
# A mean of exactly 0 has no spread to divide by.
_SMALLEST_MEAN = 1e-12
# Training cells fitted at once: enough to hide NumPy's cost per call, few enough to stay in the cache.
_BATCH_CELLS = 40_000


class FarringtonSettings(Settings):
    variant: Annotated[Literal["2013", "1996"], BeforeValidator(str)] = Field(
        "2013", description="Noufaily's revision, or Farrington's original"
    )
    years: int = Field(5, ge=1, le=50, description="Earlier years to learn from")
    half_window: int = Field(3, ge=0, le=181, description="Rows on each side of today's place in an earlier year")
    alpha: float = Field(0.005, ge=1e-12, le=0.5, description="One-sided probability of a false alarm")
    guard: int | None = Field(
        None,
        ge=0,
        le=364,
        description="Rows before today that are not learned from: 26 weeks or 28 days; `half_window` under 1996",
    )
    anchors: Literal["rows", "date"] = Field(
        "rows", description="A year back is 52 weeks or 364 days, or the row nearest to the same date"
    )
    trend: bool = Field(True, description="Fit a trend, and keep it where the variant's rule allows")
    min_cases: int = Field(5, ge=0, description="No alarm on fewer cases than this in the last four rows")
    dispersion: Literal["surveillance", "pearson"] = Field(
        "surveillance", description="Scale of the coefficients' variances: as in R's package, or as published"
    )


@dataclass(frozen=True)
class _Variant:
    seasons: int
    outlier_residual: float
    trend_alpha: float


_VARIANTS = {"1996": _Variant(1, 1.0, 0.05), "2013": _Variant(10, 2.58, 1.0)}


@dataclass(frozen=True, eq=False)
class Forecast:
    """What the earlier years say of each day, S×T. NaN where there was no fit.

    Attributes:
        mean: The expected count.
        dispersion: Variance over mean, at least 1.
        log_mean_variance: The uncertainty of ln `mean`.
        slope: The trend per row on the log scale; NaN where none was kept.
        is_failed: The fit did not converge.
    """

    mean: Floats
    dispersion: Floats
    log_mean_variance: Floats
    slope: Floats
    is_failed: Flags


def forecast(history: History, settings: FarringtonSettings) -> Forecast:
    """Fit a model for each day from `history.start` on that has a count and enough history."""
    mean, dispersion, variance, slope = np.full((4, *history.values.shape), np.nan)
    is_failed = np.zeros(mean.shape, dtype=bool)
    for cells, windows, may_trend in _gather_windows(history, settings):
        fit, has_trend = _fit(windows, may_trend, settings)
        mean.flat[cells] = np.where(fit.has_converged, fit.rate, np.nan)
        dispersion.flat[cells] = np.maximum(fit.pearson_dispersion, 1)
        variance.flat[cells] = fit.log_rate_variance * _variance_scale(fit, settings)
        slope.flat[cells] = np.where(has_trend, fit.slope, np.nan)
        is_failed.flat[cells] = ~fit.has_converged
    return Forecast(mean * history.exposure, dispersion, variance, slope, is_failed)


def _gather_windows(history: History, settings: FarringtonSettings) -> Iterator[tuple[Indices, Windows, Flags]]:
    """Yield batches of days (as flat positions), their training data, and whether it spans the years for a trend."""
    is_usable = ~np.isnan(history.baseline)
    table = np.zeros((4, 1 + is_usable.size))
    usable = np.flatnonzero(is_usable)
    table[:, 1 + usable] = tabulate(history.counts.take(usable), history.exposure.take(usable))
    for days, layout in _group_days(history, settings):
        is_row = layout.lags > 0
        # Padding reaches back past the first row, where `take` clips it to the table's empty first column.
        lags, times = np.where(is_row, layout.lags, is_usable.size + 1), -layout.lags.astype(float)
        days, years = _count_years(is_usable, days, layout)
        batch = max(1, _BATCH_CELLS // lags.size)
        for first in range(0, len(days), batch):
            cells = days[first : first + batch]
            windows = Windows(times, *table.take(cells[:, None, None] + 1 - lags, axis=1, mode="clip"))
            yield cells, windows, (years[first : first + batch] >= _YEARS_FOR_TREND) & settings.trend


def _count_years(is_usable: Flags, days: Indices, layout: Layout) -> tuple[Indices, Indices]:
    """The days that have a third or more of their season's rows, and in how many earlier years they have some."""
    held = np.zeros(len(days), dtype=np.intp)
    has_year = np.zeros((layout.is_in_year.shape[1], len(days)), dtype=bool)
    for lag, is_in_year in zip(layout.lags[0], layout.is_in_year, strict=True):
        if lag:
            is_held = is_usable.take(days - lag)
            held += is_held
            has_year[is_in_year] |= is_held
    is_enough = 3 * held >= max(int(np.count_nonzero(layout.lags[0])), 1)
    return days[is_enough], has_year.sum(axis=0)[is_enough]


def _group_days(history: History, settings: FarringtonSettings) -> Iterator[tuple[Indices, Layout]]:
    """Yield the days to assess, in groups whose training rows lie alike: one group, or a few with anchors by date."""
    is_observed = ~np.isnan(history.values)
    earliest = np.maximum(is_observed.argmax(axis=1) + _needed(settings, history.step), history.start)
    is_wanted = is_observed & (np.arange(len(history.dates)) >= earliest[:, None])
    columns = np.flatnonzero(is_wanted.any(axis=0))
    anchors = find_anchors(history.dates[columns], history.step, settings.years, settings.anchors == "date")
    patterns, pattern_of = np.unique(anchors, axis=0, return_inverse=True)
    guard = _guard(settings, history.step)
    for number, pattern in enumerate(patterns):
        alike = columns[pattern_of == number]
        series, place = np.nonzero(is_wanted[:, alike])
        layout = lay_out(pattern, settings.half_window, _VARIANTS[settings.variant].seasons, guard)
        yield series * len(history.dates) + alike[place], layout


def _fit(windows: Windows, may_trend: Flags, settings: FarringtonSettings) -> tuple[Fit, Flags]:
    """Fit with a trend, and again without where it is not significant or predicts more than was ever seen."""
    from scipy.special import stdtr

    variant = _VARIANTS[settings.variant]
    highest = np.fmax.reduce(windows.counts / windows.exposure, axis=(1, 2))
    fit = Fit.of_zeros(len(highest))
    has_trend = may_trend & (highest > 0)
    if has_trend.any():
        sloped = fit_reweighted(windows.select(has_trend), has_trend=True, outlier_residual=variant.outlier_residual)
        fit.overwrite(has_trend, sloped)
        statistic = np.abs(fit.slope) / np.sqrt(fit.slope_variance * _variance_scale(fit, settings))
        is_significant = 2 * stdtr(fit.degrees, -statistic) < variant.trend_alpha
        has_trend &= fit.has_converged & is_significant & (fit.rate <= highest)
    is_level = ~has_trend & (highest > 0)
    if is_level.any():
        level = fit_reweighted(windows.select(is_level), has_trend=False, outlier_residual=variant.outlier_residual)
        fit.overwrite(is_level, level)
    return fit, has_trend


def _variance_scale(fit: Fit, settings: FarringtonSettings) -> Floats:
    """R's `farringtonFlexible` uses the relative dispersion, which is about Pearson's divided by the mean count."""
    return fit.pearson_dispersion if settings.dispersion == "pearson" else fit.relative_dispersion


def _detect(history: History, settings: FarringtonSettings) -> Verdict:
    from scipy.special import ndtr, ndtri

    predicted = forecast(history, settings)
    is_fitted = ~np.isnan(predicted.mean)
    counts, dispersion = history.counts[is_fitted], predicted.dispersion[is_fitted]
    mean = np.maximum(predicted.mean[is_fitted], _SMALLEST_MEAN)
    if settings.variant == "1996":
        # On the scale of the 2/3 power, a Poisson count is nearly symmetric.
        spread = 2 / 3 * np.sqrt(np.cbrt(mean) * (dispersion + mean * predicted.log_mean_variance[is_fitted]))
        limit = (mean ** (2 / 3) - ndtri(settings.alpha) * spread) ** 1.5
        p = ndtr((mean ** (2 / 3) - counts ** (2 / 3)) / spread)
    else:
        limit, p = count_limit(settings.alpha, mean, dispersion), count_tail(counts, mean, dispersion)

    # Where the rule on few cases forbids an alarm, the limit is the highest count for which it would.
    lacking = settings.min_cases - _count_recent(history, is_fitted)
    limit = np.where(counts < lacking, np.maximum(limit, np.maximum(lacking - 1, counts)), limit)
    upper, score = np.full((2, *is_fitted.shape), np.nan)
    upper[is_fitted], score[is_fitted] = limit, score_p(p)
    return Verdict(predicted.mean, upper, score, history.counts > upper, predicted.is_failed)


def _count_recent(history: History, is_wanted: Flags) -> Floats:
    """Cases in the three rows before each wanted day, without those of known outbreaks."""
    rows = np.flatnonzero(is_wanted)[:, None] - np.arange(1, _RECENT_ROWS)
    recent: Floats = np.where(np.isnan(history.baseline.take(rows)), 0, history.counts.take(rows)).sum(axis=1)
    return recent


def _guard(settings: FarringtonSettings, step: int) -> int:
    if settings.guard is not None:
        return settings.guard
    if settings.variant == "1996":
        return settings.half_window
    return 26 if step == 7 else 28


def _needed(settings: FarringtonSettings, step: int) -> int:
    return oldest_anchor(step, settings.years, settings.anchors == "date") + settings.half_window


FARRINGTON = Detector(
    name="farrington",
    summary="Today against the same season of earlier years: the standard for weekly counts with a long history",
    settings=FarringtonSettings,
    detect=_detect,
    history_needed=_needed,
    thresholds=P_THRESHOLDS,
)
