"""A feed's bytes to typed rows, with what was wrong on the way."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.columns import Header
from tocsin.intake.counts import COUNT_COLUMNS, read_count_rows
from tocsin.intake.dates import DateReader
from tocsin.intake.delimited import read_table
from tocsin.intake.faults import Fault, UnreadableFileError, faults_at
from tocsin.intake.options import IntakeOptions
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_id
from tocsin.intake.visits import VISIT_COLUMNS, read_visit_rows
from tocsin.profile import Profile

FeedKind = Literal["visits", "counts"]


@dataclass(frozen=True)
class Feed:
    """A file's rows, column by column. A file that cannot be read has no kind and no rows, only faults."""

    kind: FeedKind | None
    faults: list[Fault]
    rows: dict[str, NDArray[Any]] = field(default_factory=dict)
    rows_received: int = 0


class FeedReader:
    """Reads visit feeds and count feeds, telling them apart by their headers."""

    def __init__(self, profile: Profile, options: IntakeOptions, latest: dt.date) -> None:
        self._profile = profile
        self._options = options
        self._dates = DateReader(profile, options.date_order, latest)

    def read(self, data: bytes) -> Feed:
        try:
            return self._read_rows(read_table(data, self._options.encodings(self._profile), self._lacks))
        except UnreadableFileError as error:
            return Feed(None, error.faults)

    def _lacks(self, cells: list[str]) -> list[str]:
        header = Header(cells, self._options.aliases)
        if _kind(header) == "counts":
            return header.lacks(["date", "region", "syndrome", "count"])
        has_diagnosis = header.code_columns() or header.find("chief_complaint") is not None
        return header.lacks(["admit_date"]) + ([] if has_diagnosis else ["icd_1"])

    def _read_rows(self, table: Table) -> Feed:
        header = Header(table.header, self._options.aliases)
        kind = _kind(header)
        at = header.locate(COUNT_COLUMNS if kind == "counts" else VISIT_COLUMNS, table.header_line)
        date_name = "date" if kind == "counts" else "admit_date"
        table = table.without_total_rows(at[date_name])
        births = table.column(at["birth_date"]) if "birth_date" in at else None
        dates = self._dates.read(table.column(at[date_name]), births)
        code_columns = {} if kind == "counts" else header.code_columns()
        if kind == "counts":
            rows, faults = read_count_rows(table, at)
        else:
            rows, faults = read_visit_rows(table, at, code_columns, dates.days, self._dates, self._profile.icd10_from)
        rows |= {
            "line": table.lines,
            "date": dates.days,
            "hospital_id": table.column(at.get("hospital_id")).map(read_id),
        }

        rows_received = len(table.lines) + len(table.broken_lines)
        faults += table.faults + faults_at("line_broken", table.broken_lines)
        faults += faults_at("date_ambiguous", table.lines[dates.is_ambiguous], date_name)
        faults += [
            Fault("column_unknown", table.header_line, name[:40] or f"column {position + 1}")
            for position, name in enumerate(table.header)
            if position not in {*at.values(), *code_columns} and np.any(is_filled(table.columns[position]))
        ]
        if not rows_received:
            faults.append(Fault("file_no_rows", table.header_line))
        return Feed(kind, faults, rows, rows_received)


def _kind(header: Header) -> FeedKind:
    """A file with a count on each row must never be read as one visit a row."""
    if header.find("count") is not None:
        return "counts"
    is_visits = header.code_columns() or header.find("chief_complaint") is not None or header.find("syndrome") is None
    return "visits" if is_visits else "counts"
