"""The 2009 study's rule of thumb for the end of an enterovirus peak."""

import numpy as np

from tocsin.detectors.panel import Assessment, Flags

PEAK_METHOD = "cusum threshold=4"


def is_past_peak(assessment: Assessment, quiet_days: int = 7) -> Flags:
    """S×T: whether there has been an alarm, and since the last one more than `quiet_days` assessed days without.

    The study applies this to the alarms of `PEAK_METHOD`. A day that was not assessed is not a quiet day.
    """
    assessed = np.cumsum(assessment.is_assessed, axis=1)
    at_last_alarm = np.maximum.accumulate(np.where(assessment.alarm, assessed, 0), axis=1)
    passed: Flags = (at_last_alarm > 0) & (assessed - at_last_alarm > quiet_days)
    return passed
