"""Outbreaks as spans of a panel, and whether scores catch them at a given false-alarm rate.

limits = thresholds_at(np.where(same_days, clean_scores, np.nan), 0.01)
delays = first_alarms(outbreaks.windows(injected_scores), limits[outbreaks.series])
chance, mean_delay = np.mean(~np.isnan(delays)), np.nanmean(delays)
"""

from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Outbreaks:
    """Each outbreak's row of the panel, first column and number of columns."""

    series: Indices
    start: Indices
    length: Indices

    def __len__(self) -> int:
        return len(self.series)

    def windows(self, values: Floats) -> Floats:
        """A row for each outbreak: `values` on its days, and NaN after its end or outside the panel."""
        offsets = np.arange(self.length.max(initial=1))
        columns = self.start[:, np.newaxis] + offsets
        is_inside = (offsets < self.length[:, np.newaxis]) & (columns >= 0) & (columns < values.shape[1])
        return np.where(is_inside, values[self.series[:, np.newaxis], np.where(is_inside, columns, 0)], np.nan)

    def days(self, shape: tuple[int, ...], after: int = 0) -> Flags:
        """The outbreaks' days in a panel of this shape, with `after` more days at the end of each."""
        flags = np.zeros(shape, dtype=bool)
        for series, start, end in zip(self.series, self.start, self.start + self.length + after, strict=True):
            flags[series, max(start, 0) : max(end, 0)] = True
        return flags


def thresholds_at(quiet_scores: Floats, false_alarm_rate: float) -> Floats:
    """For each row, the lowest threshold that at most this share of its scores pass. NaN scores do not count.

    A row without scores gets NaN. For one threshold over all series, pass their scores as one row.
    """
    ordered = np.sort(quiet_scores, axis=1)
    days = np.count_nonzero(~np.isnan(ordered), axis=1)
    allowed = np.floor(days * false_alarm_rate + 1e-9).astype(np.intp)
    limits: Floats = ordered[np.arange(len(ordered)), np.maximum(days - 1 - allowed, 0)]
    return limits


def first_alarms(windows: Floats, thresholds: Floats | float) -> Floats:
    """For each row, the position of the first score above its threshold, or NaN."""
    alarms = windows > np.asarray(thresholds)[..., np.newaxis]
    return np.where(alarms.any(axis=1), alarms.argmax(axis=1), np.nan)
