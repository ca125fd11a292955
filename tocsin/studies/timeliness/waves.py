"""Each season's onset and peak in two weekly curves, and which curve came first."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tocsin.detectors.panel import Floats
from tocsin.studies.seasonal.count_model import find_holiday_term
from tocsin.studies.seasonal.intensity import ONSET_SHARE, cut_seasons, has_wave
from tocsin.studies.seasonal.sarima import YEAR

FEWEST_WEEKS = 26
# Up to this many weeks are taken as one season.
_ONE_SEASON = 60
_LONGEST_GAP = 2
_SUSTAINED_WEEKS = 3
# Peaks further apart are those of two waves, as in a year with one in spring and one in autumn.
_SAME_WAVE_WEEKS = 8

Reason = Literal["data_missing", "no_wave", "other_wave"]


class Wave(NamedTuple):
    """Positions. The peak is None if the curve is still rising at the end, or the counts end too soon after it."""

    onset: int
    peak: int | None


@dataclass(frozen=True)
class SeasonLead:
    """Leads are in weeks, and positive if A came first. `reason` says why one is lacking."""

    weeks: range
    a: Wave | None
    b: Wave | None
    onset_lead: int | None
    peak_lead: int | None
    reason: Reason | None


def compare_seasons(a: Floats, b: Floats, days: Floats) -> list[SeasonLead]:
    """The curves lie on the same weeks, whose days of a major holiday are `days`."""
    a, b = (_smooth(counts, days) for counts in (a, b))
    both = np.sqrt(a * b)
    is_one = len(a) <= _ONE_SEASON or np.isnan(both).all()
    seasons = [range(len(a))] if is_one else cut_seasons(both, len(a))
    return [_compare(a, b, season) for season in seasons if len(season) >= FEWEST_WEEKS]


def _compare(a: Floats, b: Floats, season: range) -> SeasonLead:
    if np.isnan(a[season] + b[season]).any():
        return SeasonLead(season, None, None, None, None, "data_missing")
    first, second = _find_wave(a, season), _find_wave(b, season)
    if not (first and second):
        return SeasonLead(season, first, second, None, None, "no_wave" if len(season) >= YEAR else "data_missing")
    onset_lead = second.onset - first.onset
    if first.peak is None or second.peak is None:
        return SeasonLead(season, first, second, onset_lead, None, "data_missing")
    if abs(second.peak - first.peak) > _SAME_WAVE_WEEKS + abs(onset_lead):
        return SeasonLead(season, first, second, onset_lead, None, "other_wave")
    return SeasonLead(season, first, second, onset_lead, second.peak - first.peak, None)


def _smooth(counts: Floats, days: Floats) -> Floats:
    """Holidays, which fill emergency rooms and empty clinics, and short gaps are bridged. Weights are then 1, 2, 1."""
    seen = np.flatnonzero(~np.isnan(counts))
    used = np.flatnonzero(~np.isnan(find_holiday_term(counts, days, "yes").leave_out(counts, days)))
    if not len(used):
        return np.full(len(counts), np.nan)
    weeks = np.arange(len(counts))
    smooth = np.convolve(np.pad(np.interp(weeks, used, counts[used]), 1, "edge"), [0.25, 0.5, 0.25], "valid")
    edges = np.r_[-1, seen, len(counts)]
    gaps = np.diff(edges)[np.searchsorted(seen, weeks)] - 1
    return np.where(np.isnan(counts) & (gaps > _LONGEST_GAP), np.nan, smooth)


def _find_wave(curve: Floats, season: range) -> Wave | None:
    """The onset is the first of three weeks in a row above a quarter of the way from the floor to the peak."""
    values = curve[season]
    # The end of the last season's wave is no peak of this one.
    rises = values - np.minimum.accumulate(values)
    peak = int(np.argmax(rises))
    trough = int(np.argmin(values[: peak + 1]))
    if not has_wave(values[trough], values[peak]):
        return None
    is_above = np.r_[values[trough : peak + 1] > values[trough] + ONSET_SHARE * rises[peak], [True] * _SUSTAINED_WEEKS]
    onset = trough + int(np.argmax(sliding_window_view(is_above, _SUSTAINED_WEEKS).all(axis=1)))
    # One lower week may be chance, so a top in the last weeks of the counts is not yet known as the peak.
    is_past = peak < len(values) - 1 and season.start + peak < len(curve) - _SUSTAINED_WEEKS
    return Wave(season.start + onset, season.start + peak if is_past else None)
