"""The epidemic threshold of each week after training, from earlier weeks alone, with epidemics left out.

The first weeks are one forecast from the end of training. After them the baseline rolls.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.studies.seasonal.count_model import Z_95, Band, CountModel, HolidayUse, fit_counts
from tocsin.studies.seasonal.sarima import YEAR, NoFitError, Order

WINDOW_WEEKS = 5 * YEAR
# The longest training: the cost of a fit grows with the cube of its weeks.
MOST_TRAINING_WEEKS = 12 * YEAR
STEP_WEEKS = 4
# The latest weeks do not move the baseline, so that it does not climb with an epidemic that is just beginning.
GUARD_WEEKS = 4
# So many raised weeks on each side of an epidemic are left out with it. Raised is one standard error above expected.
_SHOULDER_WEEKS = 4
# So many weeks of one year above the threshold are a new level, as after a change of coding, and are learned.
_LASTING_WEEKS = 45


@dataclass(frozen=True, eq=False)
class Baseline:
    """The band is NaN on weeks that it does not reach. `fits` has each model under the first week that it served."""

    band: Band
    fits: dict[int, CountModel]


def follow_baseline(
    counts: Floats, days: Floats, is_known: Flags, trained: int, order: Order, holiday: HolidayUse, frozen_weeks: int
) -> Baseline:
    """The first `trained` weeks are the training. `is_known` marks outbreaks that the user wants left out."""
    band = Band(*np.full((3, len(counts)), np.nan))
    fits: dict[int, CountModel] = {}
    model, start = None, trained
    while start < len(counts):
        is_frozen = start < trained + frozen_weeks
        stop = min(start + (frozen_weeks if is_frozen else STEP_WEEKS), len(counts))
        end = max(start - GUARD_WEEKS, trained)
        first = max(end - (MOST_TRAINING_WEEKS if is_frozen else WINDOW_WEEKS), 0)
        is_left_out = is_known | _epidemic_weeks(counts, band)
        if start >= max(fits, default=-YEAR) + YEAR:
            with suppress(NoFitError):
                span = slice(first, end)
                model = fits[start] = fit_counts(counts[span], days[span], order, holiday, model, is_left_out[span])
        if model:
            calm, targets = np.where(is_left_out, np.nan, counts)[first:end], np.arange(start, stop) - first
            mean, variance = model.predict(calm, days[first:], targets, np.full(len(targets), len(calm) - 1))
            expected, lower, upper = model.band(mean, variance, days[start:stop])
            upper = np.maximum(upper, _poisson_limit(expected))
            if not is_frozen:
                usual = _same_weeks_before(model.holiday.leave_out(calm, days[first:end]), targets)
                usual *= np.exp(Z_95 * np.sqrt(model.sarima.variance))
                upper = np.maximum(upper, np.nan_to_num(usual))
            band.expected[start:stop], band.lower[start:stop], band.upper[start:stop] = expected, lower, upper
        start = stop
    return Baseline(band, fits)


def _epidemic_weeks(counts: Floats, band: Band) -> Flags:
    """Those to leave out of the fits."""
    ratio = (band.upper + 1) / (band.expected + 1)
    is_out, is_raised = counts > band.upper, counts + 1 > (band.expected + 1) * ratio ** (1 / Z_95)
    for _ in range(_SHOULDER_WEEKS):
        is_out |= is_raised & (np.r_[False, is_out[:-1]] | np.r_[is_out[1:], False])
    is_lasting = np.convolve(counts > band.upper, np.ones(YEAR), "valid") >= _LASTING_WEEKS
    is_left_out: Flags = is_out & (np.convolve(is_lasting, np.ones(YEAR))[: len(counts)] == 0)
    return is_left_out


def _same_weeks_before(calm: Floats, targets: Indices) -> Floats:
    """The median of the same week in three or more past years. A return to it, after a lockdown say, is no epidemic."""
    years = (calm[target % YEAR :: YEAR] for target in targets)
    seen = (values[~np.isnan(values)] for values in years)
    return np.array([np.median(values) if len(values) >= 3 else np.nan for values in seen])


def _poisson_limit(expected: Floats) -> Floats:
    """Logs understate the chance variation of a few visits."""
    limit: Floats = (np.sqrt(np.maximum(expected, 0) + 3 / 8) + Z_95 / 2) ** 2 - 3 / 8
    return limit
