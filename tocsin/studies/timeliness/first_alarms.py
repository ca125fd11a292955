"""When a detector first alarmed on a known outbreak, against the day on which the outbreak was reported."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tocsin.detectors.panel import Floats, Indices

Verdict = Literal["alarm", "no_alarm", "cannot_judge"]


@dataclass(frozen=True)
class FirstAlarm:
    """`day` is the last day of the first alarm's row, and `days_missing` counts the days before it without a result.

    `was_alarming` says that the row before the onset had an alarm too, so this one may owe nothing to the outbreak.
    """

    verdict: Verdict
    day: int | None
    days_missing: int
    was_alarming: bool = False


def find_first_alarm(starts: Indices, step: int, alarms: Floats, onset: int, end: int) -> FirstAlarm:
    """Days are numbers. Each row covers `step` days from its start, and its alarm is 1, 0, or NaN for no result.

    "No alarm" needs a result on every day, since the alarm could have fallen on any that lacks one.
    """
    days = np.arange(onset, end + 1)
    rows = np.searchsorted(starts, days, "right") - 1
    results = np.where((rows >= 0) & (days < starts[rows] + step), alarms[rows], np.nan)
    if not (results == 1).any():
        missing = int(np.isnan(results).sum())
        return FirstAlarm("cannot_judge" if missing else "no_alarm", None, missing)
    first = int(np.argmax(results == 1))
    row = rows[first]
    was_alarming = first == 0 and row > 0 and starts[row] - starts[row - 1] == step and alarms[row - 1] == 1
    return FirstAlarm("alarm", int(starts[row]) + step - 1, int(np.isnan(results[:first]).sum()), bool(was_alarming))
