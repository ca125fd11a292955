"""From the files of cases and travel to routes: which countries there are, and what is known of each day."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.errors import InputError, UsageError
from tocsin.importation.period import find_period
from tocsin.importation.remarks import list_some, remark_on
from tocsin.importation.routes import UNNAMED, Days, Route, Routes, lay
from tocsin.intake.countries import Countries
from tocsin.intake.travel import DAY_ZERO, Dated, Source, TravelReader
from tocsin.studies.importation.prevalence import Values

Travel = Source | float

# If a greater share of the cases names no known country, a country without cases may just be misspelt.
_MOST_STRAY = 0.1
_MOST_DAYS = 100 * 366


class RouteReader:
    """Matches the countries of several files."""

    def __init__(self, reader: TravelReader) -> None:
        self._reader = reader
        self._countries = Countries(reader.words.countries)

    def read(
        self,
        cases: Source,
        travellers: Travel,
        flights: Source | None = None,
        country: str | None = None,
        first: dt.date | None = None,
        last: dt.date | None = None,
        may_widen: bool = True,
    ) -> Routes:
        """`first` and `last` are the period that the case list covers. `may_widen` lets the travel table suggest it."""
        listed = self._reader.cases(cases)
        travel = self._travel(travellers)
        flown = None if flights is None else _daily(self._reader.table(flights, "flights"))
        if flown and not (isinstance(travel, Dated) and travel.is_monthly):
            raise UsageError(
                "Flights spread a month's travellers over its days. Give monthly travellers, or no flights."
            )
        notes = listed.notes + self._check_numbering([listed, travel, flown])
        travelled = _reach(travel) if isinstance(travel, Dated) else None
        period = find_period(listed, first, last, self._reader.today, travelled if may_widen else None)
        covered, notes = (period.first, period.last), notes + period.notes * may_widen
        reach = [*covered, *(travelled or ())]
        days = np.arange(np.datetime64(first or min(reach)), np.datetime64(last or max(reach)) + 1)
        if len(days) > _MOST_DAYS:
            raise InputError(
                f"The files span {days[0]} to {days[-1]}. Correct the stray date, or give --from and --to."
            )
        nothing = np.where((days >= np.datetime64(covered[0])) & (days <= np.datetime64(covered[1])), 0.0, np.nan)
        imported = self._keyed(listed).query("value > 0")
        names = self._choose(listed, imported, travel, country)
        people, planes = (self._by_key(each) if isinstance(each, Dated) else {} for each in (travel, flown))
        stray = self._find_strays(imported, {*names, *people}) if listed.has_countries else imported.iloc[:0]
        if len(stray):
            notes.append(
                f"Imported cases that name no known country are left out: {stray['value'].sum():,.0f}, the first in "
                f"line {stray.index[0]} of {listed.source}. The profile's line_list.toml takes more spellings."
            )
        has_many_strays = stray["value"].sum() > _MOST_STRAY * imported["value"].sum()
        routes = []
        for key, name in names.items():
            own = imported[imported["key"] == key] if listed.has_countries else imported
            imports = nothing + (np.nan if own.empty and has_many_strays else _count(own, days))
            daily = _spread(travel, people.get(key, people.get("")), days)
            if flown:
                factors = _follow_flights(flown, planes.get(key, planes.get("")), days)
                even = len(np.unique(days[np.isnan(factors) & (daily > 0)].astype("datetime64[M]")))
                daily = daily * np.nan_to_num(factors, nan=1)
                notes += [f"{name}: months spread evenly, for want of each day's flights: {even:,}."] * bool(even)
            routes.append(Route(name, key, self._countries.code(name), imports, daily))
        notes += remark_on(routes, days)
        return Routes(days, routes, *covered, nothing + _count(stray, days), notes, period.ends_on_case)

    def redirect(self, routes: Routes, travellers: Travel) -> dict[str, Values]:
        """Each route's travellers a day to another destination."""
        travel = self._travel(travellers)
        people = self._by_key(travel) if isinstance(travel, Dated) else {}
        _need_countries(routes, travel)
        return {
            route.key: _spread(travel, people.get(route.key, people.get("")), routes.days) for route in routes.routes
        }

    def read_abroad(self, routes: Routes, counts: Source) -> dict[str, "pd.Series[float]"]:
        """The source countries' own cases, by the first day of the week, for the routes that the table has."""
        table = self._reader.table(counts, "count")
        _need_countries(routes, table)
        parts, weeks = self._by_key(table), {}
        for route in routes.routes:
            if (rows := parts.get(route.key, parts.get(""))) is not None:
                series = rows.set_index("date")["value"].sort_index()
                steps = np.diff(series.index.to_numpy("datetime64[D]")).astype(int)
                if (steps == 1).any():
                    series = series.resample("7D").sum(min_count=7)
                elif table.is_monthly or (steps % 7).any():
                    raise InputError(f"{table.source}: give a row for each day, or each week by its first day.")
                weeks[route.key] = series.dropna()
        return weeks

    def _travel(self, travellers: Travel) -> Dated | float:
        if isinstance(travellers, pd.DataFrame | Path | str):
            table = self._reader.table(travellers, "travellers")
            return table if table.is_monthly else _daily(table)
        if not 0 < travellers < 1e10:
            raise UsageError("Give the travellers a day as a number above 0, or name a file.")
        return float(travellers)

    def _check_numbering(self, tables: list[Dated | float | None]) -> list[str]:
        numbered = [table.is_numbered for table in tables if isinstance(table, Dated)]
        if self._reader.day_zero or not any(numbered):
            return []
        if not all(numbered):
            raise UsageError("One file has day numbers and another has dates. Give the date of day 0 as --day-zero.")
        return [f"Day 0 is written as {DAY_ZERO}. Give --day-zero for the real date."]

    def _find_strays(self, imported: pd.DataFrame, known: set[str]) -> pd.DataFrame:
        placed = [key for key in imported["key"].unique() if key and (key in known or self._countries.code(key))]
        return imported[~imported["key"].isin(placed)]

    def _keyed(self, table: Dated) -> pd.DataFrame:
        keys = {name: name and self._countries.key(name) for name in table.rows["country"].unique()}
        return table.rows.assign(key=table.rows["country"].map(keys))

    def _by_key(self, table: Dated) -> dict[str, pd.DataFrame]:
        rows = self._keyed(table)
        for line in rows.index[rows.duplicated(["key", "date"])]:
            raise InputError(f"{table.source}, line {line}: an earlier row has this country and date. Add them up.")
        return {str(key): part for key, part in rows.groupby("key")}

    def _choose(
        self, listed: Dated, imported: pd.DataFrame, travel: Dated | float, country: str | None
    ) -> dict[str, str]:
        """Each route's commonest name, by key. Text in the case list alone is shown only if it names a country."""
        travelled = self._keyed(travel) if isinstance(travel, Dated) and travel.has_countries else None
        of_cases, of_travel = (
            {} if rows is None else dict(rows[["key", "country"]].value_counts().index[::-1].tolist())
            for rows in (imported[imported["key"] != ""], travelled)
        )
        names = {key: name for key, name in of_cases.items() if self._countries.code(name)} | of_travel
        if not listed.has_countries and listed.is_line_list and (country or of_travel):
            raise InputError(f"{listed.source} does not say where its cases come from. Add a column country.")
        if country is not None:
            key = self._countries.key(country)
            if of_travel and key not in of_travel:
                known = list_some(sorted(of_travel.values()))
                raise InputError(f"The travel table has no country {country!r}. It has {known}.")
            if not key or (listed.has_countries and key not in of_cases | of_travel and not self._countries.code(key)):
                raise InputError(
                    f"There is no country {country!r}, in {listed.source} or elsewhere. Check its spelling."
                )
            return {key: names.get(key, country)}
        if not (listed.has_countries and of_travel) and len(of_cases | of_travel) > 1:
            raise UsageError(
                f"Only one of the files names countries ({list_some(sorted(names.values()))}). Give --country."
            )
        if not names and of_cases:
            return dict.fromkeys(of_cases, UNNAMED)
        return dict(sorted(names.items(), key=lambda item: item[1])) or {"": UNNAMED}


