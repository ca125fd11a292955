"""What goes into a detector and what comes out: arrays with a row for each series and a column for each day or week."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tocsin.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Dates = NDArray[np.datetime64]


class Reason(IntEnum):
    """Why a day has no result. Store it by `label`; the numbers may change."""

    ASSESSED = 0
    MISSING = 1
    SHORT_HISTORY = 2
    NO_TOTAL = 3
    FIT_FAILED = 4
    BEFORE_START = 5
    LOW_COVERAGE = 6

    @property
    def label(self) -> str:
        return self.name.lower()


# Indexed by `Assessment.reason`: the label, or None for a day that was assessed.
REASON_LABELS = np.array([None if each == Reason.ASSESSED else each.label for each in sorted(Reason)], dtype=object)


@dataclass(frozen=True, eq=False)
class Panel:
    """S series of counts on a common calendar of T days or weeks.

    Attributes:
        dates: T dates, rising evenly by 1 or 7 days.
        counts: S×T, with NaN for a day without data.
        totals: S×T counts of all visits. If given, detectors watch the share `counts / totals`.
        is_outbreak: S×T. These days are scored, but no other day's result depends on their counts.
        is_holiday: T flags, for the methods that model holidays.
        step: Days between dates. Left at 0, it is taken from the dates.
        is_major_holiday: T flags for the holidays that move visits most. On weekly data, the weeks that hold one.
        is_makeup_workday: T flags for weekend days that are worked.
        coverage: S×T. The part of a series' usual visits that the day's sources stand for; above 1 once others join.
        set_aside: S×T. The part of `counts` from sources too new to have a baseline, which `coverage` leaves out.
        siblings: S×2 whole numbers from 0: each series' place and its kind. A series may borrow from those of other
            places. The place -1 marks a total over places, which neither borrows nor lends.
    """

    dates: Dates
    counts: Floats
    totals: Floats | None = None
    is_outbreak: Flags | None = None
    is_holiday: Flags | None = None
    step: int = 0
    is_major_holiday: Flags | None = None
    is_makeup_workday: Flags | None = None
    coverage: Floats | None = None
    set_aside: Floats | None = None
    siblings: Indices | None = None

    def __post_init__(self) -> None:
        dates = np.asarray(self.dates, dtype="datetime64[D]")
        if dates.ndim != 1 or np.isnat(dates).any():
            raise InputError("dates must be one row of valid dates")
        object.__setattr__(self, "dates", dates)
        object.__setattr__(self, "step", _find_step(dates, self.step))

        shape = (len(np.atleast_2d(self.counts)), len(dates))
        for name, dtype, wanted in (
            ("counts", np.float64, shape),
            ("totals", np.float64, shape),
            ("is_outbreak", np.bool_, shape),
            ("is_holiday", np.bool_, shape[1:]),
            ("is_major_holiday", np.bool_, shape[1:]),
            ("is_makeup_workday", np.bool_, shape[1:]),
            ("coverage", np.float64, shape),
            ("set_aside", np.float64, shape),
            ("siblings", np.intp, (shape[0], 2)),
        ):
            if getattr(self, name) is None:
                continue
            array = np.asarray(getattr(self, name), dtype=dtype)
            if array.shape != wanted:
                raise InputError(f"{name} must have the shape {wanted}, not {array.shape}")
            if dtype is np.float64 and (np.less(array, 0).any() or np.isinf(array).any()):
                raise InputError(f"{name} must be finite and not negative; use NaN for a day without data")
            object.__setattr__(self, name, array)

    def take(self, series: Any) -> Self:
        """The panel of some series, given as a list of rows, a mask or a slice."""
        names = ("counts", "totals", "is_outbreak", "coverage", "set_aside", "siblings")
        return replace(self, **{name: rows[series] for name in names if (rows := getattr(self, name)) is not None})


def _find_step(dates: Dates, given: int) -> int:
    spacing = np.diff(dates).astype(np.int64)
    step = given or (int(spacing[0]) if len(spacing) else 1)
    if step not in (1, 7) or (spacing != step).any():
        raise InputError("dates must rise evenly by 1 or 7 days; give a day without data a count of NaN")
    return step


@dataclass(frozen=True, eq=False)
class Assessment:
    """A method's results, each S×T. A day that was not assessed has NaN, no alarm, and a reason.

    Attributes:
        expected: The count that the method expected, also when it watches a share.
        upper: The count above which the method alarms; never negative.
        score: Finite wherever assessed. Higher is more unusual.
        alarm: `score > threshold`, unless the method has a rule of its own.
        reason: Values of `Reason`.
    """

    expected: Floats
    upper: Floats
    score: Floats
    alarm: Flags
    reason: NDArray[np.int8]

    @property
    def is_assessed(self) -> Flags:
        assessed: Flags = self.reason == Reason.ASSESSED
        return assessed
