"""What to simulate: a span of days, a number of hospitals, and the outbreaks and faults to plant."""

import datetime as dt
import zlib
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tocsin.errors import UsageError

Shape = Literal["flat", "growing", "wave", "spike"]
FileFault = Literal["silent", "late", "partial", "header_only", "binary", "wrong_header", "resent", "updated"]
RowFault = Literal["bad_date", "broken_line", "bad_age", "bad_county", "bad_code"]
FaultKind = Literal[FileFault, RowFault]

ROW_FAULTS: tuple[FaultKind, ...] = get_args(RowFault)
# No readable visit of the day ever arrives.
LOST_DAYS: tuple[FaultKind, ...] = ("silent", "header_only", "binary", "wrong_header")


@dataclass(frozen=True)
class Outbreak:
    """`size` extra visits in `syndrome` over `days` days, by residents of one region or one county.

    `ages` gives the youngest and the oldest patient, in whole years. Days outside the scenario are cut off.
    """

    syndrome: str
    start: dt.date
    days: int
    size: int
    region: str | None = None
    county: str | None = None
    shape: Shape = "wave"
    ages: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if (self.region is None) == (self.county is None):
            raise UsageError(f"The outbreak of {self.start} needs one place. Give either a region or a county.")
        if self.days < 1 or self.size < 1:
            raise UsageError(f"The outbreak of {self.start} is empty. Give days and a size of at least 1.")
        if self.shape not in get_args(Shape):
            raise UsageError(f"There is no outbreak shape {self.shape!r}. Use one of {', '.join(get_args(Shape))}.")


@dataclass(frozen=True)
class Fault:
    """Something wrong with a hospital's feed for `days` visit days from `start`.

    `delay` is the days by which a late, resent or updating file follows the usual morning. `share` is the part of
    the visits that a partial file holds, or that wait for their diagnosis. A row fault spoils one row a day.
    """

    kind: FaultKind
    hospital_id: str
    start: dt.date
    days: int = 1
    delay: int = 2
    share: float = 0.25

    def __post_init__(self) -> None:
        if self.kind not in get_args(FaultKind):
            raise UsageError(f"There is no fault {self.kind!r}. Use one of {', '.join(get_args(FaultKind))}.")
        if self.days < 1 or self.delay < 1 or not 0 < self.share <= 1:
            raise UsageError(
                f"The {self.kind} fault of {self.hospital_id} needs days and a delay of at least 1, "
                "and a share above 0 and at most 1."
            )

    @property
    def end(self) -> dt.date:
        return self.start + dt.timedelta(self.days - 1)


@dataclass(frozen=True)
class Scenario:
    """The visit days `first` to `last` at hospitals H001, H002 and so on, with about `daily_visits` a day in all."""

    first: dt.date
    last: dt.date
    hospitals: int
    daily_visits: int
    seed: int
    outbreaks: tuple[Outbreak, ...] = ()
    faults: tuple[Fault, ...] = ()

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise UsageError(f"The scenario ends on {self.last}, before it starts on {self.first}. Swap the dates.")
        if self.hospitals < 1 or self.daily_visits < 1 or self.seed < 0:
            raise UsageError("A scenario needs at least 1 hospital, at least 1 visit a day, and a seed of 0 or more.")
        for outbreak in self.outbreaks:
            if not -outbreak.days < self.day_number(outbreak.start) < self.days:
                raise UsageError(f"The outbreak of {outbreak.start} has no day in {self.first} to {self.last}.")
        known = self.hospital_ids
        for fault in self.faults:
            if fault.hospital_id not in known:
                raise UsageError(f"The scenario has no hospital {fault.hospital_id}. Use {known[0]} to {known[-1]}.")
            if fault.start < self.first or fault.end > self.last:
                raise UsageError(
                    f"The {fault.kind} fault of {fault.hospital_id} must lie within {self.first} to {self.last}."
                )

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return np.datetime64(self.first, "D") + np.arange(self.days)

    @property
    def hospital_ids(self) -> list[str]:
        return [f"H{number:03d}" for number in range(1, self.hospitals + 1)]

    def day_number(self, day: dt.date) -> int:
        return (day - self.first).days

    def date_of(self, day_number: int) -> dt.date:
        return self.first + dt.timedelta(day_number)

    def random(self, purpose: str, *numbers: int) -> np.random.Generator:
        """A stream of its own for each purpose, so that planting one thing leaves the other draws as they were."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), *numbers])
