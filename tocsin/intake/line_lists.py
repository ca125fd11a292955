"""Line lists, which have a row for each case, and a profile's words for them: `line_list.toml` in its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, ValidationError

from tocsin.errors import InputError, UsageError, describe_invalid
from tocsin.intake.columns import Header
from tocsin.intake.dates import DateReader
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.formats import read_table
from tocsin.intake.table import Column, Table
from tocsin.profile import Profile, read_toml

_ENGLISH = {
    "onset": ["onset date", "date of onset"],
    "age_band": ["age group"],
    "imported": ["is imported"],
    "country": ["country of infection", "source country", "origin"],
}


class LineListWords(BaseModel):
    """`columns` has each column's other names, and `countries` has other spellings by ISO 3166 code."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: dict[str, list[str]] = {}
    countries: dict[str, list[str]] = {}

    def aliases(self, more: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """The profile's names for each column, the English ones, and last a reader's own."""
        sources = (self.columns, _ENGLISH, more)
        return {
            column: [column, *(name for source in sources for name in source.get(column, []))]
            for column in {column for source in sources for column in source}
        }


def load_line_list_words(profile: Profile) -> LineListWords:
    """A profile without the file knows the English names only."""
    path = profile.folder / "line_list.toml"
    try:
        return LineListWords.model_validate(read_toml(path) if path.is_file() else {})
    except ValidationError as error:
        raise UsageError(f"{path}: {describe_invalid(error)}.") from None


@dataclass(frozen=True)
class NamedColumns:
    """A file's columns by name. A bad line is refused, by its number and never by its values."""

    source: str
    table: Table
    at: dict[str, int]

    def __contains__(self, name: str) -> bool:
        return name in self.at

    def __getitem__(self, name: str) -> Column:
        """A column that the file lacks has empty cells."""
        return self.table.column(self.at.get(name))

    def refuse(self, is_bad: NDArray[np.bool_], problem: str) -> None:
        if is_bad.any():
            more = f" (and {is_bad.sum() - 1:,} more)" if is_bad.sum() > 1 else ""
            raise InputError(f"{self.source}, line {self.table.lines[is_bad][0]}{more}: {problem}")

    def dates(
        self, column: Column, reader: DateReader, is_needed: NDArray[np.bool_] | bool = True
    ) -> NDArray[np.datetime64]:
        """The days of a column. Only rows that are not needed may be without one."""
        days, is_ambiguous = reader.read(column)
        self.refuse(is_ambiguous & is_needed, "the order of day, month and year is ambiguous. Give --date-order.")
        self.refuse(np.isnat(days) & is_needed, "the date cannot be read. Write it like 2024-03-01.")
        return days


def read_columns(
    data: bytes,
    source: str,
    encodings: Sequence[str],
    aliases: Mapping[str, list[str]],
    required: Sequence[str],
    optional: Sequence[str] = (),
) -> NamedColumns:
    """Read a table in any format. Rows that say "Total" in place of the first required column's value are left out."""
    try:
        table = read_table(data, encodings, lambda cells: Header(cells, aliases).lacks(required))
        at = Header(table.header, aliases).locate([*required, *optional], table.header_line)
    except UnreadableFileError as error:
        raise InputError(error.explain(source, " and ".join(required))) from None
    table.refuse_damage(source)
    return NamedColumns(source, table.without_total_rows(at[required[0]]), at)
