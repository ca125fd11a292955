"""RODS's recursive least squares: an autoregression whose coefficients follow each new day."""

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.lags import fill_holes, lay_out
from tocsin.detectors.panel import Indices
from tocsin.detectors.scoring import SpreadSettings, judge
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_root_mean_squares, trailing_windows

_DAYS_PER_LAG = 4
_LEAST_ERRORS = 14
_ROUNDING = 1e-12


class RlsSettings(SpreadSettings):
    threshold: Threshold = 4.0
    lags: int = Field(7, ge=1, le=28, description="Earlier days in the forecast")
    forgetting: float = Field(0.99, ge=0.8, le=1, description="What is left of a day's weight one day later")
    window: int = Field(120, ge=_LEAST_ERRORS, description="Most forecast errors in the standard deviation")


def _assess(stretch: Stretch, settings: RlsSettings) -> Verdict:
    """Update the normal equations day by day, and solve them all at once.

    The usual recursion updates their inverse, which grows without bound over a run of zeros.
    """
    lags = settings.lags
    values = fill_holes(lay_out(stretch)[0], stretch.step)
    inputs = np.column_stack([np.ones(len(stretch.rows)), trailing_windows(values, lags)[stretch.rows]])
    is_learned = stretch.is_baseline & (stretch.held >= lags) & ~stretch.is_resumed

    learned = np.column_stack([inputs, stretch.values])[is_learned]
    equations = np.zeros((len(learned) + 1, lags + 1, lags + 2))
    equations[1:] = learned[:, :-1, None] * learned[:, None, :]
    for day in range(1, len(equations)):
        equations[day] += settings.forgetting * equations[day - 1]

    updates: Indices = np.cumsum(is_learned) - is_learned
    has_forecast = (stretch.held >= _DAYS_PER_LAG * lags) & (updates > 0) & ~stretch.is_resumed
    current = equations[updates[has_forecast]]
    # A ridge of one visit on each lag keeps flat and sparse series solvable, and is lost in any other.
    diagonal = np.arange(1, lags + 1)
    current[:, diagonal, diagonal] *= 1 + _ROUNDING
    current[:, diagonal, diagonal] += stretch.exposure[has_forecast, None] ** -2.0
    coefficients = np.linalg.solve(current[:, :, :-1], current[:, :, -1:])[:, :, 0]
    forecast = np.full(len(stretch.rows), np.nan)
    forecast[has_forecast] = (coefficients * inputs[has_forecast]).sum(axis=1)

    has_error = has_forecast & stretch.is_baseline
    spread = trailing_root_mean_squares(stretch.values - np.maximum(forecast, 0), has_error, settings.window)
    spread[np.cumsum(has_error) - has_error < _LEAST_ERRORS] = np.nan
    return judge(stretch, forecast, spread, settings)


def _needed(settings: RlsSettings, step: int) -> int:
    return _DAYS_PER_LAG * settings.lags + _LEAST_ERRORS


RLS = Detector(
    name="rls",
    summary="An autoregression updated every day: for sudden jumps in a series whose weekly pattern drifts",
    settings=RlsSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
)
