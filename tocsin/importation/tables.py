"""The importation study's tables, from routes. An empty cell is unknown."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from tocsin.errors import InputError, UsageError
from tocsin.importation.routes import Route, Routes
from tocsin.studies.importation import scores
from tocsin.studies.importation.prevalence import TAIL, WEEK, Values, Window, find_band, weigh
from tocsin.studies.importation.risk import Outlook, replay, sum_of_last

ScoreTable = Literal["years", "high-weeks", "windows"]
Abroad = Mapping[str, "pd.Series[float]"]

SWEEP = (30, 60, 90, 120, 150, 180)
LEVELS = (None, *(tenths / 10 for tenths in range(11)))
CHANCE_BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
BURN_IN_DAYS = 180
FEWEST_WEEKS = 8


def check_numbers(window: Window, **counts: int) -> None:
    if window != "auto" and not (isinstance(window, int | np.integer) and WEEK <= window <= 3650):
        raise UsageError("Give the window as a whole number of days from 7 to 3650, or as auto.")
    for name, value in counts.items():
        if not (isinstance(value, int | np.integer) and 1 <= value <= 3650):
            raise UsageError(f"Give {name} as a whole number from 1 to 3650.")


def tabulate_estimates(routes: Routes, window: Window, is_trailing: bool) -> pd.DataFrame:
    parts = []
    for route in routes.routes:
        evidence = weigh(route.imports, route.travellers, window, is_trailing)
        lower, upper = find_band(route.imports, route.travellers, window, is_trailing)
        columns = {"travellers": route.travellers, "prevalence": evidence.prevalence, "lower": lower, "upper": upper}
        part = pd.DataFrame({"country": route.country, "date": routes.days} | columns)
        parts.append(part.assign(rate=evidence.prevalence * route.travellers))
    return pd.concat(parts, ignore_index=True)


def look_ahead(route: Route, window: Window, elsewhere: Mapping[str, Values] | None = None) -> Outlook:
    """Each day's outlook. `elsewhere` has the routes' travellers to another destination."""
    evidence = weigh(route.imports, route.travellers, window, is_trailing=True)
    return Outlook.of(evidence, route.travellers if elsewhere is None else elsewhere[route.key])


def tabulate_risk(outlook: Outlook, days: int, most: int) -> pd.DataFrame:
    """One day's outlook, with a row for 1 to `most` imports."""
    imports = np.arange(1, most + 1)
    table: dict[str, Any] = {"rate": outlook.rate[0], "days": days, "imports": imports}
    table |= {"chance": outlook.chance(imports, days), "chance_plug_in": outlook.chance_plug_in(imports, days)}
    for ending, due in (("", outlook.due), ("_plug_in", outlook.due_plug_in)):
        for name, chance in (("lower", TAIL), ("median", 0.5), ("upper", 1 - TAIL)):
            table[f"due_{name}{ending}"] = due(imports, chance)
    return pd.DataFrame(table)


def tabulate_risks(
    routes: Routes, window: Window, days: int, most: int, elsewhere: Mapping[str, Values] | None
) -> pd.DataFrame:
    """As of the routes' last day, with the likeliest source first and the unknown ones last."""
    tables = {
        route.country: tabulate_risk(look_ahead(route, window, elsewhere).at(-1), days, most) for route in routes.routes
    }
    order = sorted(tables, key=lambda name: -np.nan_to_num(tables[name]["chance"].iloc[0], nan=-1))
    table = pd.concat({name: tables[name] for name in order}, names=["country"]).reset_index("country")
    table.insert(1, "date", routes.days[-1])
    return table.reset_index(drop=True)


def tabulate_backtest(routes: Routes, window: Window, days: int, least: int) -> pd.DataFrame:
    """Both figures' forecasts for all routes together: by band of chance, and last all of them."""
    replayed = np.vstack(
        [replay(look_ahead(route, window), route.imports, least, days, BURN_IN_DAYS) for route in routes.routes]
    )
    rows = []
    for figure, chances in (("chance", replayed[:, 0]), ("chance_plug_in", replayed[:, 1])):
        bands = np.digitize(chances, CHANCE_BANDS[1:-1])
        groups = {f"{CHANCE_BANDS[at]:.0%} to {CHANCE_BANDS[at + 1]:.0%}": bands == at for at in np.unique(bands)}
        for band, where in (groups | ({"all": bands >= 0} if groups else {})).items():
            said, came = chances[where], replayed[where, 2]
            brier, surprises = ((said - came) ** 2).mean(), int(came[said < 0.001].sum())
            rows.append((figure, band, len(said), said.mean(), came.mean(), brier, surprises))
    return pd.DataFrame(rows, columns=["figure", "band", "forecasts", "predicted", "observed", "brier", "surprises"])


