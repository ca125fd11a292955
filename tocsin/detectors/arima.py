"""One-step forecasts of an ARIMA(p, d, q) model without covariates."""

import numpy as np
from pydantic import Field

from tocsin.detectors.arma import Arma, fit_arma
from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.lags import STUDY_LEVELS, Refit, TrainingWindow, fill_holes, lay_out, schedule_refits
from tocsin.detectors.memory import current_memory, digest_of
from tocsin.detectors.panel import Flags, Floats
from tocsin.detectors.scoring import SpreadSettings, judge
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_root_mean_squares

_LEAST_HISTORY = 28
_DAYS_PER_COEFFICIENT = 7


class ArimaSettings(SpreadSettings):
    threshold: Threshold = STUDY_LEVELS[-1]
    p: int | None = Field(None, ge=0, le=14, description="Autoregressive order; unset, 0, 1, 2 or 7, chosen by AIC")
    d: int = Field(1, ge=0, le=2, description="Times the series is differenced")
    q: int | None = Field(None, ge=0, le=14, description="Moving-average order; unset, 0, 1 or 2, chosen by AIC")
    window: TrainingWindow = 730
    refit: Refit = 91


def _assess(stretch: Stretch, settings: ArimaSettings) -> Verdict:
    values, is_real = lay_out(stretch)
    values = fill_holes(values, stretch.step)
    centre, spread = np.full((2, len(stretch.rows)), np.nan)
    is_failed = np.zeros(len(stretch.rows), dtype=bool)
    for term in schedule_refits(stretch, _needed(settings, stretch.step), settings.refit, settings.window):
        try:
            forecast, sd = _forecast(values[term.span], is_real[term.span], term.trained, stretch.step, settings)
        except ValueError:
            is_failed[term.days] = True
        else:
            centre[term.days], spread[term.days] = forecast[term.rows - settings.d], sd[term.rows - settings.d]
    centre[stretch.is_resumed] = np.nan
    verdict = judge(stretch, centre, spread, settings)
    return Verdict(verdict.expected, verdict.upper, verdict.score, is_failed=is_failed)


def _forecast(
    values: Floats, is_real: Flags, trained: int, step: int, settings: ArimaSettings
) -> tuple[Floats, Floats]:
    """Fit on the first `trained` values. Return one-step forecasts and their spreads, for all but the first d."""
    d = settings.d
    changes = np.diff(values, n=d) if d else values - np.mean(values[:trained][is_real[:trained]])
    is_real, trained = is_real[d:], trained - d
    orders = _list_orders(int(is_real[:trained].sum()), step, settings)
    model = _fit(changes[:trained], is_real[:trained], orders)

    errors, variances = model.innovations(changes)
    scale = trailing_root_mean_squares(errors / np.sqrt(variances), is_real, settings.window, model.size)
    return values[d:] - errors, scale * np.sqrt(variances)


def _fit(values: Floats, is_real: Flags, orders: list[tuple[int, int]]) -> Arma:
    """A fit serves until the next refit, and takes far longer than a forecast."""
    memory = current_memory()
    if memory is None:
        return fit_arma(values, is_real, orders)
    digest = digest_of("arima", values, is_real, orders)
    if piece := memory.keep(digest):
        return Arma(*(coefficients.copy() for coefficients in piece))
    model = fit_arma(values, is_real, orders)
    memory.add(digest, [model.ar, model.ma])
    return model


def _list_orders(size: int, step: int, settings: ArimaSettings) -> list[tuple[int, int]]:
    """The candidates that `size` values can support, the smallest always among them. Seven lags span a week."""
    ar_orders = [settings.p] if settings.p is not None else [0, 1, 2, 7] if step == 1 else [0, 1, 2]
    ma_orders = [settings.q] if settings.q is not None else [0, 1, 2]
    smallest, *others = [(p, q) for p in ar_orders for q in ma_orders]
    return [smallest, *(order for order in others if sum(order) * _DAYS_PER_COEFFICIENT <= size)]


def _needed(settings: ArimaSettings, step: int) -> int:
    return max(_LEAST_HISTORY, _DAYS_PER_COEFFICIENT * ((settings.p or 0) + (settings.q or 0)))


ARIMA = Detector(
    name="arima",
    summary="A forecast from the series' own recent course: for large counts with strong day-to-day dependence",
    settings=ArimaSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
    thresholds=STUDY_LEVELS,
)