def _daily(table: Dated) -> Dated:
    """A week's or a year's total must not pass for one day's."""
    if not (np.diff(np.unique(table.rows["date"].to_numpy("datetime64[D]"))).astype(int) == 1).any():
        raise InputError(
            f"{table.source} has no two days in a row. Give a row for each day; "
            "travellers may also have one for each month, written like 2024-03."
        )
    return table


def _need_countries(routes: Routes, table: Dated | float) -> None:
    if len(routes.routes) > 1 and not (isinstance(table, Dated) and table.has_countries):
        raise UsageError(
            "There are several countries. Give a table with a column country, or choose one with --country."
        )


def _reach(table: Dated) -> tuple[dt.date, dt.date]:
    last = table.rows["date"].max() + (pd.offsets.MonthEnd() if table.is_monthly else pd.Timedelta(0))
    return table.rows["date"].min().date(), last.date()


def _count(rows: pd.DataFrame, days: Days) -> Values:
    at = (rows["date"].to_numpy("datetime64[D]") - days[0]).astype(int)
    is_inside = (at >= 0) & (at < len(days))
    return np.bincount(at[is_inside], rows["value"].to_numpy(float)[is_inside], len(days)).astype(float)


def _month_lengths(days: Days) -> NDArray[np.int64]:
    months = days.astype("datetime64[M]")
    return np.asarray((months + 1).astype("datetime64[D]") - months, np.int64)


def _spread(table: Dated | float, rows: pd.DataFrame | None, days: Days) -> Values:
    if not isinstance(table, Dated) or rows is None:
        return np.full(len(days), np.nan if isinstance(table, Dated) else table)
    own, values = rows["date"].to_numpy("datetime64[D]"), rows["value"].to_numpy(float)
    if not table.is_monthly:
        return lay(own, values, days)
    return lay(own, values, days.astype("datetime64[M]").astype("datetime64[D]")) / _month_lengths(days)


def _follow_flights(table: Dated, rows: pd.DataFrame | None, days: Days) -> Values:
    """Each day's flights as a multiple of its month's mean; NaN in a month that lacks a day, or has no flight."""
    first, last = days[[0, -1]].astype("datetime64[M]")
    whole = np.arange(first, last + 1, dtype="datetime64[D]")
    flights, months = _spread(table, rows, whole), (whole.astype("datetime64[M]") - first).astype(int)
    usual = np.bincount(months, flights)[months] / _month_lengths(whole)
    return lay(whole, flights / np.where(usual > 0, usual, np.nan), days)
