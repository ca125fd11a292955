"""Tables that name a week in place of a date: by a year and a week, or by a label such as 2009-W26."""

import datetime as dt
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.columns import Header
from tocsin.intake.table import Table
from tocsin.intake.values import tidy
from tocsin.intake.weeks import WeekRule
from tocsin.profile import Profile, fold

_NUMBER = r"\D{0,5}?(\d{1,4})(?:\.0)?\D{0,2}"
_LABEL = re.compile(r"(\d{4})\D{0,3}(\d{1,2})\D?")
# Dates on one weekday: from the first number they are worth a warning, and from the second they cannot be chance.
_SUSPECT_FROM, _WEEKS_FROM = 4, 8


def weekly_aliases(rule: WeekRule) -> dict[str, list[str]]:
    return {"count": list(rule.count_columns), "total": rule.total_columns}


def is_by_week(header: Header) -> bool:
    return header.find("week") is not None and header.find("date") is None and header.find("count") is not None


def published_syndrome(rule: WeekRule, column: str) -> str | None:
    """The syndrome that `column` counts, if it is the count column of one of the profile's published files."""
    return next((name for known, name in rule.count_columns.items() if fold(known) == fold(column)), None)


def read_weeks(table: Table, at: dict[str, int], rule: WeekRule, profile: Profile) -> NDArray[np.datetime64]:
    """The first day of each row's week, and NaT where there is no such week."""
    years, weeks = table.column(at.get("year")), table.column(at["week"])
    pairs, index = np.unique(years.index.astype(np.int64) * len(weeks.values) + weeks.index, return_inverse=True)
    days = [
        _first_day(tidy(years.values[year]), tidy(weeks.values[week]), rule, profile)
        for year, week in zip(*np.divmod(pairs, max(len(weeks.values), 1)), strict=True)
    ]
    return np.array(days, dtype="datetime64[D]")[index]


def _first_day(year_cell: str, week_cell: str, rule: WeekRule, profile: Profile) -> dt.date | None:
    if label := _LABEL.fullmatch(week_cell):
        return rule.first_day(int(label[1]), int(label[2]))
    year, week = re.fullmatch(_NUMBER, year_cell), re.fullmatch(_NUMBER, week_cell)
    if not (year and week):
        return None
    offset = profile.era.offset if profile.era and 80 <= int(year[1]) < 1000 else 0
    return rule.first_day(int(year[1]) + offset, int(week[1]))


def is_dated_by_week(column: str, days: NDArray[np.datetime64]) -> bool:
    """Whether each date of a count feed stands for a week: its column says so, or many keep to one weekday."""
    return "week" in fold(column) or keeps_to_one_weekday(days, _WEEKS_FROM)


def keeps_to_one_weekday(days: NDArray[np.datetime64], fewest: int = _SUSPECT_FROM) -> bool:
    distinct = np.unique(days[~np.isnat(days)]).astype(np.int64)
    return len(distinct) >= fewest and len(set(distinct % 7)) == 1 and np.diff(distinct).min() == 7


def add_up(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for each set of `keys`, at its first line. A sum with a missing part is missing."""
    groups = frame.groupby(keys, dropna=False, sort=False)
    numbers = [name for name in ("count", "total") if name in frame]
    sums = groups[numbers].transform("sum", skipna=False)
    return frame.assign(**{name: sums[name] for name in numbers})[~frame.duplicated(keys)]


def fill_zeros(frame: pd.DataFrame, names: list[str], label: int) -> pd.DataFrame:
    """Add a zero, with the index `label`, wherever a series lacks a week that another has.

    A week that no series has is a gap in the file, and stays one.
    """
    cells = frame[["date"]].drop_duplicates()
    cells = frame[names].drop_duplicates().merge(cells, how="cross") if names else cells
    keys = [*names, "date"]
    absent = cells.merge(frame[keys], how="left", indicator=True).query("_merge == 'left_only'")[keys]
    zeros = absent.assign(**{name: 0 for name in ("count", "total") if name in frame})
    return pd.concat([frame, zeros.set_axis(pd.Index([label] * len(zeros), dtype=np.int64, name=frame.index.name))])
