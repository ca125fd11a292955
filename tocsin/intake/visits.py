"""The columns of a visit feed. A birth date goes no further than this module: it leaves as an age."""

from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.codes import code_reader, read_codes, read_version
from tocsin.intake.dates import FileDates
from tocsin.intake.delays import as_seconds, measure_delays
from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.fever import read_fevers
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_age, read_ids, read_sex, read_text
from tocsin.intake.zeros import ZeroMender
from tocsin.profile import Profile

VISIT_COLUMNS = (
    "hospital_id",
    "visit_id",
    "admit_date",
    "sex",
    "birth_date",
    "age",
    "county",
    "icd_version",
    "chief_complaint",
    "fever",
    "temperature",
    "updated_at",
)

_OLDEST = 120


class VisitReader:
    """Reads every column but the date and the hospital."""

    def __init__(self, profile: Profile) -> None:
        self._icd10_from = profile.icd10_from
        self._zeros = ZeroMender(profile)

    def read(
        self,
        table: Table,
        at: dict[str, int],
        code_columns: dict[int, int],
        days: NDArray[np.datetime64],
        dates: FileDates,
    ) -> tuple[dict[str, NDArray[Any]], list[Fault]]:
        """`at` gives each column's position."""
        ages, age_faults = _read_ages(table, at, days, dates)
        codes, code_faults = self._read_diagnoses(table, code_columns, at.get("icd_version"), days)
        fevers, fever_faults = read_fevers(table, at)
        delays, updates, delay_faults = _read_updates(table, at, days, dates)
        rows = {
            "visit_id": read_ids(table.column(at.get("visit_id"))),
            "sex": table.column(at.get("sex")).map(read_sex),
            "age": ages,
            "county": table.column(at.get("county")).map(read_text),
            "codes": codes,
            "chief_complaint": table.column(at.get("chief_complaint")).map(read_text),
            "has_fever": fevers,
            "delay_minutes": delays,
            "updated_second": updates,
        }
        return rows, age_faults + code_faults + fever_faults + delay_faults

    def _read_diagnoses(
        self, table: Table, code_columns: dict[int, int], version_column: int | None, days: NDArray[np.datetime64]
    ) -> tuple[NDArray[np.object_], list[Fault]]:
        """Each row's codes as one text. A row's revision is what it states, else its column's, else its date's."""
        stated = table.column(version_column).map(read_version, np.int8)
        by_date = np.zeros_like(stated)
        if self._icd10_from:
            by_date += np.int8(9) + (days >= np.datetime64(self._icd10_from))
        codes = None
        faults: list[Fault] = []
        for position, named in code_columns.items():
            versions = np.where(stated > 0, stated, named or by_date)
            found, index = self._read_code_column(table, position, versions, faults)
            if codes is None:
                codes = found.take(index)
            else:
                rows = np.flatnonzero(found.astype(bool).take(index))
                codes[rows] = codes.take(rows) + found.take(index.take(rows))
        return np.full(len(table.lines), "", dtype=object) if codes is None else codes, faults

    def _read_code_column(
        self, table: Table, position: int, versions: NDArray[np.int8], faults: list[Fault]
    ) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
        """Each value's codes in each revision that occurs, and which of these each row has. Adds to `faults`."""
        column = table.column(position)
        mended = self._zeros.mend(column)
        found: list[str] = []
        index = column.index.astype(np.intp)
        for version in np.flatnonzero(np.bincount(versions)).tolist():
            is_here = versions == version
            results = list(map(code_reader(version), column.values))
            for place, (text, rule) in mended.items():
                keys, rules = read_codes(text, version)
                results[place] = keys, rules | {rule}
            if found:
                index[is_here] += len(found)
            found += map(itemgetter(0), results)
            broken = list(map(itemgetter(1), results))
            for rule in sorted(frozenset().union(*set(broken))):
                is_broken = column.spread([rule in rules for rules in broken], bool) & is_here
                faults += faults_at(rule, table.lines[is_broken], table.header[position])
        return np.array(found, dtype=object), index


def _read_updates(
    table: Table, at: dict[str, int], days: NDArray[np.datetime64], dates: FileDates
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[Fault]]:
    """Each row's delay and its own time. A time that is too early to give a delay is no time."""
    if "updated_at" not in at:
        nothing = np.broadcast_to(np.nan, len(days))
        return nothing, nothing, []
    arrivals, updates = table.column(at["admit_date"]), table.column(at["updated_at"])
    updated = dates.read(updates, arrivals).days, dates.read_minutes(updates)
    delays, faults = measure_delays((days, dates.read_minutes(arrivals)), updated, table.lines)
    return delays, np.where(np.isnan(delays), np.nan, as_seconds(updated)), faults


def _read_ages(
    table: Table, at: dict[str, int], days: NDArray[np.datetime64], dates: FileDates
) -> tuple[NDArray[np.float64], list[Fault]]:
    """The age by the birth date where that is believable, else the stated one."""
    column = table.column(at.get("age"))
    stated = column.map(read_age, np.float64)
    faults = faults_at("age_unreadable", table.lines[is_filled(column) & np.isnan(stated)], "age")
    if "birth_date" not in at:
        return stated, faults
    column = table.column(at["birth_date"])
    births = dates.read(column, table.column(at["admit_date"]))
    derived = (_as_digits(days) - _as_digits(births.days)) // 10_000
    is_believable = (derived >= 0) & (derived <= _OLDEST)
    is_bad = ~is_believable & ~np.isnat(days)
    is_bad[is_bad] = is_filled(column.take(is_bad))
    faults += faults_at("birth_date_ambiguous", table.lines[is_bad & births.is_ambiguous], "birth_date")
    faults += faults_at("birth_date_unreadable", table.lines[is_bad & ~births.is_ambiguous], "birth_date")
    return np.where(is_believable, derived, stated), faults


def _as_digits(days: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Days as numbers like 20240229 (but for a constant), so that a difference over 10,000 is completed years."""
    index, numbers = pd.factorize(days.view(np.int64))
    distinct = numbers.view("datetime64[D]")
    months = distinct.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    digits = year * 10_000.0 + month * 100 + (distinct - months).astype(np.int64)
    return np.where(np.isnat(distinct), np.nan, digits)[index]
