"""The count model of `adaptive`: a dynamic log-linear model, updated day by day for all series at once.

The update is West, Harrison and Migon's for counts: a gamma prior on the day's rate, and linear Bayes for the state.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tocsin.detectors.adaptive_checkpoint import Checkpoint
from tocsin.detectors.adaptive_outliers import FAR, Start, Watch
from tocsin.detectors.panel import Flags, Floats, Indices

# The state, on the log scale.
_LEVEL, _SLOPE, _LIKE_SUNDAY, _HOLIDAY, _MAJOR, _AFTER_HOLIDAY, _LIKE_WORKDAY = range(7)
_MONDAY, _SUNDAY, _SEASON = 7, 13, 14
_SEASON_SD = (0.3, 0.15, 0.07)
_SIZE = _SEASON + 2 * len(_SEASON_SD)
_YEAR_DAYS = 365.25

_WEEKDAY_SD = 0.3
_HOLIDAY_SD = (0.25, 0.7, 0.1)  # any holiday, a major one, the day after
_HOLIDAY_NOISE = (0.1, 0.35)  # how much one holiday, or one major holiday, differs from the next
_SHARE_SCALE = 0.35  # a holiday moves a share less than a count

_DRIFT = 0.018**2  # the level's variance a day, at first
_DRIFT_RANGE = (0.002**2, 0.025**2)
_DRIFT_RATE = 0.05
_SLOPE_DRIFT = 0.01  # as a part of the level's
_SLOPE_KEPT = 0.9
_WEEKDAY_DRIFT = 0.003**2
_WIDEST_LEVEL = 0.5
_NOISE_MEMORY = 90
_NOISE_PRIOR = 0.05

_LARGEST_SURPRISE = 15  # in variances
_STEP_DOUBT = 0.02
_MOSTLY_NEW = 2.5
_LEAST_MEAN = 0.03


class Calendar(NamedTuple):
    """Of the T days to be assessed, which need not follow each other. `days` count from 1970-01-01."""

    days: Indices
    step: int
    is_holiday: Flags
    is_major_holiday: Flags
    is_after_holiday: Flags
    is_makeup_workday: Flags

    @property
    def weekdays(self) -> Indices:
        """From 0 for Monday. All weeks count as Mondays."""
        return (self.days + 3) % 7 * (self.step == 1)


class Forecast(NamedTuple):
    """Each day's count as foreseen the day before, S×T. The variance includes what is unknown about the mean.

    `is_usual` marks the days that the model went on to learn from, less those with which it began.
    """

    mean: Floats
    variance: Floats
    is_usual: Flags


def forecast_counts(
    counts: Floats,
    exposure: Floats,
    is_learned: Flags,
    is_first: Flags,
    calendar: Calendar,
    is_share: bool,
    start: Start,
    checkpoint: Checkpoint,
) -> tuple[Forecast, list[Floats]]:
    """Forecast each day that has an exposure, from the earlier days that are marked `is_learned`.

    The days marked `is_first` get the model started, and their forecasts mean nothing. Also returns the model's
    arrays as they were at the checkpoint that is due.
    """
    model, due = _Model(start, calendar.step, _SHARE_SCALE if is_share else 1.0), []
    weekdays = calendar.weekdays
    design = _make_design(calendar, weekdays)
    is_seen = ~np.isnan(exposure)
    grids = np.nan_to_num(counts), np.where(is_seen, exposure, 1), is_seen, is_learned & ~start.is_stray, ~is_first
    kinds = np.where(calendar.is_major_holiday, 2, calendar.is_holiday | calendar.is_makeup_workday)
    mean, variance, trust = results = np.empty((3, len(design), len(counts)))
    if checkpoint.at:
        for result, saved in zip(results, checkpoint.saved.grids, strict=False):
            result[: checkpoint.at] = saved.T
        for array, saved in zip(model.arrays, checkpoint.saved.model, strict=True):
            array[...] = saved.reshape(array.shape)
    days = zip(*(grid[:, checkpoint.at :].T.copy() for grid in grids), strict=True)
    for at, (count, size, seen, learned, settled) in enumerate(days, checkpoint.at):
        if at == checkpoint.due:
            due = [array.copy() for array in model.arrays]
        model.advance(calendar.days[at], seen)
        if not is_share:
            model.widen(size, learned)
        day = model.predict(design[at], size, calendar.days[at], weekdays[at], kinds[at])
        mean[at], variance[at], trust[at] = day.mean, day.variance, model.learn(day, count, learned, settled)
    is_usual = (trust.T > 0.4) & ~is_first
    return Forecast(np.where(is_seen, mean.T, np.nan), np.where(is_seen, variance.T, np.nan), is_usual), due


def _make_design(calendar: Calendar, weekdays: Indices) -> Floats:
    design = np.zeros((len(calendar.days), _SIZE))
    design[:, _LEVEL] = 1
    design[:, _MAJOR] = calendar.is_major_holiday
    if calendar.step == 1:
        design[np.arange(len(design)), _MONDAY + weekdays] = 1
        design[:, _LIKE_SUNDAY] = design[:, _HOLIDAY] = calendar.is_holiday
        design[:, _AFTER_HOLIDAY] = calendar.is_after_holiday
        design[:, _LIKE_WORKDAY] = calendar.is_makeup_workday
    angles = np.outer(calendar.days, np.arange(1, len(_SEASON_SD) + 1)) * (2 * np.pi / _YEAR_DAYS)
    design[:, _SEASON::2], design[:, _SEASON + 1 :: 2] = np.sin(angles), np.cos(angles)
    return design


@dataclass(frozen=True, slots=True)
class _Day:
    number: int
    weekday: int
    kind: int  # 0 for an ordinary day, 1 for a holiday or make-up workday, 2 for a major holiday
    log_mean: Floats  # before the floor on the mean
    mean: Floats
    variance: Floats
    doubt: Floats  # the variance of the log of the mean
    link: Floats  # its covariance with the state
    noise_unit: Floats  # the variance that one unit of noise adds
    dispersion: Floats  # variance over mean, were the mean known


class _Model:
    """What S series have learned so far. No series' numbers touch another's."""

    def __init__(self, start: Start, step: int, scale: float) -> None:
        size = len(start.level)
        self.step = step
        self.state = np.zeros((size, _SIZE))
        self.state[:, _LEVEL], self.state[:, _MONDAY:_SEASON] = start.level, start.weekdays
        self.state[:, [_LIKE_SUNDAY, _LIKE_WORKDAY]] = 0.8, 0.5
        holidays = scale * np.array(_HOLIDAY_SD)
        spreads = [1.0, 0.005 * step, 0.5, *holidays, 0.5, *[_WEEKDAY_SD] * 7, *np.repeat(_SEASON_SD, 2)]
        self.covariance = np.tile(np.diag(np.square(spreads)), (size, 1, 1))
        self.diagonal = self.covariance.reshape(size, -1)[:, :: _SIZE + 1]
        self.outer = np.empty_like(self.covariance)
        self.coverage = np.full(size, np.inf)
        self.drift = np.full(size, _DRIFT * step)
        self.rows, self.last_day, self.errors = np.zeros((3, size))
        self.watch = Watch(size, step)
        self.noise, self.noise_weight = np.full(size, _NOISE_PRIOR), np.zeros(size)
        # For ordinary days, holidays and major holidays.
        self.holiday_noise = np.outer(np.square([0, *_HOLIDAY_NOISE]) * scale**2, np.ones(size))
        self.holidays = np.zeros((3, size))

    @property
    def arrays(self) -> list[Floats]:
        """All that changes from day to day."""
        named = vars(self) | {f"watch {name}": value for name, value in vars(self.watch).items()}
        del named["diagonal"], named["outer"]  # a view, and working space
        return [value for _, value in sorted(named.items()) if isinstance(value, np.ndarray)]

    def advance(self, day: int, is_seen: Flags) -> None:
        """Move the series that have a count on to `day`, over any gap."""
        rows = np.where(is_seen & (self.rows > 0), (day - self.last_day) / self.step, 0)
        self.last_day[is_seen] = day
        kept = _SLOPE_KEPT**rows
        carried = (1 - kept) * (_SLOPE_KEPT / (1 - _SLOPE_KEPT))
        self.state[:, _LEVEL] += carried * self.state[:, _SLOPE]
        self.state[:, _SLOPE] *= kept
        for side in (self.covariance, self.covariance.transpose(0, 2, 1)):
            side[:, _LEVEL] += carried[:, None] * side[:, _SLOPE]
            side[:, _SLOPE] *= kept[:, None]
        # Over a gap, slopes that came and went unseen have moved the level too.
        wander = self.drift * (rows + _SLOPE_DRIFT * carried**2 * np.maximum(rows - 1, 0))
        room = np.maximum(2 * _WIDEST_LEVEL - self.diagonal[:, _LEVEL], 0)
        self.diagonal[:, _LEVEL] += np.minimum(wander, room)
        self.diagonal[:, _SLOPE] += _SLOPE_DRIFT * self.drift * (1 - kept**2) / (1 - _SLOPE_KEPT**2) * (room > 0)
        if self.step == 1:
            self.diagonal[:, _MONDAY:_SEASON] += _WEEKDAY_DRIFT * np.minimum(rows, _YEAR_DAYS)[:, None]

    def widen(self, coverage: Floats, is_learned: Flags) -> None:
        """Once most of a series comes from new sources, the old ones say little about its level."""
        is_new = is_learned & (coverage > _MOSTLY_NEW * self.coverage)
        self.diagonal[is_new, _LEVEL] += 2
        self.coverage[is_learned] = coverage[is_learned]

    def predict(self, design: Floats, exposure: Floats, number: int, weekday: int, kind: int) -> _Day:
        terms = np.tile(design, (len(exposure), 1))
        if kind and self.step == 1:
            # A holiday moves some of the way to a Sunday, and a make-up workday to a Friday.
            today = self.state[:, _MONDAY + weekday]
            terms[:, _LIKE_SUNDAY] *= self.state[:, _SUNDAY] - today
            terms[:, _LIKE_WORKDAY] *= self.state[:, _SUNDAY - 2] - today
        link = (self.covariance @ terms[:, :, None])[:, :, 0]
        doubt = np.maximum((link * terms).sum(axis=1), 1e-12)
        log_mean = np.minimum(np.log(exposure) + (self.state * terms).sum(axis=1), 40)
        mean = np.maximum(np.exp(log_mean), _LEAST_MEAN)
        unit = mean * np.sqrt(mean)
        dispersion = 1 + np.maximum(self.noise, 0) * unit / mean + self.holiday_noise[kind] * mean
        return _Day(
            number, weekday, kind, log_mean, mean, mean * (dispersion + doubt * mean), doubt, link, unit, dispersion
        )

    def learn(self, day: _Day, count: Floats, is_learned: Flags, is_settled: Flags) -> Floats:
        """Take in the day's counts, and return the weight that each was given."""
        # On the scale of roots, where a count's errors are nearly even.
        root = np.sqrt(day.mean + 0.4)
        root_sd = np.sqrt(day.variance) / (2 * root)
        error = (np.sqrt(count + 0.4) - root) / root_sd
        clipped = np.minimum(np.maximum(error, -FAR), FAR)
        taken = np.where(is_settled & (clipped != error), np.maximum(root + clipped * root_sd, 0.64) ** 2 - 0.4, count)
        is_judged = is_learned & is_settled
        trust: Floats = self.watch.weigh(error, is_judged) * is_learned
        weight = trust * ((count > 0) | (day.mean > _LEAST_MEAN)) / day.dispersion
        shape = 1 / day.doubt
        ratio = (shape + weight * taken) / (shape + weight * day.mean)
        information = weight * taken
        self.state += day.link * (np.log(ratio) * shape)[:, None]
        scaled = day.link * np.sqrt(information * shape / (shape + information))[:, None]
        self.covariance -= np.einsum("si,sj->sij", scaled, scaled, out=self.outer)
        self.rows += is_learned

        surprise = np.minimum((taken - day.mean) ** 2 - day.variance, _LARGEST_SURPRISE * day.variance)
        if day.kind:
            self._learn_holiday_noise(day, surprise, trust)
        else:
            self._learn_noise(day, surprise, trust)
            self._learn_drift(clipped, trust)
        excess = np.log(np.maximum(count, 0.5)) - day.log_mean
        if steps := self.watch.find_steps(error, excess, self.state[:, _LEVEL], is_judged, day.number, day.weekday):
            for term, step in zip((_LEVEL, _MONDAY + day.weekday), steps, strict=True):
                self.state[:, term] += step
                self.diagonal[:, term] += (step != 0) * (_STEP_DOUBT + 1 / (count + 1))
        return trust

    def _learn_noise(self, day: _Day, surprise: Floats, trust: Floats) -> None:
        """One step of Fisher scoring, in which old days fade."""
        slope = day.noise_unit / day.variance
        prior = (self.rows == 2) * (trust > 0) * 2 / (1 / np.sqrt(day.mean) + _NOISE_PRIOR) ** 2
        trust = trust * (self.rows > 1)
        self.noise_weight += trust * (slope**2 - self.noise_weight / _NOISE_MEMORY) + prior
        target = surprise + np.maximum(-self.noise, 0) * day.noise_unit
        noise = self.noise + trust * slope * target / day.variance / np.maximum(self.noise_weight, 1e-30)
        # What the earlier days tell depends on the noise itself. Left as it was, a wild start would stand for years.
        self.noise_weight /= (1 + slope * (np.maximum(noise, 0) - np.maximum(self.noise, 0))).clip(0.5, 2) ** 2
        self.noise = noise

    def _learn_holiday_noise(self, day: _Day, surprise: Floats, trust: Floats) -> None:
        kind = day.kind
        noise = self.holiday_noise[kind]
        weight = trust * (noise * day.mean**2 / day.variance) ** 2
        self.holidays[kind] += weight * (1 - self.holidays[kind] / 30)
        change = trust * noise * day.mean**2 * surprise / day.variance**2
        self.holiday_noise[kind] = noise * (1 + change / (self.holidays[kind] + 4))

    def _learn_drift(self, error: Floats, trust: Floats) -> None:
        """Errors that keep their sign call for a quicker level, and errors that alternate for a slower one."""
        rate = _DRIFT_RATE * (1 + 100 / (self.rows + 50))
        low, high = _DRIFT_RANGE
        self.drift = np.clip(self.drift * np.exp(rate * trust * error * self.errors), low, high * self.step**2)
        self.errors += trust * (0.6 * error - 0.2 * self.errors)
