"""Counts what a threshold catches and what it raises falsely, and turns the counts into rates with 95% intervals."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, stdtrit

from tocsin.detectors.panel import Flags, Floats
from tocsin.evaluation.budget import DAYS_A_YEAR
from tocsin.evaluation.outbreaks import first_alarms

_LOW, _HIGH = 0.025, 0.975

Estimate = tuple[float, float, float]
_UNKNOWN: Estimate = (np.nan, np.nan, np.nan)


class Tally(NamedTuple):
    """Counts that can be added up over series. A false alarm is a run of alarm days among the quiet ones."""

    outbreaks: int = 0
    detected: int = 0
    delay_sum: float = 0
    delay_squares: float = 0
    outbreak_days: int = 0
    caught_days: int = 0
    quiet_days: int = 0
    false_days: int = 0
    false_alarms: int = 0
    years: float = 0

    @classmethod
    def of(cls, quiet: Floats, windows: Floats, threshold: float, step: int = 1) -> "Tally":
        """Hold one method's quiet scores and outbreak windows against a threshold. NaN does not count."""
        alarms: Flags = quiet[~np.isnan(quiet)] > threshold
        is_day = ~np.isnan(windows)
        delays = first_alarms(windows, threshold) * step
        return cls(
            outbreaks=int(is_day.any(axis=1).sum()),
            detected=int((~np.isnan(delays)).sum()),
            delay_sum=float(np.nansum(delays)),
            delay_squares=float(np.nansum(delays**2)),
            outbreak_days=int(is_day.sum()),
            caught_days=int((windows > threshold).sum()),
            quiet_days=len(alarms),
            false_days=int(alarms.sum()),
            false_alarms=int(alarms.sum() - (alarms[1:] & alarms[:-1]).sum()),
            years=len(alarms) * step / DAYS_A_YEAR,
        )

    @classmethod
    def total(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*map(sum, zip(*tallies, strict=True)))

    def measures(self, outbreaks_a_year: float | None = None) -> dict[str, float]:
        """The rates. Predictive value is for outbreaks as frequent as they were, unless `outbreaks_a_year` is given."""
        detection, false_alarms = self.detection, self.false_alarms_a_year
        if outbreaks_a_year is None:
            ppv = _share(self.detected, self.detected + self.false_alarms) if self.outbreaks else _UNKNOWN
        else:
            middle, low, high = (
                _ratio(outbreaks_a_year * true, outbreaks_a_year * true + false)
                for true, false in zip(detection, (false_alarms[0], false_alarms[2], false_alarms[1]), strict=True)
            )
            ppv = middle, low, high
        estimates = {"detection": detection, "delay_days": self.delay, "false_alarms_a_year": false_alarms, "ppv": ppv}
        return {
            "sensitivity": _ratio(self.caught_days, self.outbreak_days),
            "specificity": 1 - _ratio(self.false_days, self.quiet_days),
            "outbreaks": self.outbreaks,
            "days": self.quiet_days,
        } | {
            name + suffix: value
            for name, estimate in estimates.items()
            for suffix, value in zip(("", "_lower", "_upper"), estimate, strict=True)
        }

    @property
    def detection(self) -> Estimate:
        return _share(self.detected, self.outbreaks)

    @property
    def delay(self) -> Estimate:
        """The mean over the outbreaks that were detected, with Student's interval."""
        mean = _ratio(self.delay_sum, self.detected)
        if self.detected < 2:
            return mean, np.nan, np.nan
        variance = max(self.delay_squares - self.detected * mean**2, 0) / (self.detected - 1)
        margin = float(stdtrit(self.detected - 1, _HIGH) * np.sqrt(variance / self.detected))
        return mean, max(mean - margin, 0), mean + margin

    @property
    def false_alarms_a_year(self) -> Estimate:
        """For one series, with the exact Poisson interval."""
        low = float(gammaincinv(self.false_alarms, _LOW)) if self.false_alarms else 0
        high = float(gammaincinv(self.false_alarms + 1, _HIGH))
        return _ratio(self.false_alarms, self.years), _ratio(low, self.years), _ratio(high, self.years)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _share(part: int, whole: int) -> Estimate:
    """With the Clopper–Pearson interval."""
    if not whole:
        return _UNKNOWN
    low = float(betaincinv(part, whole - part + 1, _LOW)) if part else 0.0
    high = float(betaincinv(part + 1, whole - part, _HIGH)) if part < whole else 1.0
    return part / whole, low, high
