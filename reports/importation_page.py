"""The importation page: the countries by risk, the map, the calculator and the curves.

A case's date is a patient's value. All that the page shows of the cases follows from their totals by week,
but for the choice among a few windows.
"""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from tocsin.importation.routes import Route, Routes
from tocsin.importation.tables import Abroad, tabulate_backtest
from tocsin.intake.countries import name_country
from tocsin.profile import Profile
from tocsin.reports.abroad import describe_rises, name_route
from tocsin.reports.importation_curves import MANY, PER_TRAVELLERS, plot_route
from tocsin.reports.importation_map import MOST_PLACES, Place, country_of_zone, lay_out_map
from tocsin.reports.rendering import Script, read_script, write_report
from tocsin.reports.week_charts import Plot
from tocsin.reports.wording import Words
from tocsin.settings import SmallCountSettings
from tocsin.studies.importation.prevalence import WEEK, Values, Window, find_band, weigh
from tocsin.studies.importation.rises import compare_recent
from tocsin.studies.importation.risk import Outlook, sum_of_last
from tocsin.workspace import Workspace


class Request(TypedDict, total=False):
    """`days` are looked ahead, and the back-test is of `least` imports. The rest is as `Study` has it."""

    days: int
    least: int
    hide_up_to: int
    elsewhere: Mapping[str, Values] | None
    abroad: Abroad
    scores: pd.DataFrame
    is_trailing: bool


@dataclass(frozen=True)
class Source:
    """A country on the page's date. Its figures are NaN if unknown, and `curve` is None if they always were."""

    name: str
    code: str | None
    chance: float
    chance_plug_in: float
    prevalence: tuple[float, float, float]
    travellers: float
    is_rising: bool
    window: int
    curve: Plot | None
    for_script: dict[str, float]

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.chance)


@dataclass(frozen=True)
class ImportationPage:
    days: int
    least: int
    many: int
    sources: list[Source]
    messages: list[str]
    home: str
    is_elsewhere: bool
    places: list[Place]
    backtest: list[Any]
    scores: list[Any]
    scored: str
    script: Script
    is_simulated: bool = False

    @property
    def known(self) -> list[Source]:
        return [source for source in self.sources if source.is_known]


def lay_out(
    routes: Routes, window: Window, profile: Profile, words: Words, **request: Unpack[Request]
) -> ImportationPage:
    """As of the routes' last day."""
    request.setdefault("days", WEEK)
    request.setdefault("least", 1)
    request.setdefault("hide_up_to", SmallCountSettings().pages)
    sources = [_describe(routes, route, window, words, request) for route in routes.routes]
    sources.sort(key=lambda source: -source.chance if source.is_known else 1)
    is_elsewhere = request.get("elsewhere") is not None
    home = None if is_elsewhere else country_of_zone(str(profile.timezone))
    mapped = [source.code for source in sources if source.is_known][:MOST_PLACES]
    names = {route.country: name_route(route, words) for route in routes.routes}
    scores = request["scores"].replace({"country": names}) if "scores" in request else pd.DataFrame()
    # Periods that cut across the weeks would tell dates more closely.
    tested = tabulate_backtest(routes, window, _whole_weeks(request["days"]), request["least"])
    return ImportationPage(
        days=request["days"],
        least=request["least"],
        many=max(MANY, request["hide_up_to"] + 1),
        sources=sources,
        messages=describe_rises(routes, routes.today, words, request["hide_up_to"]),
        home=name_country(home, home, words.language) if home else words("importation.destination"),
        is_elsewhere=is_elsewhere,
        places=lay_out_map(home, mapped) if mapped else [],
        backtest=list(tested.assign(days=_whole_weeks(request["days"])).itertuples()),
        scores=list(scores.itertuples()),
        scored=words("importation.trailing" if request.get("is_trailing") else "importation.centred"),
        script=read_script("importation"),
    )


def publish_importation(workspace: Workspace, routes: Routes, date: dt.date) -> Path:
    """Write the page among those of `date`, in the workspace's language."""
    settings, path = workspace.settings, workspace.pages_of(date) / "importation.html"
    words = Words(settings.language, workspace.profile)
    # The list's last day is a case's date. Whole weeks before `date` also keep one page's weeks the same as the next's.
    routes = routes.until(routes.today - dt.timedelta((routes.today - date).days % WEEK))
    page = lay_out(routes, settings.importation.window, workspace.profile, words, hide_up_to=settings.hide_up_to.pages)
    write_report(path, "importation", words, replace(page, is_simulated=settings.simulated), routes.today)
    return path


def _whole_weeks(days: int) -> int:
    return WEEK * math.ceil(days / WEEK)


def _describe(routes: Routes, route: Route, window: Window, words: Words, request: Request) -> Source:
    elsewhere = request.get("elsewhere")
    travellers = route.travellers if elsewhere is None else elsewhere[route.key]
    evidence = weigh(route.imports, route.travellers, window, is_trailing=True)
    outlook, usual = Outlook.of(evidence, travellers).at(-1), sum_of_last(travellers, WEEK)[-1] / WEEK
    band = find_band(route.imports, route.travellers, window, is_trailing=True)
    estimate, lower, upper = (PER_TRAVELLERS * values[-1] for values in (evidence.prevalence, *band))
    comparison, curve = compare_recent(route.imports, route.travellers), None
    if not np.isnan(evidence.imports).all():
        curve = plot_route(
            routes, route, window, request.get("abroad", {}).get(route.key), words, request["hide_up_to"]
        )
    figures = {"imports": evidence.imports[-1], "shape": outlook.shape[0], "among": evidence.travellers[-1]}
    return Source(
        name=name_route(route, words),
        code=route.code,
        chance=outlook.chance(1, request["days"]).item(),
        chance_plug_in=outlook.chance_plug_in(1, request["days"]).item(),
        prevalence=(estimate, lower, upper),
        travellers=usual,
        is_rising=bool(comparison and comparison.is_marked),
        window=int(evidence.windows[-1]),
        curve=curve,
        for_script={name: float(f"{value:.7g}") for name, value in (figures | {"travellers": usual}).items()},
    )
