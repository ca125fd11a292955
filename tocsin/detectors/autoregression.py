"""Serfling's regression with weekday and holiday terms, and autoregressive errors."""

from statistics import NormalDist

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.lags import STUDY_LEVELS, Refit, TrainingWindow, find_latest, lay_out, schedule_refits
from tocsin.detectors.panel import Flags, Floats
from tocsin.detectors.scoring import SpreadSettings, judge
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_root_mean_squares, trailing_windows

_YEAR = 365.25
_LEAST_HISTORY = 56
_DAYS_PER_LAG = 7
_SEASON = slice(2, 4)
_ROUNDING = 1e-10


class AutoregressionSettings(SpreadSettings):
    threshold: Threshold = STUDY_LEVELS[-1]
    lags: int = Field(15, ge=0, le=60, description="Longest lag of the errors")
    stay: float = Field(0.05, gt=0, le=1, description="A lag stays in the model if its p-value is below this")
    window: TrainingWindow = 1095
    refit: Refit = 28


def _assess(stretch: Stretch, settings: AutoregressionSettings) -> Verdict:
    values, is_real = lay_out(stretch)
    design = _build_design(stretch)
    centre, spread = np.full((2, len(stretch.rows)), np.nan)
    is_failed = np.zeros(len(stretch.rows), dtype=bool)
    for term in schedule_refits(stretch, _LEAST_HISTORY, settings.refit, settings.window):
        terms = design[term.span].copy()
        terms[:, 1] -= terms[term.trained - 1, 1]
        # Over less than a year a wave cannot be told from a trend, and the two run wild outside the data.
        if term.trained * stretch.step < 364:
            terms[:, _SEASON] = 0
        try:
            forecast, sd = _forecast(values[term.span], terms, is_real[term.span], term.trained, settings)
        except np.linalg.LinAlgError:
            is_failed[term.days] = True
        else:
            centre[term.days], spread[term.days] = forecast[term.rows], sd[term.rows]
    centre[stretch.is_resumed] = np.nan
    verdict = judge(stretch, centre, spread, settings)
    return Verdict(verdict.expected, verdict.upper, verdict.score, is_failed=is_failed)


def _build_design(stretch: Stretch) -> Floats:
    """By calendar row: 1, time in years, its sine and cosine, holiday, and for daily data six weekdays."""
    years = stretch.days / _YEAR
    columns = [np.ones(len(years)), years, np.sin(2 * np.pi * years), np.cos(2 * np.pi * years), stretch.is_holiday]
    if stretch.step == 1:
        columns += [stretch.days % 7 == weekday for weekday in range(1, 7)]
    design = np.zeros((stretch.rows[-1] + 1, len(columns)))
    design[stretch.rows] = np.column_stack(columns)
    return design


def _forecast(
    values: Floats, design: Floats, is_real: Flags, trained: int, settings: AutoregressionSettings
) -> tuple[Floats, Floats]:
    """Fit on the first `trained` rows by one round of Cochrane and Orcutt. Return one-step forecasts and spreads.

    In the lags, a row without a value repeats the last error that is known.
    """
    real = np.flatnonzero(is_real[:trained])
    latest = find_latest(is_real)
    known_values, known_design = values[latest], design[latest]
    longest = min(settings.lags, len(real) // _DAYS_PER_LAG)

    slopes, _, _ = _regress(design[real], values[real])
    errors = known_values[:trained] - known_design[:trained] @ slopes
    real = real[real >= longest]
    weights = np.zeros(longest)
    if longest and np.abs(errors).max() > _ROUNDING * known_values[:trained].max():
        weights = select_lags(trailing_windows(errors, longest)[real, ::-1], errors[real], settings.stay)

    carried, filtered = np.zeros(len(values)), design.copy()
    for lag in np.flatnonzero(weights) + 1:
        carried[lag:] += weights[lag - 1] * known_values[:-lag]
        filtered[lag:] -= weights[lag - 1] * known_design[:-lag]
    slopes, covariance, rank = _regress(filtered[real], (values - carried)[real])

    # Sums by row, not matrix products, whose last digits would depend on the number of rows.
    forecast = carried + (filtered * slopes).sum(axis=1)
    leverage = np.zeros(len(values))
    served = filtered[trained:]
    leverage[trained:] = ((served[:, None, :] * covariance).sum(axis=2) * served).sum(axis=1)
    is_learned = is_real & (np.arange(len(values)) >= longest)
    parameters = rank + int(np.count_nonzero(weights))
    scale = trailing_root_mean_squares(values - forecast, is_learned, settings.window, parameters)
    return forecast, scale * np.sqrt(1 + leverage)


def _regress(design: Floats, values: Floats) -> tuple[Floats, Floats, int]:
    """Least squares: slopes, their covariance over σ², and the rank. A term that never occurs gets a slope of 0."""
    sizes, directions = np.linalg.eigh(design.T @ design)
    is_kept = sizes > _ROUNDING * sizes[-1]
    covariance = (directions[:, is_kept] / sizes[is_kept]) @ directions[:, is_kept].T
    return covariance @ (design.T @ values), covariance, int(is_kept.sum())


def select_lags(lagged: Floats, errors: Floats, stay: float) -> Floats:
    """Regress `errors` on the columns of `lagged`, dropping the weakest until every p-value is below `stay`.

    Returns a weight for each column, 0 for those dropped.
    """
    critical = NormalDist().inv_cdf(stay / 2) ** 2
    gram, moments, total = lagged.T @ lagged, lagged.T @ errors, errors @ errors
    gram += np.eye(len(gram)) * _ROUNDING * np.trace(gram)
    weights = np.zeros(len(gram))
    kept = np.flatnonzero(np.diag(gram))
    while len(kept):
        inverse = np.linalg.inv(gram[kept][:, kept])
        found = inverse @ moments[kept]
        variance = max(float(total - found @ moments[kept]), 0.0) / (len(errors) - len(kept))
        strengths = found**2 / np.diag(inverse)
        if strengths.min() >= critical * variance:
            weights[kept] = found
            break
        kept = np.delete(kept, strengths.argmin())
    return weights


def _needed(settings: AutoregressionSettings, step: int) -> int:
    return _LEAST_HISTORY


AUTOREGRESSION = Detector(
    name="autoregression",
    summary="Trend, season, weekday and holiday, with correlated errors: for large counts that follow the calendar",
    settings=AutoregressionSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
    thresholds=STUDY_LEVELS,
)
