"""`adaptive`: a count model that knows the calendar and the coverage, with tests over the last few days."""

import numpy as np
from pydantic import Field

from tocsin.detectors.adaptive_checkpoint import Checkpoint
from tocsin.detectors.adaptive_errors import Fader, describe_past, find_corrections, find_shared_errors
from tocsin.detectors.adaptive_evidence import LOOK_BACK_ROWS, Evidence
from tocsin.detectors.adaptive_filter import Calendar, Forecast, forecast_counts
from tocsin.detectors.adaptive_outliers import find_start
from tocsin.detectors.detector import Detector, History, Threshold, ThresholdSettings, Verdict
from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.detectors.stretch import STALE_AFTER
from tocsin.detectors.tails import P_THRESHOLDS, normal_score, normal_score_limit

# A loss of coverage becomes the usual once it has lasted for three quarters of these rows.
_USUAL_COVERAGE_ROWS = 90
# Older days say too little of today's level to count as the history that a result needs.
_RECENT_DAYS = 365


class AdaptiveSettings(ThresholdSettings):
    threshold: Threshold = 2.0
    min_coverage: float = Field(0.5, ge=0, le=1, description="No result below this part of the usual coverage")
    borrow: bool = Field(True, description="Whether to use the same day's counts in other regions")


def _history_needed(settings: AdaptiveSettings, step: int) -> int:
    return 28 if step == 1 else 8


def _detect(history: History, settings: AdaptiveSettings) -> Verdict:
    columns = np.flatnonzero(~np.isnan(history.values).all(axis=0))
    counts, exposure = history.counts[:, columns], history.exposure[:, columns]
    set_aside = np.zeros(counts.shape)
    is_low = np.zeros(counts.shape, dtype=bool)
    if history.coverage is not None:
        coverage = np.where(np.isnan(counts), np.nan, np.nan_to_num(history.coverage[:, columns], nan=1))
        is_low = _has_low_coverage(coverage, settings.min_coverage)
        if not history.is_share:  # A total already falls and rises with the coverage.
            exposure = coverage
    if history.set_aside is not None and not history.is_share:
        set_aside = np.minimum(np.nan_to_num(history.set_aside[:, columns]), counts)
    exposure = np.where(is_low, np.nan, exposure)
    counts = counts - set_aside
    is_learned = ~np.isnan(history.baseline[:, columns]) & ~is_low

    calendar = _read_calendar(history, columns)
    is_seen = ~np.isnan(exposure)
    is_first = _find_first_days(is_seen, is_learned, calendar, _history_needed(settings, history.step))
    siblings = history.siblings if settings.borrow else None
    # A series that returns after a year has first days again, which must not reach back to its earlier results.
    is_opening = np.logical_and.accumulate(is_first, axis=1)
    start = find_start(counts, exposure, is_opening & is_learned, calendar.weekdays)
    checkpoint = Checkpoint(
        [counts, exposure, is_learned, is_first, start.is_stray, calendar.days, *calendar[2:]],
        [history.step, history.is_share, start.level, start.weekdays, [] if siblings is None else siblings],
        int(np.searchsorted(columns, history.start)),
    )
    forecast, model = forecast_counts(
        counts, exposure, is_learned, is_first, calendar, history.is_share, start, checkpoint
    )
    errors = _find_errors(counts, forecast, checkpoint)
    is_learned &= ~is_first
    is_wanted = is_seen & ~is_first & ~_is_resumed(is_seen, calendar) & (columns >= history.start)
    thresholds = np.full(len(counts), settings.threshold) if history.thresholds is None else history.thresholds
    results = np.full((3, *history.counts.shape), np.nan)
    results[:, :, columns], sums = _assess(
        errors, forecast, is_learned, is_wanted, calendar, siblings, thresholds, checkpoint
    )
    checkpoint.save([*forecast, errors], model, sums)
    results[:2, :, columns] += set_aside
    has_low_coverage = np.zeros(history.counts.shape, dtype=bool)
    has_low_coverage[:, columns] = is_low
    return Verdict(results[0], results[1], results[2], has_low_coverage=has_low_coverage)


