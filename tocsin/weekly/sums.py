"""Choosing among the series of a frame, and adding the chosen ones up."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.analysis import read_frame, series_columns
from tocsin.errors import InputError, TocsinError, UsageError
from tocsin.intake.columns import Header
from tocsin.intake.vocabulary import TOTALS
from tocsin.profile import UNKNOWN, Profile, fold

# A sum is missing on a date that lacks the rows of parts which usually make more than this share of it.
_LARGEST_ABSENT_SHARE = 0.05
_NEVER_ZERO = 4
_SHOWN_VALUES = 12

Where = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Sum:
    """One series. `rows` has `date` and `count`, perhaps `total`, `coverage` and `outbreak`, indexed by line."""

    key: dict[str, str]
    rows: pd.DataFrame


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Say which input an error is about."""
    try:
        yield
    except TocsinError as error:
        raise type(error)(f"{source}: {error}") from None


def parse_where(conditions: Sequence[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for condition in conditions:
        name, _, value = condition.partition("=")
        if not (name.strip() and value.strip()):
            raise UsageError(f"--where {condition} is not understood. Write COLUMN=VALUE, such as region=north.")
        where.setdefault(name.strip(), []).append(value.strip())
    return where


def find_column(frame: pd.DataFrame, name: str) -> str | None:
    """The column that names series by `name`, or by one of its known aliases."""
    names = series_columns(frame)
    at = Header([str(each) for each in names], {}).find("age_group" if fold(name) == "age" else name)
    return None if at is None else names[at]


def is_chosen(frame: pd.DataFrame, name: str, values: Sequence[str], profile: Profile) -> pd.Series:
    """The rows that have one of `values`, however the profile spells it. A region stands for its counties."""
    cells = _text(frame[_need_column(frame, name)])
    distinct, chosen = cells.unique().tolist(), []
    for value in values:
        if fold(name) != "county" and (region := profile.find_region(value)):
            chosen += [cell for cell in distinct if _region_of(cell, profile) == region]
        elif value in distinct:
            chosen.append(value)
        else:
            chosen += [cell for cell in distinct if spell(cell, profile) == spell(value, profile)]
    return cells.isin(chosen)


def choose_rows(frame: pd.DataFrame, where: Where, profile: Profile) -> pd.DataFrame:
    for name, values in where.items():
        for value in values:
            if not is_chosen(frame, name, [value], profile).any():
                known = sorted(_text(frame[_need_column(frame, name)]).unique())
                shown = ", ".join(known[:_SHOWN_VALUES]) + ("…" if len(known) > _SHOWN_VALUES else "")
                raise UsageError(f"no row has {name}={value}. Choose among {shown}.")
        frame = frame[is_chosen(frame, name, values, profile)]
    return frame


def add_up_series(frame: pd.DataFrame, by: Sequence[str], profile: Profile) -> tuple[list[Sum], list[str]]:
    """A sum for each value of `by` and each syndrome, and the columns that were added up.

    Where a column has rows of totals, such as the region `all`, they stand for the others.
    """
    days, values = read_frame(frame)
    if not len(frame):
        raise InputError("there are no rows. Give a row for each day or week.")
    names = pd.DataFrame(
        {name: _text(frame[name]).to_numpy() for name in series_columns(frame)}, index=range(len(days))
    )
    rows = pd.DataFrame(values | {"date": days.astype("datetime64[D]"), "line": frame.index})
    # A column that follows from the date, such as a week's number, names no part.
    varying = [name for name in names if names[name].groupby(days).nunique().max() > 1]
    rows["part"] = names.groupby(varying).ngroup() if varying else 0
    for line in rows["line"][rows.duplicated(["part", "date"])]:
        raise InputError(
            f"{frame.index.name or 'row'} {line}: this date stands twice in one series. Remove a row, or add them."
        )
    keys, kept = _name_sums(frame, names, by, profile)
    groups = rows.groupby([keys[name] for name in keys]) if len(keys.columns) else [((), rows)]
    sums, added = [], set()
    for key, part in groups:
        for name in (name for name in varying if name not in kept):
            cells = names[name][part.index]
            if totals := [cell for cell in cells.unique() if fold(cell) in TOTALS]:
                part = part[cells == totals[0]]
            elif cells.nunique() > 1:
                added.add(name)
        sums.append(Sum(dict(zip(map(str, keys), map(str, key), strict=True)), _add_up(part, frame.index.name)))
    return sums, [name for name in map(str, names) if name in added]


def _name_sums(
    frame: pd.DataFrame, names: pd.DataFrame, by: Sequence[str], profile: Profile
) -> tuple[pd.DataFrame, set[str]]:
    """Each row's key, and the columns that it uses. Syndromes overlap, so they are never added up."""
    asked = {name.strip(): _need_column(frame, name.strip()) for text in by for name in text.split(",") if name.strip()}
    syndrome = find_column(frame, "syndrome")
    if syndrome and syndrome not in asked.values() and names[syndrome].nunique() > 1:
        asked["syndrome"] = syndrome
    keys = pd.DataFrame({name: names[column] for name, column in asked.items()}, index=names.index)
    for name in (name for name in asked if fold(name) == "region" and profile.regions):
        cells = keys[name].unique()
        if any(profile.find_county(cell) and not profile.find_region(cell) for cell in cells):
            regions = {cell: cell if fold(cell) in TOTALS else _region_of(cell, profile) or UNKNOWN for cell in cells}
            keys[name] = keys[name].map(regions)
    return keys, set(asked.values())


def _add_up(rows: pd.DataFrame, index_name: object) -> pd.DataFrame:
    usual = rows.groupby("part")["count"].transform("mean").fillna(0)
    whole = usual[~rows.duplicated("part")].sum()
    by_date = rows.groupby("date")
    sums = by_date[[name for name in ("count", "total") if name in rows]].sum(skipna=False)
    # Where no zero is ever written, an absent row of a small part is taken as one.
    is_due = (rows.groupby("part")["count"].transform("min") >= _NEVER_ZERO) | bool((rows["count"] == 0).any())
    due = usual * is_due
    absent = due[~rows.duplicated("part")].sum() - due.groupby(rows["date"]).sum()
    sums[absent > _LARGEST_ABSENT_SHARE * whole] = np.nan
    if "outbreak" in rows:
        sums["outbreak"] = by_date["outbreak"].max()
    if "coverage" in rows:
        weights = (usual + 1e-9).where(rows["coverage"].notna())
        sums["coverage"] = (rows["coverage"] * weights).groupby(rows["date"]).sum() / weights.groupby(
            rows["date"]
        ).sum()
    return sums.reset_index().set_axis(pd.Index(by_date["line"].first(), name=index_name or "row"))


def _need_column(frame: pd.DataFrame, name: str) -> str:
    if (column := find_column(frame, name)) is None:
        names = ", ".join(map(str, series_columns(frame)))
        raise UsageError(
            f"no column {name} names the series. " + (f"Choose among {names}." if names else "Leave it out.")
        )
    return column


def _text(cells: pd.Series) -> pd.Series:
    return cells.astype(object).where(cells.notna(), "").astype(str)


def _region_of(text: str, profile: Profile) -> str | None:
    return profile.find_region(text) or profile.county_regions.get(profile.find_county(text) or "")


def spell(text: str, profile: Profile) -> str:
    """The form in which two names of one series are alike."""
    return (
        profile.find_county(text)
        or profile.find_region(text)
        or profile.find_syndrome(text)
        or profile.key(text)
        or text
    )