def tabulate_scores(
    routes: Routes, abroad: Abroad, window: Window, is_trailing: bool, table: ScoreTable
) -> pd.DataFrame:
    """A row for each country and year, and one for all its years; for high weeks, one for each year and level."""
    rows = []
    for route in routes.routes:
        for each in (SWEEP if table == "windows" else (window,)) if route.key in abroad else ():
            evidence = weigh(route.imports, route.travellers, each, is_trailing)
            weeks = pair_weeks(routes, route, evidence.prevalence, abroad[route.key])
            scored = _score_high_weeks(weeks) if table == "high-weeks" else score_years(weeks)
            rows += [{"country": route.country, "window": evidence.windows[-1]} | row for row in scored]
    if not rows:
        raise InputError(
            f"No country has {FEWEST_WEEKS} weeks of a year with both an estimate and its own count. "
            "Check the countries and dates of --source."
        )
    return pd.DataFrame(rows)


def pair_weeks(routes: Routes, route: Route, prevalence: Values, counts: "pd.Series[float]") -> pd.DataFrame:
    """The whole weeks that have both curves, in years with enough of them. A week's year is that of its middle."""
    daily = {"estimate": prevalence, "imports": route.imports}
    ending = pd.DataFrame({name: sum_of_last(values, WEEK) for name, values in daily.items()}, index=routes.days - 6)
    weeks = ending.reindex(counts.index).assign(truth=counts).dropna()
    weeks["year"] = (pd.DatetimeIndex(weeks.index) + pd.Timedelta(days=3)).year
    return weeks[weeks.groupby("year")["year"].transform("size") >= FEWEST_WEEKS]


def score_years(weeks: pd.DataFrame) -> list[dict[str, Any]]:
    """The last row has the years' means, but the correlation over all weeks, whose levels differ between years."""
    rows = [{"year": str(year)} | _score(part) for year, part in weeks.groupby("year")]
    if not rows:
        return []
    whole = {"imports": int(weeks["imports"].sum()), "weeks": len(weeks)}
    together = scores.correlation(weeks["estimate"].to_numpy(), weeks["truth"].to_numpy())
    means = {name: np.mean([row[name] for row in rows]) for name in rows[0] if name != "year"}
    return [*rows, {"year": "all"} | means | whole | {"correlation": together}]


def _curves(weeks: pd.DataFrame) -> tuple[Values, Values, Values]:
    """The estimate, the truth and a flat line, each with the maximum 1."""
    return scores.scaled(weeks["estimate"].to_numpy()), scores.scaled(weeks["truth"].to_numpy()), np.ones(len(weeks))


def _score(weeks: pd.DataFrame) -> dict[str, Any]:
    estimate, truth, flat = _curves(weeks)
    row = {
        "imports": int(weeks["imports"].sum()),
        "weeks": len(weeks),
        "correlation": scores.correlation(estimate, truth),
    }
    for name, measure in (("cosine", scores.cosine), ("distance", scores.distance), ("warping", scores.warping)):
        row |= {name: measure(estimate, truth), f"flat_{name}": measure(flat, truth)}
    return row


def _score_high_weeks(weeks: pd.DataFrame) -> list[dict[str, Any]]:
    rows = []
    for year, part in weeks.groupby("year"):
        estimate, truth, flat = _curves(part)
        for level in LEVELS:
            accuracy, sensitivity, specificity = scores.agree_on_high_weeks(estimate, truth, level)
            rows.append(
                {
                    "year": str(year),
                    "level": "mean" if level is None else str(level),
                    "correlation": scores.correlation(estimate, truth),
                    "accuracy": accuracy,
                    "flat_accuracy": scores.agree_on_high_weeks(flat, truth, level)[0],
                    "sensitivity": sensitivity,
                    "specificity": specificity,
                }
            )
    return rows
