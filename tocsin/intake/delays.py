"""When a row was recorded, and how long after the patient's arrival."""

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.faults import Fault, faults_at

_MINUTES_A_DAY = 24 * 60

Moments = tuple[NDArray[np.datetime64], NDArray[np.float64]]


def measure_delays(
    arrivals: Moments, updates: Moments, lines: NDArray[np.int64]
) -> tuple[NDArray[np.float64], list[Fault]]:
    """Minutes from arrival to update, given the days and the minutes into them. Without both times, whole days.

    Up to a day early is clocks that disagree, and counts as no delay. More is a mistake, and gives none to measure.
    """
    days = (updates[0] - arrivals[0]) / np.timedelta64(1, "D")
    minutes = days * _MINUTES_A_DAY + np.nan_to_num(np.floor(updates[1]) - np.floor(arrivals[1]))
    is_mistake = minutes < -_MINUTES_A_DAY
    faults = faults_at("update_clock_early", lines[(minutes < 0) & ~is_mistake], "updated_at")
    faults += faults_at("update_before_arrival", lines[is_mistake], "updated_at")
    return np.where(is_mistake, np.nan, np.maximum(minutes, 0)), faults


def as_seconds(moments: Moments) -> NDArray[np.float64]:
    """Seconds of local time since 1970; NaN without both a day and a time."""
    days = (moments[0] - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    return np.asarray(np.round((days * _MINUTES_A_DAY + moments[1]) * 60))
