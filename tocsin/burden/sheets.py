"""A file or a frame, read column by column, with every line that is wrong. No message quotes a cell."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tocsin.burden.context import Context
from tocsin.burden.ids import KEY_ID, PSEUDONYM, tidy_id
from tocsin.errors import InputError
from tocsin.files import read_given
from tocsin.intake.columns import Header
from tocsin.intake.dates import DateReader
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.formats import read_table
from tocsin.intake.table import Column, Table
from tocsin.intake.values import has_unsettled_points, is_filled, read_flag, read_numbers, tidy
from tocsin.profile import fold

Source = Path | pd.DataFrame
Flags = NDArray[np.bool_]

# The first of these that a sheet has tells its rows apart. In a row of totals it has no digit.
_ROW_KEYS = ("onset", "start", "year", "age", "severity")
# A comma that cannot stand between thousands shows that none in its column does.
_DECIMAL_COMMA = re.compile(r"0,\d+|\d+,(\d{1,2}|\d{4,})")


class Sheet:
    """`refuse` marks lines that cannot be used, and `doubt` those that can. `settle` then reports both.

    The header is the first row with one of the `landmarks` columns. `needs` words the columns for an error.
    """

    def __init__(self, source: Source, context: Context, role: str, landmarks: Sequence[str], needs: str) -> None:
        self.context = context
        is_frame = isinstance(source, pd.DataFrame)
        self.name, self._unit = (f"The frame of {role}", "row") if is_frame else (str(source), "line")
        self._needs = needs
        self._bad: dict[str, list[int]] = {}
        self._doubts: dict[str, list[int]] = {}
        self._dates = DateReader(context.profile, context.options.date_order, context.today)
        self.table = _frame_table(source) if isinstance(source, pd.DataFrame) else self._read(source, landmarks)
        self.header = Header(self.table.header, context.aliases)
        key = next((at for name in _ROW_KEYS if (at := self.header.find(name)) is not None), None)
        if key is not None:
            self.table = self.table.without_total_rows(key)
        self._note_faults()
        if not len(self.table.lines):
            self.settle({})

    def __contains__(self, name: str) -> bool:
        return self.header.find(name) is not None

    def __getitem__(self, name: str) -> Column:
        """A column that the sheet lacks has empty cells."""
        try:
            return self.table.column(self.header.locate([name], self.table.header_line).get(name))
        except UnreadableFileError:
            raise InputError(f"{self.name} has two columns called {name}. Rename one.") from None

    def require(self, *names: str) -> None:
        if missing := self.header.lacks(names):
            raise InputError(f"{self.name} has no column {', '.join(missing)}. It needs {self._needs}.")

    def refuse(self, is_bad: ArrayLike, problem: str) -> None:
        self._bad.setdefault(problem, []).extend(self.table.lines[np.asarray(is_bad, bool)].tolist())

    @property
    def is_refused(self) -> Flags:
        return np.isin(self.table.lines, [line for lines in self._bad.values() for line in lines])

    def doubt(self, is_odd: ArrayLike, problem: str) -> None:
        self._doubts.setdefault(problem, []).extend(self.table.lines[np.asarray(is_odd, bool)].tolist())

    def dates(self, name: str, sibling: str | None = None) -> NDArray[np.datetime64]:
        """NaT for an empty cell. Where the column does not show the order of day and month, its `sibling` may."""
        days, is_ambiguous = self._dates.read(self[name], self[sibling] if sibling else None)
        self.refuse(is_ambiguous, f"the order of day, month and year in {name} is ambiguous. Give --date-order.")
        is_unread = np.isnat(days) & is_filled(self[name]) & ~is_ambiguous
        self.refuse(is_unread, f"the date in {name} cannot be read. Write it like 2024-03-01.")
        self.refuse(days > np.datetime64(self.context.today), f"the date in {name} is in the future. Correct it.")
        return days

    def numbers(self, name: str, is_whole: bool = False, most: float = np.inf) -> NDArray[np.float64]:
        """Numbers from 0 to `most`, and NaN for an empty cell."""
        if is_whole and has_unsettled_points(self[name]):
            raise InputError(
                f"{self.name}: every {name} is written like 1.234. Leave out the points between thousands."
            )
        column = self[name]
        if any(_DECIMAL_COMMA.fullmatch(tidy(cell)) for cell in column.values):
            column, is_whole = (
                Column(
                    [cell.replace(".", "").replace(",", ".") if "," in cell else cell for cell in column.values],
                    column.index,
                ),
                False,
            )
        values = read_numbers(column, is_whole)
        self.refuse(np.isnan(values) & is_filled(self[name]), f"the {name} is not a number. Write digits.")
        self.refuse(values < 0, f"the {name} is negative. Correct it.")
        self.refuse(values > most, f"the {name} is more than {most:,g}. Correct it.")
        return values

    def flags(self, name: str) -> Flags:
        """An empty cell says no."""
        values = self[name].map(read_flag, float)
        self.refuse(np.isnan(values) & is_filled(self[name]), f"{name} is neither yes nor no. Write 1, 0 or nothing.")
        return np.asarray(values == 1)

    def severities(self) -> NDArray[np.object_]:
        """Without the column, or with a disease of one form, every row has the usual severity."""
        disease = self.context.disease
        names = {fold(word): name for name, each in disease.severities.items() for word in [*each.spellings, name]}
        is_stated = "severity" in self and len(disease.severities) > 1
        severity = self["severity"].map(lambda cell: names.get(fold(cell)) if is_stated else disease.usual)
        self.refuse(pd.isna(severity), f"the severity is unknown. Write {' or '.join(disease.severities)}.")
        return severity

    def need(self, name: str, where: ArrayLike = True) -> None:
        self.refuse(~is_filled(self[name]) & np.asarray(where, bool), f"the {name} is missing. Fill it in.")

    def pseudonyms(self) -> tuple[NDArray[np.object_], str]:
        """Each row's pseudonym or None, and the id of their key. Raw ids are turned into pseudonyms here."""
        if "pseudonym" not in self:
            self.require("national_id")
            key, people = self.context.key, list(map(tidy_id, self["national_id"].values))
            if any(person and PSEUDONYM.fullmatch(person.lower()) for person in people):
                raise InputError(
                    f"{self.name} has pseudonyms for ids. Give the file as `burden pseudonymise` wrote it."
                )
            return self["national_id"].spread([person and key.pseudonym(person) for person in people]), key.id
        self.require("key_id")
        names = self["pseudonym"].map(lambda cell: text if PSEUDONYM.fullmatch(text := tidy(cell).lower()) else None)
        self.refuse(pd.isna(names) & is_filled(self["pseudonym"]), "the pseudonym is damaged. Make the file again.")
        keys = {tidy(cell).lower() for cell in self["key_id"].values}
        if len(keys) != 1 or not KEY_ID.fullmatch(key_id := keys.pop()):
            raise InputError(f"{self.name} was not made under one key: its key_id varies or is damaged. Make it again.")
        return names, key_id

    def settle(self, columns: dict[str, Any], may_skip: bool = True) -> pd.DataFrame:
        """The usable rows, indexed by line. Raises `InputError` for bad lines, unless they may be skipped."""
        frame = pd.DataFrame(columns, index=pd.Index(self.table.lines, name=self._unit))
        bad = {line for lines in self._bad.values() for line in lines}
        listing = self._list(self._bad)
        frame = frame[~frame.index.isin(bad)]
        may_skip = may_skip and not frame.empty
        if bad and not (may_skip and self.context.skip_bad):
            way_out = "\nMend them, or give --skip-bad to go on without them." if may_skip else ""
            raise InputError(f"{self.name} has {self._count(len(bad))} that cannot be used:\n{listing}{way_out}")
        if frame.empty:
            raise InputError(f"{self.name} has a header but no rows. Add some.")
        if bad:
            text = f"{self.name}: no total holds the {self._count(len(bad))} that cannot be used:\n{listing}"
            self.context.note("skipped", text, len(bad))
        doubts = {problem: [line for line in lines if line not in bad] for problem, lines in self._doubts.items()}
        if odd := {line for lines in doubts.values() for line in lines}:
            text = f"{self.name} has {self._count(len(odd))} to check, used as written:\n{self._list(doubts)}"
            self.context.note("doubted", text, len(odd))
        return frame

    def _count(self, lines: int) -> str:
        return f"{lines:,} {self._unit}{'s' * (lines > 1)}"

    def _list(self, problems: dict[str, list[int]]) -> str:
        return "\n".join(
            f"  {name_lines(lines, self._unit)}: {problem}" for problem, lines in problems.items() if lines
        )

    def _read(self, path: Path, landmarks: Sequence[str]) -> Table:
        def lacks(cells: list[str]) -> list[str]:
            missing = Header(cells, self.context.aliases).lacks(landmarks)
            return missing if len(missing) == len(landmarks) else []

        try:
            return read_table(read_given(path), self.context.options.encodings(self.context.profile), lacks)
        except UnreadableFileError as error:
            raise InputError(error.explain(self.name, self._needs)) from None

    def _note_faults(self) -> None:
        table = self.table
        broken = [*table.broken_lines, *(fault.line for fault in table.refused_rows if fault.line)]
        self._bad[f"give {len(table.header)} cells, and quote any that hold the separator."] = broken
        garbled = [fault.line or 0 for fault in table.faults if fault.rule == "text_undecodable"]
        self._bad["the text is garbled. Save it as UTF-8, or give --encoding."] = garbled
        if skipped := [fault.line for fault in table.faults if fault.rule == "line_skipped" and fault.line]:
            self.context.note(
                "filler", f"{self.name}, {name_lines(skipped, self._unit)}: passed over as a total, header or remark."
            )


def name_lines(lines: Iterable[int], unit: object) -> str:
    """All of the lines or rows, with runs of three or more as ranges."""
    ordered, parts = sorted(set(lines)), []
    for _, pairs in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        run = [str(line) for _, line in pairs]
        parts += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run
    return f"{unit}{'s' * (len(ordered) > 1)} {', '.join(parts)}"


def _frame_table(frame: pd.DataFrame) -> Table:
    """The frame as text, so that it meets the same checks as a file."""
    columns = []
    for _, values in frame.items():
        index, distinct = pd.factorize(values)
        columns.append(Column([*map(str, distinct), ""], np.where(index < 0, len(distinct), index)))
    used = [column.take(np.ones(len(frame), bool)) for column in columns]
    return Table([str(name) for name in frame.columns], 0, used, np.arange(len(frame)))
