"""A file of dated counts, for the commands that analyse series. Here a bad line is refused: it has no quarantine."""

import datetime as dt

import numpy as np
import pandas as pd

from tocsin.errors import InputError
from tocsin.intake.columns import Header
from tocsin.intake.dates import DateReader
from tocsin.intake.delimited import read_table
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.options import IntakeOptions
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_name, read_numbers, tidy
from tocsin.profile import Profile, fold

_OPTIONAL = ("total", "coverage", "outbreak")
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes"), 1.0) | dict.fromkeys(("", "0", "0.0", "false", "no"), 0.0)
_FILE_FAULTS = {
    "file_empty": "is empty",
    "file_binary": "is binary, not text",
    "file_not_csv": "is a workbook, an archive or Parquet, not CSV text",
    "column_missing": "has no header with the columns date and count",
    "column_repeated": "has two columns of one name",
}


def read_series(data: bytes, source: str, profile: Profile, options: IntakeOptions, today: dt.date) -> pd.DataFrame:
    """Read `date`, `count`, perhaps `total`, `coverage` and `outbreak`, and the rest as text. The index is the line."""
    try:
        table = read_table(data, options.encodings(profile), lambda cells: Header(cells, {}).lacks(["date", "count"]))
        at = Header(table.header, {}).locate(["date", "count"], table.header_line)
    except UnreadableFileError as error:
        problem = _FILE_FAULTS[error.faults[0].rule]
        raise InputError(f"{source} {problem}. Give a CSV file with one column date and one column count.") from None
    table = table.without_total_rows(at["date"])
    # These change the analysis, so they go by their own names only.
    at |= {fold(name): position for position, name in enumerate(table.header) if fold(name) in _OPTIONAL}
    for line in table.broken_lines:
        raise InputError(
            f"{source}, line {line}: give {len(table.header)} cells, and quote any that hold the separator."
        )
    for fault in table.faults:
        if fault.rule == "text_undecodable":
            raise InputError(f"{source}, line {fault.line}: the text is garbled. Save it as UTF-8, or give --encoding.")
    if not len(table.lines):
        raise InputError(f"{source} has a header but no rows. Add a row for each day or week.")

    dates = DateReader(profile, options.date_order, today).read(table.column(at["date"]))
    _refuse(source, table, dates.is_ambiguous, "the order of day, month and year is ambiguous. Give --date-order.")
    _refuse(source, table, np.isnat(dates.days), "the date cannot be read. Write it like 2024-03-01.")
    columns = _read_names(source, table, at) | {"date": dates.days}
    for name in ("count", "total", "coverage"):
        if name in at:
            columns[name] = read_numbers(table.column(at[name]))
            is_bad = is_filled(table.column(at[name])) & np.isnan(columns[name])
            _refuse(source, table, is_bad, f"the {name} is not a number. Write digits, or nothing if it is missing.")
    if "outbreak" in at:
        columns["outbreak"] = table.column(at["outbreak"]).map(lambda cell: _FLAGS.get(tidy(cell).lower()), float)
        _refuse(source, table, np.isnan(columns["outbreak"]), "outbreak must be 1, 0 or empty.")
    return pd.DataFrame(columns, index=pd.Index(table.lines, name="line"))


def _read_names(source: str, table: Table, at: dict[str, int]) -> dict[str, np.ndarray]:
    """The columns that name the series. One without a name, such as a frame's saved index, names nothing."""
    names = {}
    for position, name in enumerate(table.header):
        if name in names:
            raise InputError(f"{source}, line {table.header_line}: two columns are called {name}. Rename one.")
        if name and position not in at.values():
            names[name] = table.column(position).map(read_name)
    return names


def _refuse(source: str, table: Table, is_bad: np.ndarray, problem: str) -> None:
    if is_bad.any():
        more = f" (and {is_bad.sum() - 1} more)" if is_bad.sum() > 1 else ""
        raise InputError(f"{source}, line {table.lines[is_bad][0]}{more}: {problem}")
