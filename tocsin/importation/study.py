"""What the importation commands and functions share: the tables read once, and the notes on each result."""

import datetime as dt
from typing import TypedDict

import numpy as np
import pandas as pd

from tocsin.errors import UsageError
from tocsin.importation import tables
from tocsin.importation.reading import RouteReader, Travel
from tocsin.importation.remarks import list_some
from tocsin.importation.routes import UNNAMED, Routes
from tocsin.intake.options import DateOrder, make_options
from tocsin.intake.travel import Source, TravelReader
from tocsin.profile import load_profile
from tocsin.studies.importation.prevalence import Values, Window, shorten, weigh

_CENTRED = "The window is centred, which is hindsight. For what was known on each day, give --trailing."
_TRAILING = "The window is trailing: each day uses no later case, and lags behind a change."
_WIDEN = "If it covers more, give --from and --to."


class Options(TypedDict, total=False):
    """What every function on cases takes.

    Attributes:
        country: One source country, by any name or ISO code. By default, all.
        flights: `date`, `flights` and perhaps `country`, by which monthly travellers are spread over the days.
        first: The first day that the case list covers. By default, it is judged from the two tables.
        last: The last such day. Later days are unknown.
        day_zero: The date of day 0, for day numbers.
    """

    country: str | None
    flights: Source | None
    first: dt.date | None
    last: dt.date | None
    day_zero: dt.date | None
    profile: str
    date_order: DateOrder | None
    encoding: str | None


class Study:
    """The tables read once, for a command's output and its report. `risk` sets `elsewhere`, and `score` `abroad`."""

    elsewhere: dict[str, Values] | None
    abroad: tables.Abroad

    def __init__(self, cases: Source, travellers: Travel, window: Window, options: Options) -> None:
        tables.check_numbers(window)
        for name in options.keys() - Options.__optional_keys__:
            raise UsageError(f"There is no option {name!r}. Use {', '.join(sorted(Options.__optional_keys__))}.")
        self.window: Window = window
        self.profile = load_profile(options.get("profile", "taiwan"))
        intake = make_options(options.get("date_order"), options.get("encoding"))
        today = self.profile.day_of(dt.datetime.now(dt.UTC))
        self.reader = RouteReader(TravelReader(self.profile, intake, today, _as_day(options.get("day_zero"))))
        self._country, first, last = options.get("country"), _as_day(options.get("first")), _as_day(options.get("last"))
        self.routes = self.reader.read(cases, travellers, options.get("flights"), self._country, first, last)

    def estimate(self, is_trailing: bool) -> pd.DataFrame:
        routes = self.routes
        table = tables.tabulate_estimates(routes, self.window, is_trailing)
        if self._country is not None or routes.routes[0].country == UNNAMED:
            table = table.drop(columns="country")
        notes = [_TRAILING if is_trailing else _CENTRED, *self._windows(routes, is_trailing)]
        if routes.days[0] < np.datetime64(routes.first) or routes.days[-1] > np.datetime64(routes.last):
            notes.append(f"The case list covers {routes.first} to {routes.last}, so other days are unknown. {_WIDEN}")
        return self._noted(table, notes)

    def as_of(self, date: dt.date | None) -> Routes:
        day = _as_day(date) or self.routes.last_known
        if abs(day - self.routes.last).days > 100 * 366:
            raise UsageError(f"{day} is more than a century from the cases. Check the date.")
        return self.routes.until(day)

    def for_page(self, date: dt.date | None) -> Routes:
        """As `as_of`, but never as of a day that is known only as a patient's date: then of the last Sunday."""
        routes = self.as_of(date)
        if date is None and routes.ends_on_case and routes.today == routes.last:
            return routes.until(routes.today - dt.timedelta(routes.today.isoweekday() % 7))
        return routes

    def risk(self, date: dt.date | None, days: int, imports: int, destination: Travel | None) -> pd.DataFrame:
        tables.check_numbers(self.window, days=days, imports=imports)
        routes = self.as_of(date)
        self.elsewhere = None if destination is None else self.reader.redirect(routes, destination)
        table = tables.tabulate_risks(routes, self.window, days, imports, self.elsewhere)
        notes = self._windows(routes, is_trailing=True)
        if date is None:
            notes.append(f"The risk is as of {routes.today}, the last day that both tables cover.")
        if not routes.first <= routes.today <= routes.last:
            notes.append(f"The risk is unknown: the case list covers only {routes.first} to {routes.last}. {_WIDEN}")
        elif unknown := table.loc[table["chance"].isna(), "country"].unique().tolist():
            notes.append(
                f"The risk is unknown for {', '.join(unknown)}: it needs the travellers of all seven days up to "
                f"{routes.today}, and cases that can be set against them."
            )
        return self._noted(table, notes)

    def backtest(self, days: int, imports: int) -> pd.DataFrame:
        tables.check_numbers(self.window, days=days, imports=imports)
        table = tables.tabulate_backtest(self.routes, self.window, days, imports)
        too_short = f"No forecast can be tested: that needs more than {tables.BURN_IN_DAYS + days:,} known days."
        return self._noted(table, [too_short] * table.empty)

    def score(self, source: Source, table: tables.ScoreTable, is_trailing: bool) -> pd.DataFrame:
        if table not in ("years", "high-weeks", "windows"):
            raise UsageError("Give the table as years, high-weeks or windows.")
        self.abroad = self.reader.read_abroad(self.routes, source)
        scores = tables.tabulate_scores(self.routes, self.abroad, self.window, is_trailing, table)
        scored = set(scores["country"])
        missed = [route.country for route in self.routes.routes if route.country not in scored]
        return self._noted(
            scores, [f"Not scored, for want of weeks with both curves: {', '.join(missed)}."] * bool(missed)
        )

    def _windows(self, routes: Routes, is_trailing: bool) -> list[str]:
        window = self.window
        if window == "auto":
            return [
                f"{route.country}: the window chosen is {days} days{' on the last day' * is_trailing}."
                for route in routes.routes
                for days in [weigh(route.imports, route.travellers, window, is_trailing).windows[-1]]
            ]
        quick = [
            route.country
            for route in routes.routes
            if shorten(route.imports, route.travellers, window, is_trailing)[-1] < window
        ]
        blurred = (
            f"Imports change faster than a window of {window} days can follow, so peaks are too low and troughs too "
            f"high: {list_some(quick)}. Give --window auto, or a shorter one."
        )
        return [blurred] * bool(quick)

    def _noted(self, table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
        table.attrs["notes"] = self.routes.notes + notes
        return table


def _as_day(day: dt.date | None) -> dt.date | None:
    return None if day is None else pd.Timestamp(day).date()
