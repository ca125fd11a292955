"""A file of dated counts, for the commands that analyse series. Here a bad line is refused: it has no quarantine."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.errors import InputError
from tocsin.intake.age_bands import read_age_bands
from tocsin.intake.columns import Header
from tocsin.intake.dates import DateReader
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.formats import read_table
from tocsin.intake.options import IntakeOptions
from tocsin.intake.table import Table
from tocsin.intake.values import has_unsettled_points, is_filled, read_flag, read_name, read_numbers
from tocsin.intake.weekly import add_up, fill_zeros, is_by_week, published_syndrome, read_weeks, weekly_aliases
from tocsin.intake.weeks import WeekRule, load_week_rule
from tocsin.profile import Profile, fold

_OPTIONAL = ("total", "coverage", "outbreak")


def read_series(data: bytes, source: str, profile: Profile, options: IntakeOptions, today: dt.date) -> pd.DataFrame:
    """Read `date`, `count`, perhaps `total`, `coverage` and `outbreak`, and the rest as text. The index is the line.

    A year and a week can stand for the date, which is then the week's first day. In one of the profile's published
    files, rows of one cell are added up, and the zeros that it leaves out are put back under the header's line.
    """
    weeks = load_week_rule(profile)
    table, at = _read_table(data, source, options.encodings(profile), weeks)
    if "week" in at:
        days = read_weeks(table, at, weeks, profile)
        problem = f"the year has no such week in the profile's numbering ({weeks.name}). Correct it, or give --profile."
        _refuse(source, table, np.isnat(days), problem)
    else:
        days, is_ambiguous = DateReader(profile, options.date_order, today).read(table.column(at["date"]))
        _refuse(source, table, is_ambiguous, "the order of day, month and year is ambiguous. Give --date-order.")
        _refuse(source, table, np.isnat(days), "the date cannot be read. Write it like 2024-03-01.")
    names = _read_names(source, table, at)
    columns = names | {"date": days} | _read_values(source, table, at)
    frame = pd.DataFrame(columns, index=pd.Index(table.lines, name="line"))
    _refuse_remarks(source, frame, list(names))
    if "week" in at and published_syndrome(weeks, table.header[at["count"]]):
        return fill_zeros(add_up(frame, [*names, "date"]), list(names), table.header_line)
    return frame


def _read_table(data: bytes, source: str, encodings: list[str], weeks: WeekRule) -> tuple[Table, dict[str, int]]:
    aliases = weekly_aliases(weeks)

    def lacks(cells: list[str]) -> list[str]:
        header = Header(cells, aliases)
        return [] if is_by_week(header) else header.lacks(["date", "count"])

    try:
        table = read_table(data, encodings, lacks)
        header = Header(table.header, aliases)
        at = header.locate(["year", "week", "count"] if is_by_week(header) else ["date", "count"], table.header_line)
    except UnreadableFileError as error:
        raise InputError(error.explain(source, "date and count")) from None
    table = table.without_total_rows(at["week" if "week" in at else "date"])
    # These change the analysis, so they go by their own names only, and the profile's.
    optional = dict.fromkeys(map(fold, weeks.total_columns), "total") | {name: name for name in _OPTIONAL}
    for position, name in enumerate(map(fold, table.header)):
        if name in optional and at.setdefault(optional[name], position) != position:
            raise InputError(f"{source}, line {table.header_line}: two columns are called {name}. Rename one.")
    table.refuse_damage(source)
    if not len(table.lines):
        raise InputError(f"{source} has a header but no rows. Add a row for each day or week.")
    return table, at


def _read_values(source: str, table: Table, at: dict[str, int]) -> dict[str, NDArray[Any]]:
    values: dict[str, NDArray[Any]] = {}
    for name in ("count", "total", "coverage"):
        if name in at:
            if name != "coverage" and has_unsettled_points(table.column(at[name])):
                raise InputError(
                    f"{source}: every {name} is written like 1.234, which could be thousands or a fraction. "
                    "Leave out the points between thousands, or write fractions with a fourth decimal."
                )
            values[name] = read_numbers(table.column(at[name]), is_whole=name != "coverage")
            is_bad = is_filled(table.column(at[name])) & np.isnan(values[name])
            _refuse(source, table, is_bad, f"the {name} is not a number. Write digits, or nothing if it is missing.")
    if "outbreak" in at:
        values["outbreak"] = table.column(at["outbreak"]).map(lambda cell: read_flag(cell.strip() or "0"), float)
        _refuse(source, table, np.isnan(values["outbreak"]), "outbreak must be 1, 0 or empty.")
    return values


def _read_names(source: str, table: Table, at: dict[str, int]) -> dict[str, NDArray[Any]]:
    """The columns that name the series. One without a name, such as a frame's saved index, names nothing."""
    names = {}
    ages = Header(table.header, {}).find("age_group")
    for position, name in enumerate(table.header):
        if name in names:
            raise InputError(f"{source}, line {table.header_line}: two columns are called {name}. Rename one.")
        if position == ages:
            names[name], _, is_lost = read_age_bands(table.column(position))
            _refuse(source, table, is_lost, "a spreadsheet has made a date of the age band. Write it again as text.")
        elif name and position not in at.values():
            names[name] = table.column(position).map(read_name)
    return names


def _refuse_remarks(source: str, frame: pd.DataFrame, names: list[str]) -> None:
    """A remark on some days would take them out of their series, and so hide the very days that were remarked on."""
    for name in names:
        is_blank = frame[name].isna()
        if not is_blank.any() and Header([name], {}).find("remarks") is None:
            continue
        others = [other for other in names if other != name]
        without = len(frame[others].drop_duplicates()) if others else 1
        if len(frame[names].drop_duplicates()) > without and not frame.duplicated([*others, "date"]).any():
            raise InputError(
                f"{source}: the column {name} would split the days of one series into several, since every column "
                "but the date and the numbers names a series. Remove it, or give each series' rows one value in it."
            )


def _refuse(source: str, table: Table, is_bad: NDArray[np.bool_], problem: str) -> None:
    if is_bad.any():
        more = f" (and {is_bad.sum() - 1} more)" if is_bad.sum() > 1 else ""
        raise InputError(f"{source}, line {table.lines[is_bad][0]}{more}: {problem}")
