"""Weekly counts as a seasonal ARIMA model of their logs, with the holiday term."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.studies.seasonal.holiday_term import HolidayTerm, estimate_holiday_term
from tocsin.studies.seasonal.sarima import YEAR, Order, Sarima, fit_sarima

Z_95 = 1.959964
# A gap of up to this many weeks is bridged where it hides a week of the year in every year.
_LONGEST_BRIDGE = 4

HolidayUse = Literal["auto", "yes", "no"]


class Band(NamedTuple):
    """Medians and 95% limits, in counts."""

    expected: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class CountModel:
    """Of ln(count + offset). Holiday weeks teach only the holiday term, if there is one."""

    sarima: Sarima
    offset: int
    holiday: HolidayTerm

    def logs(self, counts: Floats) -> Floats:
        """A first zero, after the model was fitted without an offset, is taken as half a visit."""
        return np.log(np.maximum(counts + self.offset, 0.5))

    def predict(self, counts: Floats, days: Floats, targets: Indices, origins: Indices) -> tuple[Floats, Floats]:
        """The mean and variance of the logs, as if the targets had no holiday. `days` are each week's holidays."""
        logs = self.holiday.leave_out(self.logs(counts), days[: len(counts)])
        known = int(origins.min()) + 1
        return self.sarima.predict(np.r_[_bridge(logs[:known]), logs[known:]], targets, origins)

    def band(self, mean: Floats, variance: Floats, days: Floats, deviations: float = Z_95) -> Band:
        mean, reach = mean + self.holiday.shift(days), deviations * np.sqrt(variance + self.holiday.variance(days))
        return Band(*(np.exp(np.minimum(mean + side * reach, 50)) - self.offset for side in (0, -1, 1)))


def fit_counts(
    counts: Floats,
    days: Floats,
    order: Order,
    holiday: HolidayUse,
    earlier: CountModel | None = None,
    is_left_out: Flags | None = None,
) -> CountModel:
    """The offset is 1 if there is a zero. An `earlier` model starts the search, and lends its holiday term if need be.

    Weeks left out still teach the holiday term: or a holiday that once passed for an epidemic always would.
    """
    offset = int((counts < 1).any())
    logs = np.log(counts + offset)
    term = find_holiday_term(counts, days, holiday)
    term = earlier.holiday if earlier and not term.effect else term
    logs = term.leave_out(logs if is_left_out is None else np.where(is_left_out, np.nan, logs), days)
    # The log of a Poisson count has a variance of about 1/mean.
    seen = counts[~np.isnan(counts)]
    chance = 1 / max(float(seen.sum()) / max(len(seen), 1), 4)
    return CountModel(fit_sarima(logs, order, earlier.sarima if earlier else None, chance), offset, term)


def find_holiday_term(counts: Floats, days: Floats, use: HolidayUse) -> HolidayTerm:
    if use == "no":
        return HolidayTerm()
    return estimate_holiday_term(np.log(counts + (counts < 1).any()), days, is_forced=use == "yes")


def _bridge(logs: Floats) -> Floats:
    """A week of the year that was never seen could never be forecast. Draw a line through its latest short gap."""
    seen = np.flatnonzero(~np.isnan(logs))
    lacking = set(range(YEAR)) - set((seen % YEAR).tolist())
    logs = logs.copy()
    for at in np.flatnonzero((np.diff(seen) > 1) & (np.diff(seen) <= _LONGEST_BRIDGE + 1))[::-1]:
        for week in range(seen[at] + 1, seen[at + 1]):
            if week % YEAR in lacking:
                logs[week] = np.interp(week, seen, logs[seen])
                lacking.remove(week % YEAR)
    return logs
