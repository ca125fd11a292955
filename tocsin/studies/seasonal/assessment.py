"""The whole procedure for one series of weekly counts."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tocsin.detectors.panel import Flags, Floats
from tocsin.studies.seasonal.baseline import MOST_TRAINING_WEEKS, Baseline, follow_baseline
from tocsin.studies.seasonal.count_model import Band, HolidayUse
from tocsin.studies.seasonal.forecast import Score, back_test, forecast_from
from tocsin.studies.seasonal.intensity import LEVELS, cut_seasons, find_thresholds, grade
from tocsin.studies.seasonal.periods import Period, find_periods
from tocsin.studies.seasonal.sarima import YEAR, Order
from tocsin.studies.seasonal.selection import (
    CANDIDATES,
    Candidate,
    UnitRoot,
    choose_model,
    look_for_unit_roots,
    try_model,
)

TRAINING_WEEKS = 2 * YEAR
# How many of them must have a count.
FEWEST_COUNTED_WEEKS = 90


def weeks_to_train(counts: Floats) -> int:
    """The shortest training. If it is longer than `counts`, it supposes that no further week will be missing."""
    counted = np.flatnonzero(~np.isnan(np.r_[counts, np.zeros(FEWEST_COUNTED_WEEKS)]))
    return max(TRAINING_WEEKS, int(counted[FEWEST_COUNTED_WEEKS - 1]) + 1)


@dataclass(frozen=True)
class Procedure:
    """With `order` set, nothing is chosen.

    An epidemic needs `least_ratio` times the expected count, and `least_count`. Fewer are also of low intensity.
    """

    order: Order | None = None
    candidates: tuple[Order, ...] = CANDIDATES
    is_strict: bool = False
    holiday: HolidayUse = "auto"
    frozen_weeks: int = YEAR
    least_count: int = 0
    least_ratio: float = 1.0


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each part is worked out when it is first asked for.

    Attributes:
        counts: NaN for a week that is missing or unfinished.
        days: The days of a major holiday in each week, and in the four after the last.
        is_known: Outbreaks to leave out of every fit.
        trained: How many of the first weeks are the training.
    """

    counts: Floats
    days: Floats
    is_known: Flags
    trained: int
    procedure: Procedure = field(default_factory=Procedure)

    @cached_property
    def candidates(self) -> list[Candidate]:
        span = slice(max(self.trained - MOST_TRAINING_WEEKS, 0), self.trained)
        orders = dict.fromkeys([*self.procedure.candidates, *filter(None, [self.procedure.order])])
        given = self.counts[span], self.days[span], self.is_known[span]
        return [try_model(*given, order, self.procedure.holiday) for order in orders]

    @cached_property
    def unit_roots(self) -> list[UnitRoot]:
        return look_for_unit_roots(self.counts[: self.trained])

    @cached_property
    def order(self) -> Order:
        return self.procedure.order or choose_model(self.candidates, self.procedure.is_strict)

    @cached_property
    def baseline(self) -> Baseline:
        how = self.procedure
        found = follow_baseline(
            self.counts, self.days, self.is_known, self.trained, self.order, how.holiday, how.frozen_weeks
        )
        if not how.least_count and how.least_ratio == 1:
            return found
        least = np.maximum(how.least_ratio * found.band.expected, how.least_count - 1)
        return replace(found, band=found.band._replace(upper=np.maximum(found.band.upper, least)))

    @cached_property
    def epidemic(self) -> Floats:
        """1, 0, or NaN for a week that is not assessed."""
        upper = self.baseline.band.upper
        return np.where(np.isnan(self.counts + upper), np.nan, self.counts > upper)

    @property
    def unassessed(self) -> int:
        """How many weeks after the training have no verdict."""
        return int(np.isnan(self.epidemic[self.trained :]).sum())

    @cached_property
    def levels(self) -> Floats:
        """The counts as they would have been without holidays, each by the model that served its week."""
        levels = self.counts.copy()
        for number, (start, model) in enumerate(self.baseline.fits.items()):
            span = slice(start if number else 0, len(levels))
            levels[span] = self.counts[span] / np.exp(model.holiday.shift(self.days[span]))
        return levels

    @cached_property
    def thresholds(self) -> Floats:
        """4×T: where the season, and medium, high and very high intensity begin."""
        found = find_thresholds(self.levels, cut_seasons(self.levels[: self.trained], len(self.counts)))
        found[:, : self.trained] = np.nan
        return np.maximum(found, self.procedure.least_count - 1)

    @cached_property
    def intensity(self) -> list[str | None]:
        return grade(self.levels, self.thresholds)

    @property
    def high_below_threshold(self) -> list[int]:
        """The weeks of high or very high intensity that are under the epidemic threshold."""
        return [at for at, level in enumerate(self.intensity) if level in LEVELS[-2:] and self.epidemic[at] == 0]

    @cached_property
    def in_season(self) -> Floats:
        return np.where(np.isnan(self.levels + self.thresholds[0]), np.nan, self.levels > self.thresholds[0])

    @cached_property
    def periods(self) -> list[Period]:
        return find_periods(self.counts, self.baseline.band.expected, self.epidemic, self.levels)

    @property
    def origin(self) -> int:
        """The last week that has a count."""
        return int(np.flatnonzero(~np.isnan(self.counts))[-1])

    @cached_property
    def forecast(self) -> Band:
        """The four weeks after the origin."""
        band = forecast_from(self.counts, self.days, np.array([self.origin]), self.procedure.holiday)
        return Band(*(values[0] for values in band))

    @cached_property
    def scores(self) -> list[Score]:
        return back_test(self.counts, self.days, self.trained, self.procedure.holiday)
