"""A daily or weekly series, laid out on consecutive weeks."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from tocsin.calendars import count_major_days
from tocsin.detectors.panel import Dates, Flags, Floats
from tocsin.errors import InputError, UsageError
from tocsin.intake.weeks import WeekRule
from tocsin.profile import Profile
from tocsin.studies.seasonal.forecast import HORIZON
from tocsin.studies.seasonal.last_week import looks_unfinished
from tocsin.weekly.sums import Sum

LastWeek = Literal["auto", "whole", "unfinished"]
WeekName = str | dt.date

_LEAST_COVERAGE = 0.8
_DOUBTFUL_RATIO = 0.9
_MOST_WEEKS = 5300


@dataclass(frozen=True, eq=False)
class Weekly:
    """One series.

    Attributes:
        dates: Each week's date as the input has it; for daily input, its first day. Four weeks follow the last.
        starts: The first days of the same weeks.
        days: How many days of a major holiday they hold.
        given: The counts as given. NaN for a week that lacks a day, or a part of the sum.
        is_partial: Weeks of which only a part was counted.
        is_known: Weeks that the input marks as an outbreak.
    """

    key: dict[str, str]
    dates: Dates
    starts: Dates
    days: Floats
    given: Floats
    is_partial: Flags
    is_known: Flags
    is_daily: bool
    rule: WeekRule

    def __len__(self) -> int:
        return len(self.given)

    @property
    def counts(self) -> Floats:
        """Those of whole weeks."""
        return np.where(self.is_partial, np.nan, self.given)

    @property
    def doubtful_fall(self) -> float:
        """By what share the last of weekly rows fell, if it counts as whole but a missing day could explain that."""
        if self.is_daily or len(self) < 2:
            return 0
        before, last = self.counts[-2:]
        return float(1 - last / before) if last < _DOUBTFUL_RATIO * before else 0

    @property
    def name(self) -> str:
        return ", ".join(self.key.values())

    def date(self, position: int) -> dt.date:
        day: dt.date = self.dates[position].item()
        return day

    def label(self, position: int) -> str:
        """The profile's week that holds this one's date."""
        return self.rule.label(self.date(position))

    def position(self, week: WeekName, option: str) -> int:
        """Of a week such as 2009-W26, or of the week that holds a date. It may lie outside the series."""
        day, is_label = read_week(week, option, self.rule)
        # The week of a label is the one whose date it holds.
        offset = (
            np.datetime64(day + dt.timedelta(6)) - self.dates[0] if is_label else np.datetime64(day) - self.starts[0]
        )
        return int(offset.astype(int)) // 7

    def since(self, position: int) -> Self:
        parts = ("dates", "starts", "days", "given", "is_partial", "is_known")
        return replace(self, **{name: getattr(self, name)[position:] for name in parts})

    def without_last(self) -> Self:
        return replace(self, is_partial=np.r_[self.is_partial[:-1], True])


def read_week(week: WeekName, option: str, rule: WeekRule) -> tuple[dt.date, bool]:
    """The date, or the first day of the labelled week; and whether it was a label."""
    if isinstance(week, dt.date):
        return dt.date(week.year, week.month, week.day), False
    if label := re.fullmatch(r"(\d{4})-?[Ww](\d{1,2})", str(week).strip()):
        if day := rule.first_day(int(label[1]), int(label[2])):
            return day, True
        raise UsageError(f"{option}: there is no week {week} in the profile's numbering ({rule.name}). Give another.")
    try:
        return dt.date.fromisoformat(str(week).strip()), False
    except ValueError:
        raise UsageError(f"{option}: {week} is neither a week nor a date. Write 2009-W26 or 2009-06-27.") from None


def find_step(series: Sum) -> int:
    """1 for days and 7 for weeks."""
    days = series.rows["date"].to_numpy().astype("datetime64[D]").astype(int)
    gaps = np.diff(days)
    if not len(gaps) or np.median(gaps) < 5:
        return 1
    if np.median(gaps) > 14:
        raise InputError("the dates lie more than two weeks apart. Give a count for each day or for each week.")
    for line in series.rows.index[days % 7 != np.bincount(days % 7).argmax()]:
        raise InputError(
            f"{series.rows.index.name} {line}: the dates are weekly, but this one falls on another weekday than the "
            "rest. Date every week by its first day."
        )
    return 7


def settle_last_weeks(sums: Sequence[Sum], profile: Profile, last_week: LastWeek) -> list[LastWeek]:
    """For each series. A file is cut on one day, so their total shows a fall that a small one alone could not."""
    if last_week != "auto" or len(sums) < 2:
        return [last_week] * len(sums)
    total = pd.concat([each.rows for each in sums]).groupby("date")["count"].sum(skipna=False)
    dates = total.index.to_numpy().astype("datetime64[D]")
    is_weekly = len(dates) > 1 and (np.diff(dates).astype(int) == 7).all()
    is_cut = is_weekly and looks_unfinished(total.to_numpy(), count_major_days(profile, dates))
    return ["unfinished" if is_cut and each.rows["date"].max() == dates[-1] else "auto" for each in sums]


def lay_out_weeks(
    series: Sum,
    profile: Profile,
    rule: WeekRule,
    last_week: LastWeek = "auto",
    today: dt.date | None = None,
    aligned_to: np.datetime64 | None = None,
) -> Weekly:
    """Days are added up into the profile's weeks, or into those of which one starts on `aligned_to`.

    A weekly date is its week's first day, unless it is the day on which the profile's weeks end.
    """
    rows, step = series.rows, find_step(series)
    dates = rows["date"].to_numpy().astype("datetime64[D]")
    into_week = (dates[0].item().weekday() + (rule.system == "cdc")) % 7
    if step == 7:
        back = 6 if into_week == 6 else 0
    else:
        back = into_week if aligned_to is None else int((dates[0] - aligned_to).astype(int)) % 7
    at = (dates - (dates[0] - back)).astype(int) // 7
    size = int(at[-1]) + 1
    if size > _MOST_WEEKS or not 1901 < dates[0].item().year <= dates[-1].item().year < 8999:
        raise InputError(f"the dates run from {dates[0]} to {dates[-1]}. Correct the one that is mistyped.")
    starts = dates[0] - back + 7 * np.arange(size + HORIZON)

    def add_up(name: str) -> tuple[Floats, Floats]:
        """Each week's sum, and how many rows are in it."""
        values = rows[name].to_numpy(float) if name in rows else np.full(len(rows), np.nan)
        sums, numbers = (np.bincount(at, part, size) for part in (np.nan_to_num(values), ~np.isnan(values)))
        return sums.astype(float), numbers.astype(float)

    (counts, counted), (totals, totalled), (coverage, covered) = map(add_up, ("count", "total", "coverage"))
    given = np.where(counted == 7 // step, counts, np.nan)
    is_partial = (np.isnan(given) & (counted > 0)) | (coverage < _LEAST_COVERAGE * covered)
    days = count_major_days(profile, starts)
    weekly = Weekly(
        series.key,
        starts + back * (step == 7),
        starts,
        days,
        given,
        is_partial,
        add_up("outbreak")[0] > 0,
        step == 1,
        rule,
    )
    if last_week != "auto":
        return weekly.without_last() if last_week == "unfinished" else weekly
    is_running = today is not None and 0 <= (today - starts[size - 1].item()).days < 7
    # All visits vary far less than one syndrome's, so they tell best.
    telling = np.where(totalled > 0, totals, np.nan) if totalled[-1] and totals[-1] else given
    return weekly.without_last() if is_running or (step == 7 and looks_unfinished(telling, days)) else weekly
