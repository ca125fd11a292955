"""What is settled on the training weeks: whether they need differencing, and which model becomes the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Flags, Floats
from tocsin.studies.seasonal.count_model import CountModel, HolidayUse, fit_counts
from tocsin.studies.seasonal.sarima import AIRLINE, YEAR, NoFitError, Order

CANDIDATES = (AIRLINE, Order(1, 1, 1, 1, 1, 1), Order(1, 1, 0, 1, 1, 0))
# Errors from one origin are much a matter of luck, so by default a rival must cut both to this part of the first's.
CLEARLY_BETTER = 0.75
ADF_LAGS = 3
_FEWEST_TESTED = 20


@dataclass(frozen=True, eq=False)
class Candidate:
    """`model` is fitted on all training weeks. The errors, in counts, are those of a fit without the held-back ones."""

    order: Order
    model: CountModel | None
    held_back: int
    rmse: float
    mae: float


@dataclass(frozen=True)
class UnitRoot:
    """An augmented Dickey-Fuller test with a constant. A small p-value speaks against a unit root."""

    series: str
    weeks: int
    statistic: float
    p_value: float


def try_model(counts: Floats, days: Floats, is_left_out: Flags, order: Order, holiday: HolidayUse) -> Candidate:
    """The last fifth of the weeks, but a year at most, is held back and forecast from one origin."""
    held_back = min(len(counts) // 5, YEAR)
    kept = len(counts) - held_back
    calm, targets = np.where(is_left_out, np.nan, counts), np.arange(kept, len(counts))
    model, errors = None, np.zeros(0)
    try:
        model = fit_counts(counts, days, order, holiday, None, is_left_out)
        early = fit_counts(counts[:kept], days[:kept], order, holiday, None, is_left_out[:kept])
    except NoFitError:
        pass
    else:
        band = early.band(*early.predict(calm[:kept], days, targets, np.full(held_back, kept - 1)), days[kept:])
        errors = (band.expected - calm[kept:])[~np.isnan(band.expected + calm[kept:])]
    if not len(errors):
        return Candidate(order, model, 0, np.nan, np.nan)
    return Candidate(order, model, len(errors), float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).mean()))


def choose_model(candidates: Sequence[Candidate], is_strict: bool) -> Order:
    """The first, unless others are clearly better on both errors. If `is_strict`, simply the lowest RMSE."""
    first, tried = candidates[0], [each for each in candidates if each.held_back]
    if not is_strict:
        tried = [
            each for each in tried if each.rmse < CLEARLY_BETTER * first.rmse and each.mae < CLEARLY_BETTER * first.mae
        ]
    return min(tried, key=lambda each: each.rmse, default=first).order


def look_for_unit_roots(counts: Floats) -> list[UnitRoot]:
    """Of the logs, their changes from the week before, and those changes' changes from the year before."""
    from statsmodels.tsa.stattools import adfuller

    logs = np.log(counts + (counts < 1).any())
    changes = np.diff(logs)
    found = []
    for name, values in (("levels", logs), ("changes", changes), ("yearly_changes", changes[YEAR:] - changes[:-YEAR])):
        values = values[~np.isnan(values)]
        is_testable = len(values) >= _FEWEST_TESTED and len(np.unique(values.round(9))) > 2
        result = (
            adfuller(values, maxlag=ADF_LAGS, autolag=None, result_object=False) if is_testable else (np.nan, np.nan)
        )
        found.append(UnitRoot(name, len(values), float(result[0]), float(result[1])))
    return found
