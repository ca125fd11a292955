"""The files of the importation study: imported cases, and travellers, flights or cases abroad by day or month."""

import datetime as dt
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.errors import InputError
from tocsin.files import read_given
from tocsin.intake.dates import DateReader
from tocsin.intake.line_lists import NamedColumns, load_line_list_words, read_columns
from tocsin.intake.options import IntakeOptions
from tocsin.intake.table import Column
from tocsin.intake.values import is_filled, read_flag, read_name, read_numbers, read_text, tidy
from tocsin.intake.vocabulary import ALIASES, TOTALS
from tocsin.profile import Profile, fold

Source = pd.DataFrame | Path | str

_NAMES = {
    "onset": ["date", "arrival date", *ALIASES["date"]],
    "travellers": ["travelers", "visitors", "arrivals", "passengers"],
    "month": ["year month"],
}
_DAY_NUMBER = re.compile(r"-?\d{1,4}(\.0*)?")
_YEAR_MONTH = re.compile(r"(\D*\d{4}|\D*\d{3}|\D*\d\d(?=年))\s*[-/.年m ]\s*(\d\d?)月?|([12]\d{3}|[01]\d\d)(\d\d)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_NAMED_MONTH = re.compile(r"[a-z]{3,9}\W*(\d\d|\d{4})")
_MOST = 1e10
DAY_ZERO = dt.date(2000, 1, 1)


@dataclass(frozen=True)
class Dated:
    """`rows` has `date`, `country` (empty for none) and `value`, and is indexed by line."""

    source: str
    rows: pd.DataFrame
    has_countries: bool
    is_numbered: bool = False
    is_monthly: bool = False
    is_line_list: bool = False
    notes: list[str] = field(default_factory=list)


class TravelReader:
    """Reads files in any format, and frames as if they were saved. Day numbers count from `day_zero`."""

    def __init__(self, profile: Profile, options: IntakeOptions, today: dt.date, day_zero: dt.date | None) -> None:
        self.words = load_line_list_words(profile)
        self.today, self.day_zero = today, day_zero
        self._encodings = options.encodings(profile)
        self._dates = DateReader(profile, options.date_order, today)
        self._aliases = self.words.aliases(_NAMES)

    def cases(self, source: Source) -> Dated:
        """Local cases keep their row, with the value 0: they show how far the list reaches."""
        columns = self._read(source, "cases", "onset", ["country", "imported", "count"], [])
        countries = columns["country"].map(lambda cell: (read_text(cell) and read_name(cell)) or "")
        is_imported, notes = np.ones(len(countries), dtype=bool), []
        if "imported" in columns:
            flags = columns["imported"].map(read_flag, float)
            columns.refuse(is_filled(columns["imported"]) & np.isnan(flags), "write yes or no for imported.")
            is_imported = np.where(np.isnan(flags), countries != "", flags == 1)
            if unsure := int((np.isnan(flags) & ~is_imported).sum()):
                notes.append(f"Rows that neither say imported nor name a country are taken as local: {unsure:,}.")
        counts = read_numbers(columns["count"]) if "count" in columns else np.ones(len(countries))
        is_whole = (counts >= 0) & (counts < _MOST) & (counts == np.floor(counts))
        columns.refuse(is_imported & ~is_whole, "the count is not a whole number of cases. Write one, or 0.")
        days, is_numbered = self._days(columns, columns["onset"], is_imported)
        rows = _rows(columns, days, np.where(is_imported, countries, ""), np.where(is_imported, counts, 0))
        return Dated(
            columns.source,
            rows.dropna(),
            "country" in columns,
            is_numbered,
            is_line_list="imported" in columns,
            notes=notes,
        )

    def table(self, source: Source, value: str) -> Dated:
        """A number for each day or month, in the column `value`. An empty cell is unknown."""
        columns = self._read(source, value, "date", ["country", "month", "year"], [value])
        if not len(columns.table.lines):
            raise InputError(f"{columns.source} has a header but no rows. Add a row for each day or month.")
        says_month = columns.at["date"] == columns.at.get("month")
        written = _join_year(columns) if says_month else columns["date"]
        firsts = [_first_of_month(cell) for cell in written.values]
        if is_monthly := any(firsts):
            columns.refuse(written.spread([not each for each in firsts], bool), "write the month like 2024-03.")
            written = Column(firsts, written.index)
        days, is_numbered = self._days(columns, written, True)
        months = days.astype("datetime64[M]")
        if says_month:
            columns.refuse((days != months) | is_numbered, "write the month like 2024-03.")
        # A spreadsheet turns months into their first days.
        is_monthly |= says_month or bool((days == months).all() and 1 in np.diff(np.unique(months)).astype(int))
        values = read_numbers(columns[value])
        columns.refuse(
            is_filled(columns[value]) & ~((values >= 0) & (values < _MOST)),
            f"give the {value} as a number of 0 or more, without points between thousands; or nothing, if unknown.",
        )
        countries = columns["country"].map(lambda cell: read_name(cell) or "")
        columns.refuse((countries == "") & ("country" in columns), "the country is missing. Name it on every row.")
        rows = _rows(columns, days, countries, values)
        is_total = columns["country"].map(lambda cell: fold(cell) in TOTALS, bool)
        return Dated(
            columns.source, rows if is_total.all() else rows[~is_total], "country" in columns, is_numbered, is_monthly
        )

    def _read(self, source: Source, name: str, time: str, optional: list[str], required: list[str]) -> NamedColumns:
        if isinstance(source, pd.DataFrame):
            text = source.to_csv(index=any(source.index.names), float_format=_write_number)
            data, name = text.encode(), f"The frame of {name}"
        else:
            data, name = read_given(Path(source)), str(source)
        aliases = self._aliases | {"date": ["date", *ALIASES["date"], *self._aliases["month"]]}
        # The usual name of the cases' column is the one to give in a message.
        aliases |= {"date": aliases["onset"]} if time == "onset" else {}
        found = read_columns(data, name, self._encodings, aliases, ["date", *required], optional)
        return NamedColumns(found.source, found.table, found.at | {time: found.at["date"]})

    def _days(
        self, columns: NamedColumns, column: Column, is_needed: NDArray[np.bool_] | bool
    ) -> tuple[NDArray[np.datetime64], bool]:
        is_number = column.map(lambda cell: bool(_DAY_NUMBER.fullmatch(tidy(cell))), bool)
        if not is_number.any() or fold(columns.table.header[columns.at["date"]]) != "day":
            return columns.dates(column, self._dates, is_needed), False
        columns.refuse(~is_number, "among day numbers, give a whole number of at most four digits.")
        numbers = column.map(lambda cell: float(tidy(cell)), int)
        return np.datetime64(self.day_zero or DAY_ZERO) + numbers, True


def _rows(
    columns: NamedColumns, days: NDArray[np.datetime64], countries: NDArray[np.object_], values: NDArray[np.float64]
) -> pd.DataFrame:
    return pd.DataFrame({"date": days, "country": countries, "value": values}, index=columns.table.lines)


def _write_number(value: Any) -> str:
    """Never with three decimals, which could be thousands."""
    return f"{value:.0f}" if float(value).is_integer() else f"{value:.12f}"


def _join_year(columns: NamedColumns) -> Column:
    """The month's column, with the year before it where that has a column of its own."""
    years, months = (columns[name].map(lambda cell: tidy(cell).rstrip("年月")) for name in ("year", "month"))
    if "year" not in columns or not all(map(str.isdigit, months)) or max(map(len, months)) > 2:
        return columns["month"]
    return Column([f"{year}年{month}" for year, month in zip(years, months, strict=True)], np.arange(len(years)))


def _first_of_month(cell: str) -> str:
    """For a month such as 2013-01, 102年1月, 201301, 1/2013 or Jan-13, its first day; else nothing."""
    text = tidy(cell).casefold()
    if match := _YEAR_MONTH.fullmatch(text):
        return f"{match[1] or match[3]}年{match[2] or match[4]}月1日"
    if match := _MONTH_YEAR.fullmatch(text):
        return f"{match[2]}-{match[1]}-1"
    return f"1 {text}" if _NAMED_MONTH.fullmatch(text) else ""
