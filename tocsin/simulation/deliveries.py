"""Which file brings which visits on which morning, once the faults have had their effect."""

import datetime as dt
import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tocsin.errors import UsageError
from tocsin.simulation.scenario import ROW_FAULTS, Fault, FaultKind, Scenario

ONE_DAY = dt.timedelta(1)


@dataclass(frozen=True)
class Delivery:
    """One file. Visits are named by their row in the frame of true visits."""

    hospital_id: str
    arrives: dt.date
    covers: str
    rows: NDArray[np.intp]
    form: Literal["csv", "binary", "wrong_header"] = "csv"
    spoiled: dict[int, FaultKind] = field(default_factory=dict)
    undiagnosed: frozenset[int] = frozenset()

    @property
    def name(self) -> str:
        """The morning of arrival comes first, so names sort in order of delivery."""
        return f"{self.arrives}_simulated_{self.hospital_id}_{self.covers}.csv"

    @property
    def path(self) -> str:
        return f"{self.hospital_id}/{self.name}"


@dataclass(frozen=True)
class Effect:
    """What a fault did: the visits that it touched, and the file and line that show it."""

    fault: Fault
    start: dt.date
    end: dt.date
    size: int
    delivery: Delivery | None = None
    line: int | None = None


class Schedule:
    """A hospital sends each day's visits on the next morning, unless a fault says otherwise."""

    def __init__(self, scenario: Scenario, totals: NDArray[np.int32]) -> None:
        self._scenario = scenario
        self._ids = scenario.hospital_ids
        self._totals = totals
        self._starts = totals.cumsum().reshape(totals.shape) - totals
        self._faulty: dict[tuple[int, int], list[Delivery]] = {}
        self.effects: list[Effect] = []

        by_day: dict[tuple[int, int], list[Fault]] = {}
        for fault in scenario.faults:
            hospital, start = self._ids.index(fault.hospital_id), scenario.day_number(fault.start)
            for day in range(start, start + fault.days):
                by_day.setdefault((hospital, day), []).append(fault)
            if fault.kind == "silent":
                lost = int(totals[hospital, start : start + fault.days].sum())
                self.effects.append(Effect(fault, fault.start, fault.end, lost))
        for (hospital, day), faults in by_day.items():
            self._faulty[hospital, day] = self._plant(hospital, day, faults)

    def arrivals(self, since: dt.date | None, known_on: dt.date | None, daily_from: dt.date | None) -> list[Delivery]:
        """The files that arrive from the morning of `since` to that of `known_on`, in order."""
        scenario = self._scenario
        since, known_on = since or dt.date.min, known_on or dt.date.max
        split = min(max(scenario.day_number(daily_from or scenario.first), 0), scenario.days)
        days = [day for day in range(split, scenario.days) if since <= scenario.date_of(day + 1) <= known_on]
        found = [delivery for deliveries in self._faulty.values() for delivery in deliveries]
        for hospital in range(scenario.hospitals):
            found += [self._daily(hospital, day) for day in days if (hospital, day) not in self._faulty]
            found += self._history(hospital, split)
        return sorted((one for one in found if since <= one.arrives <= known_on), key=lambda one: one.name)

    def _daily(self, hospital: int, day: int) -> Delivery:
        date = self._scenario.date_of(day)
        rows = self._starts[hospital, day] + np.arange(self._totals[hospital, day])
        return Delivery(self._ids[hospital], date + ONE_DAY, str(date), rows)

    def _history(self, hospital: int, split: int) -> list[Delivery]:
        """The days before `split` in one file. A faulty day keeps its own, so its planted file and line stay true."""
        is_sound = np.array([(hospital, day) not in self._faulty for day in range(split)])
        if not is_sound.any():
            return []
        rows = self._starts[hospital, 0] + np.flatnonzero(np.repeat(is_sound, self._totals[hospital, :split]))
        arrives = self._scenario.date_of(split)
        return [Delivery(self._ids[hospital], arrives, f"{self._scenario.first}_to_{arrives - ONE_DAY}", rows)]

    def _plant(self, hospital: int, day: int, faults: list[Fault]) -> list[Delivery]:
        if all(fault.kind == "silent" for fault in faults):
            return []
        date, usual = self._scenario.date_of(day), self._daily(hospital, day)
        random = self._scenario.random("faults", hospital, day)
        if all(fault.kind in ROW_FAULTS for fault in faults):
            if len(faults) > len(usual.rows):
                raise UsageError(f"{usual.hospital_id} has too few visits to spoil on {date}. Raise daily_visits.")
            places = random.choice(len(usual.rows), len(faults), replace=False).tolist()
            for fault, place in zip(faults, places, strict=True):
                usual.spoiled[int(usual.rows[place])] = fault.kind
                self.effects.append(Effect(fault, date, date, 1, usual, line=place + 2))  # the header is line 1
            return [usual]
        if len(faults) > 1:
            raise UsageError(
                f"{usual.hospital_id} has the faults {', '.join(fault.kind for fault in faults)} on {date}. "
                "Only row faults can share a day; move the others."
            )
        deliveries, size = _mishandle(usual, faults[0], random)
        self.effects.append(Effect(faults[0], date, date, size, deliveries[-1]))
        return deliveries


def _mishandle(usual: Delivery, fault: Fault, random: np.random.Generator) -> tuple[list[Delivery], int]:
    """The files sent in place of the usual one, and the number of visits affected."""
    rows, later = usual.rows, usual.arrives + dt.timedelta(fault.delay)
    some = math.ceil(fault.share * len(rows))
    match fault.kind:
        case "late":
            return [replace(usual, arrives=later)], len(rows)
        case "resent":
            return [usual, replace(usual, arrives=later)], len(rows)
        case "partial":
            return [replace(usual, rows=rows[:some])], len(rows) - some
        case "updated":
            waiting = np.sort(random.choice(rows, some, replace=False))
            first = replace(usual, undiagnosed=frozenset(waiting.tolist()))
            return [first, replace(usual, arrives=later, rows=waiting)], some
        case "binary" | "wrong_header":
            return [replace(usual, form=fault.kind)], len(rows)
        case _:  # header_only
            return [replace(usual, rows=rows[:0])], len(rows)
