"""The geometry of the importation pages' curves. They are plots of `week_charts`, with the imports as ticks."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.importation.routes import Route, Routes
from tocsin.reports.abroad import hide
from tocsin.reports.charts import Mark
from tocsin.reports.week_charts import Plot, plot_weeks
from tocsin.reports.wording import Words
from tocsin.studies.importation.prevalence import WEEK, Values, Window, choose_windows, shorten, weigh

PER_TRAVELLERS = 100_000
_MOST_TICKS = 6
# A tick for this many imports or more is the tall one.
MANY = 5


@dataclass(frozen=True)
class SimulationPage:
    curve: Plot
    imports: int
    held: int
    days: int


def plot_route(
    routes: Routes, route: Route, window: Window, abroad: "pd.Series[float] | None", words: Words, hide_up_to: int
) -> Plot:
    """A point for each week, counted back from the last day. The curves are fitted to those weeks' totals alone."""
    is_known = ~np.isnan(route.imports + route.travellers)
    start = int(is_known.argmax())
    weeks = (len(routes.days) - 1 - np.arange(start, len(routes.days))) // WEEK
    weeks, is_known, travellers = weeks[0] - weeks, is_known[start:], route.travellers[start:]
    imports = route.imports[start:]
    totals, lengths = np.bincount(weeks, np.where(is_known, imports, 0)), np.bincount(weeks, is_known)
    blurred = np.where(is_known, (totals / np.maximum(lengths, 1))[weeks], np.nan)
    ends = np.flatnonzero(np.diff(weeks, append=weeks[-1] + 1))
    # Windows are chosen on the true days: a week that was spread out would seem to predict itself.
    if window == "auto":
        own_window = shorter = int(choose_windows(imports, travellers, is_trailing=False)[-1])
    else:
        own_window, shorter = window, int(shorten(imports, travellers, window, is_trailing=False)[-1])
    centred = weigh(blurred, travellers, own_window, is_trailing=False)
    lower, upper = (edge[ends] for edge in centred.band_with(weigh(blurred, travellers, shorter, is_trailing=False)))
    lines = {
        "trailing": weigh(route.imports, route.travellers, window, is_trailing=True).prevalence[start:][ends],
        "estimate": centred.prevalence[ends],
    }
    lines["trailing"][ends < centred.windows[-1] / 2] = np.nan  # It starts on a few days, and leaps about.
    dates: list[dt.date] = routes.days[start:][ends].tolist()
    if abroad is not None:
        own = abroad.reindex(pd.DatetimeIndex(dates), method="ffill", tolerance=pd.Timedelta(days=6)).to_numpy(float)
        both = ~np.isnan(own + lines["estimate"])
        lines = {"truth": own * lines["estimate"][both].sum() / (own[both].sum() or 1)} | lines
    periods = [words.period(day - dt.timedelta(WEEK - 1), day) for day in dates]
    marks = {
        at: (count, words("importation.mark", period=periods[at], count=hide(count, hide_up_to)))
        for at, count in enumerate(totals.astype(int).tolist())
        if count
    }
    tall = max(MANY, hide_up_to + 1)
    plot = _draw(lines, lower, upper, PER_TRAVELLERS, marks, tall, words)
    plot.x_ticks = plot_weeks(dates[0] - dt.timedelta(WEEK - 1), len(dates), 0, words, _MOST_TICKS).x_ticks
    return plot


def lay_out_simulation(table: pd.DataFrame, words: Words) -> SimulationPage:
    truth, estimate, lower, upper = table[["truth", "prevalence", "lower", "upper"]].to_numpy(float).T
    counts = enumerate(table["imports"].tolist())
    marks = {day: (count, words("importation.day_mark", day=day, count=count)) for day, count in counts if count}
    every = math.ceil(len(table) / _MOST_TICKS / 10) * 10
    curve = _draw({"truth": truth, "estimate": estimate}, lower, upper, 100, marks, MANY, words)
    curve.x_ticks = [Mark(curve.across(day), 100, str(day)) for day in range(0, len(table), every)]
    held = int(((lower <= truth) & (truth <= upper)).sum())
    return SimulationPage(curve, int(table["imports"].sum()), held, len(table))


def _draw(
    lines: dict[str, Values],
    lower: Values,
    upper: Values,
    unit: int,
    marks: dict[int, tuple[int, str]],
    tall: int,
    words: Words,
) -> Plot:
    # The band is widest where travellers are few, and must not flatten all the rest.
    estimate = lines["estimate"]
    needed = np.concatenate([estimate, lines.get("truth", estimate), [0]])
    room = min(np.nanmax(upper), 2 * np.nanquantile(upper, 0.9)) if np.isfinite(upper).any() else 1
    top = _round_up(unit * max(np.nanmax(needed), room)) / unit
    plot = Plot(len(upper), 0, top)
    plot.y_ticks = [Mark(0, 100 - 50 * half, _write(top * unit * half / 2, words)) for half in range(3)]
    plot.shade("gap", np.isnan(upper))
    plot.band("band", lower, upper)
    for name, values in lines.items():
        plot.line(f"curve {name}", values)
    # A tick's `y` is its length in pixels.
    plot.marks["imports"] = [Mark(plot.across(at), 14 if n >= tall else 7, text) for at, (n, text) in marks.items()]
    return plot


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(unit * step for step in (1, 2, 3, 4, 5, 6, 8, 10) if unit * step >= value * (1 - 1e-9))


def _write(value: float, words: Words) -> str:
    return f"{value:.2g}" if value < 1 else words.number(value)
