"""Marked rises abroad, for the managers' weekly digest and the importation page."""

import datetime as dt

import numpy as np

from tocsin.importation.routes import UNNAMED, Route, Routes
from tocsin.importation.watching import read_routes
from tocsin.intake.countries import name_country
from tocsin.reports.audience import Audience
from tocsin.reports.suppression import Hidden
from tocsin.reports.wording import Words, one_line
from tocsin.studies.importation.prevalence import WEEK
from tocsin.studies.importation.rises import RECENT_DAYS, compare_recent


def describe_rises_abroad(audience: Audience) -> list[str]:
    """Nothing if the workspace names no files. Otherwise always something, so that silence is never "no rise"."""
    if not audience.workspace.settings.importation.is_on:
        return []
    try:
        routes = read_routes(audience.workspace, audience.date, dt.datetime.now(dt.UTC))
        return describe_rises(routes, audience.date, audience.words, audience.hide_up_to)
    except Exception:  # Nothing here may hold up the digest. The step "watch abroad" logs the cause.
        return [audience.words("abroad.unreadable")]


def describe_rises(routes: Routes, date: dt.date, words: Words, hide_up_to: int) -> list[str]:
    """As of the routes' last day: the rises, then what could not be judged, then what is calm.

    A last day before `date` is that of the newest case, so only its week is given.
    """
    if not routes.first <= routes.today <= routes.last:
        return [words("abroad.stale", date=date)]
    end = str(date)
    if routes.today < date:
        last = routes.today + dt.timedelta((date - routes.today).days % WEEK)
        end = words("abroad.list_end", first=last - dt.timedelta(WEEK - 1), last=last)
    rises, unjudged, calm = [], [], []
    for route in routes.routes:
        name, comparison = name_route(route, words), compare_recent(route.imports, route.travellers)
        if comparison and comparison.is_marked:
            count, usual = hide(comparison.imports, hide_up_to), words.number(comparison.expected)
            sentence = words("abroad.rise", country=name, count=count, date=end, usual=usual)
            rises.append((comparison.p_value, sentence))
        elif comparison:
            calm.append(name)
        elif not np.isnan(route.travellers).all() or np.nansum(route.imports[-RECENT_DAYS:]):
            unjudged.append(name)
    sentences = [sentence for _, sentence in sorted(rises)]
    if unjudged or not (rises or calm):
        names = unjudged or [name_route(route, words) for route in routes.routes]
        sentences.append(words("abroad.unjudged", countries=words.listing(names), date=end))
    if unplaced := int(np.nansum(routes.unplaced[-RECENT_DAYS:])):
        sentences.append(words("abroad.unplaced", count=hide(unplaced, hide_up_to)))
    if calm:
        sentences.append(words("abroad.calm", countries=words.listing(calm), date=end))
    return sentences


def name_route(route: Route, words: Words) -> str:
    if route.country == UNNAMED:
        return words("abroad.unnamed")
    return one_line(name_country(route.country, route.code, words.language))


def hide(count: int, hide_up_to: int) -> int:
    return Hidden(1, hide_up_to) if 0 < count <= hide_up_to else count
