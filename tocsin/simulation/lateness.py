"""Hospitals with habits of sending late, for trying the nowcast."""

import datetime as dt
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.simulation.casemix import CODE_COLUMNS
from tocsin.simulation.feed import Simulation
from tocsin.simulation.files import COLUMNS

Habit = Literal["punctual", "late", "trickling", "coding", "silent", "weekends"]

HABITS: list[Habit] = ["trickling", "late", "coding", "silent", "weekends", "punctual"]
_NEVER = 10**6


class LateFeed:
    """A simulation's visits, with the days by which each one and its diagnoses are late.

    | Habit | The hospital |
    |---|---|
    | `late` | Sends a third of its files 1 to 4 days late |
    | `trickling` | Sends about 60% of a day at first, and then about that share of the rest each day |
    | `coding` | Sends every visit at once, about half without diagnoses, which follow at that rate |
    | `silent` | Never sends a tenth of its days, in spells of three |
    | `weekends` | Sends 30% of Friday's and Saturday's visits at once, and the rest with Sunday's |

    The rates vary from day to day, partly in step across the hospitals.
    """

    def __init__(self, simulation: Simulation, habits: list[Habit], seed: int) -> None:
        """The hospitals take the `habits` in turn."""
        scenario, random = simulation.scenario, np.random.default_rng(seed)
        self._visits, self._first = simulation.visits[list(COLUMNS)], scenario.first
        hospital = pd.Index(scenario.hospital_ids).get_indexer(pd.Index(self._visits["hospital_id"]))
        dates = pd.to_datetime(self._visits["admit_date"].astype(str))
        day, weekday = (dates - pd.Timestamp(scenario.first)).dt.days.to_numpy(), dates.dt.day_of_week.to_numpy()
        habit, shape = np.array(habits)[hospital % len(habits)], (scenario.hospitals, scenario.days)

        def trickle(rate: float) -> NDArray[np.int64]:
            odds = rate / (1 - rate) * np.exp(random.normal(0, 0.4, shape) + random.normal(0, 0.3, scenario.days))
            return np.minimum(random.geometric((odds / (1 + odds))[hospital, day]) - 1, 6)

        delays = {
            "late": ((random.random(shape) < 1 / 3) * random.integers(1, 5, shape))[hospital, day],
            "trickling": trickle(0.6),
            "silent": _NEVER * (random.random(shape) < 0.1)[hospital, day // 3],
            "weekends": np.isin(weekday, (4, 5)) * (random.random(len(day)) > 0.3) * (6 - weekday),
        }
        self._sent = day + np.select([habit == name for name in delays], list(delays.values()))
        self._coded = self._sent + (habit == "coding") * trickle(0.5)

    def file_of(self, date: dt.date) -> bytes:
        """All that arrives for the run of `date`, as one file."""
        day = (date - self._first).days
        is_due = (self._sent == day) | (self._coded == day)
        visits = self._visits[is_due].copy()
        visits.loc[self._coded[is_due] > day, list(CODE_COLUMNS)] = None
        return str(visits.to_csv(index=False, lineterminator="\n")).encode()