def _has_low_coverage(coverage: Floats, least: float) -> Flags:
    """Against the upper quartile of the last months, so that a series goes on once a hospital has left for good."""
    from scipy.ndimage import percentile_filter

    is_low: Flags = coverage == 0
    for values, marks in zip(coverage, is_low, strict=True):
        at = np.flatnonzero(values > 0)
        if len(at) and values[at].min() < least * values[at].max():
            padded = np.pad(values[at], (_USUAL_COVERAGE_ROWS, 0), mode="edge")
            usual = percentile_filter(padded, 75, _USUAL_COVERAGE_ROWS + 1, origin=_USUAL_COVERAGE_ROWS // 2)
            marks[at] = values[at] < least * usual[_USUAL_COVERAGE_ROWS:]
    return is_low


def _read_calendar(history: History, columns: Indices) -> Calendar:
    is_holiday = history.is_holiday | history.is_major_holiday
    is_after = np.append(False, is_holiday[:-1]) & ~is_holiday
    flags = (is_holiday, history.is_major_holiday, is_after, history.is_makeup_workday)
    return Calendar(history.dates[columns].astype(np.intp), history.step, *(flag[columns] for flag in flags))


def _find_first_days(is_seen: Flags, is_learned: Flags, calendar: Calendar, needed: int) -> Flags:
    """Until a series has enough days in the last year, and half as many in all outside known outbreaks."""
    seen, learned = is_seen.cumsum(axis=1) - is_seen, is_learned.cumsum(axis=1) - is_learned
    recent = seen - seen[:, np.searchsorted(calendar.days, calendar.days - _RECENT_DAYS)]
    is_first: Flags = (recent < needed) | (2 * learned < needed)
    return is_first


def _is_resumed(is_seen: Flags, calendar: Calendar) -> Flags:
    """The first day after a long gap, which only finds the level."""
    latest = np.maximum.accumulate(np.where(is_seen, calendar.days, calendar.days[0]), axis=1)
    return np.diff(latest, axis=1, prepend=calendar.days[0]) > (STALE_AFTER + 1) * calendar.step


def _find_errors(counts: Floats, forecast: Forecast, checkpoint: Checkpoint) -> Floats:
    errors, is_new = np.zeros(counts.shape), ~np.isnan(forecast.mean)
    if checkpoint.at:
        errors[:, : checkpoint.at], is_new[:, : checkpoint.at] = checkpoint.saved.grids[-1], False
    errors[is_new] = normal_score(counts[is_new], forecast.mean[is_new], forecast.variance[is_new])
    return errors


def _assess(
    errors: Floats,
    forecast: Forecast,
    is_learned: Flags,
    is_wanted: Flags,
    calendar: Calendar,
    siblings: Indices | None,
    thresholds: Floats,
    checkpoint: Checkpoint,
) -> tuple[Floats, list[Floats]]:
    """3×S×T: expected, upper and score. Also each series' fading sums at the checkpoint that is due."""
    is_seen = ~np.isnan(forecast.mean)
    precision = forecast.mean / np.sqrt(forecast.variance)
    shared = None if siblings is None else find_shared_errors(errors, precision, is_learned, siblings)

    expected, needed, score = results = np.full((3, *errors.shape), np.nan)
    sums = [np.zeros(0)] * len(errors)
    for series in np.flatnonzero(is_wanted.any(axis=1)):
        at = np.flatnonzero(is_seen[series])
        error, learned, days = errors[series, at], is_learned[series, at], calendar.days[at]
        mean, variance = forecast.mean[series, at], forecast.variance[series, at]
        usual = forecast.is_usual[series, at]
        lent = None if shared is None else shared[:, series, at]
        fade = _resume(checkpoint, int(series), at, lent)
        past = describe_past(error, learned, usual, days, calendar.step, fade)
        corrections = find_corrections(error, usual, past, lent, mean, variance, fade)
        evidence = Evidence.gather(error, learned, days // calendar.step, np.sqrt(variance), corrections)
        at, error, mean = at[fade.first :], error[fade.first :], mean[fade.first :]
        expected[series, at] = mean * np.exp(corrections.alone.centre * np.minimum(1 / precision[series, at], 0.5))
        score[series, at], needed[series, at] = evidence.score(error), evidence.find_limit(thresholds[series])
        sums[series] = np.concatenate(fade.noted)
    needed[is_wanted] = normal_score_limit(needed[is_wanted], forecast.mean[is_wanted], forecast.variance[is_wanted])
    return np.where(is_wanted, results, np.nan), sums


def _resume(checkpoint: Checkpoint, series: int, columns: Indices, lent: Floats | None) -> Fader:
    """From a little before the checkpoint, unless the series was left out then, or has only since had siblings."""
    first, due = (
        Fader.row_before(int(rows) - LOOK_BACK_ROWS)
        for rows in np.searchsorted(columns, [checkpoint.at, checkpoint.due])
    )
    carried = checkpoint.saved.sums[series] if first else np.zeros(0)
    has_new_siblings = lent is not None and not lent[:, :first].any() and lent.any()
    return Fader(first if len(carried) and not has_new_siblings else 0, carried, due)


ADAPTIVE = Detector(
    "adaptive",
    "Tocsin's own, for alerts: learns the calendar, knows the coverage, and borrows from other regions.",
    AdaptiveSettings,
    _detect,
    _history_needed,
    P_THRESHOLDS,
    is_joint=True,
)
