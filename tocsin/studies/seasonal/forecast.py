"""The next four weeks, and how such forecasts have fared.

Unlike the baseline, a forecast learns from epidemics. It is the mean, in logs, of the airline model, which knows the
season, and of a model that knows only the latest weeks. Its limits come from its own errors in past years.
"""

from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Floats, Indices
from tocsin.studies.seasonal.baseline import WINDOW_WEEKS
from tocsin.studies.seasonal.count_model import Z_95, Band, HolidayUse, fit_counts
from tocsin.studies.seasonal.sarima import AIRLINE, YEAR, NoFitError, Order

HORIZON = 4
METHODS = ("forecast", "last_week", "last_year")
_RECENT = Order(2, 1, 1, 0, 0, 0)
_FEWEST_ERRORS = 30


@dataclass(frozen=True)
class Score:
    """One method at one horizon, on the weeks that all methods could forecast. Errors are in counts."""

    method: str
    weeks_ahead: int
    forecasts: int
    mae: float
    rmse: float
    relative_mae: float
    coverage: float


def forecast_from(counts: Floats, days: Floats, origins: Indices, holiday: HolidayUse) -> Band:
    """A row for each origin and a column for each week ahead, from models fitted up to the first origin.

    `days` reaches four weeks past the last origin.
    """
    first = max(int(origins[0]) + 1 - WINDOW_WEEKS, 0)
    counts, days, origins = counts[first : origins[-1] + 1], days[first:], origins - first
    fitted = slice(origins[0] + 1)
    try:
        models = [fit_counts(counts[fitted], days[fitted], order, holiday) for order in (AIRLINE, _RECENT)]
    except NoFitError:
        return Band(*np.full((3, len(origins), HORIZON), np.nan))
    # Forecasts are also made from the earlier origins, for their errors.
    every = np.arange(origins[-1] + 1)
    targets = every[:, np.newaxis] + np.arange(1, HORIZON + 1)
    seasonal, recent = (
        np.reshape(model.predict(counts, days, targets.ravel(), every.repeat(HORIZON)), (2, -1, HORIZON))
        for model in models
    )
    mean, variance = np.where(np.isnan(seasonal), recent, (seasonal + recent) / 2)
    model = models[0]
    logs = np.r_[model.holiday.leave_out(model.logs(counts), days[: len(counts)]), np.full(HORIZON, np.nan)]
    errors = np.where(np.isnan(seasonal[0]), np.nan, np.abs(logs[targets] - mean) / np.sqrt(variance))
    stretch = np.array(
        [[_stretch(errors[: origin + 1 - h, h - 1]) for h in range(1, HORIZON + 1)] for origin in origins]
    )
    expected, lower, upper = model.band(mean[origins], variance[origins] * stretch**2, days[targets[origins]])
    return Band(*(np.maximum(values, 0) for values in (expected, lower, upper)))


def back_test(counts: Floats, days: Floats, trained: int, holiday: HolidayUse) -> list[Score]:
    """Forecast from every week since the training, with a refit each year, beside the two naive forecasts."""
    origins = np.arange(trained - 1, len(counts) - 1)
    if not len(origins):
        return []
    years = (forecast_from(counts, days, origins[at : at + YEAR], holiday) for at in range(0, len(origins), YEAR))
    expected, lower, upper = np.concatenate([np.array(band) for band in years], axis=1)
    padded, scores = np.r_[counts, np.full(HORIZON, np.nan)], []
    for ahead in range(1, HORIZON + 1):
        truth = padded[origins + ahead]
        errors = np.array([expected[:, ahead - 1], counts[origins], counts[origins + ahead - YEAR]]) - truth
        is_scored = ~np.isnan(errors).any(axis=0)
        if not is_scored.any():
            continue
        mae, rmse = np.abs(errors[:, is_scored]).mean(axis=1), np.sqrt((errors[:, is_scored] ** 2).mean(axis=1))
        coverage = ((lower[:, ahead - 1] <= truth) & (truth <= upper[:, ahead - 1]))[is_scored].mean()
        relative = mae / mae[1] if mae[1] else np.full(3, np.nan)
        scores += [
            Score(name, ahead, int(is_scored.sum()), mae[at], rmse[at], relative[at], np.nan if at else coverage)
            for at, name in enumerate(METHODS)
        ]
    return scores


def _stretch(errors: Floats) -> float:
    """How much wider than the models' own the limits must be to have held 95% of past standardised errors."""
    errors = errors[~np.isnan(errors)]
    return float(np.quantile(errors, 0.95, method="weibull")) / Z_95 if len(errors) >= _FEWEST_ERRORS else 1.0
