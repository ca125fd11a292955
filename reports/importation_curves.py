"""The geometry of the importation pages' curves. As in `charts`, places are per cent of the plot."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.importation.routes import Route, Routes
from tocsin.reports.abroad import hide
from tocsin.reports.charts import Mark, Span
from tocsin.reports.history import runs_of
from tocsin.reports.wording import Words
from tocsin.studies.importation.prevalence import WEEK, Values, Window, weigh

PER_TRAVELLERS = 100_000
_HEIGHT = 400
_MOST_TICKS = 6
# A tick for this many imports or more is the tall one.
MANY = 5


@dataclass(frozen=True)
class Curve:
    """The paths are drawn in a box `width` by `height`. A mark's `y` is its length in pixels."""

    width: int
    height: int
    band: str
    lines: dict[str, str]
    marks: list[Mark]
    gaps: list[Span]
    x_ticks: list[Mark]
    y_ticks: list[Mark]


@dataclass(frozen=True)
class SimulationPage:
    curve: Curve
    imports: int
    held: int
    days: int


def plot_route(
    routes: Routes, route: Route, window: Window, abroad: "pd.Series[float] | None", words: Words, hide_up_to: int
) -> Curve:
    """A point for each week, counted back from the last day. The curves are fitted to those weeks' totals alone."""
    is_known = ~np.isnan(route.imports + route.travellers)
    start = int(is_known.argmax())
    weeks = (len(routes.days) - 1 - np.arange(start, len(routes.days))) // WEEK
    weeks, is_known, travellers = weeks[0] - weeks, is_known[start:], route.travellers[start:]
    totals, lengths = np.bincount(weeks, np.where(is_known, route.imports[start:], 0)), np.bincount(weeks, is_known)
    blurred = np.where(is_known, (totals / np.maximum(lengths, 1))[weeks], np.nan)
    ends = np.flatnonzero(np.diff(weeks, append=weeks[-1] + 1))
    centred = weigh(blurred, travellers, window, is_trailing=False)
    lower, upper = (edge[ends] for edge in centred.band())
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
    return _draw(lines, lower, upper, PER_TRAVELLERS, marks, tall, _date_ticks(dates, words), words)


def lay_out_simulation(table: pd.DataFrame, words: Words) -> SimulationPage:
    truth, estimate, lower, upper = table[["truth", "prevalence", "lower", "upper"]].to_numpy(float).T
    counts = enumerate(table["imports"].tolist())
    marks = {day: (count, words("importation.day_mark", day=day, count=count)) for day, count in counts if count}
    every = math.ceil(len(table) / _MOST_TICKS / 10) * 10
    ticks = [(day, str(day)) for day in range(0, len(table), every)]
    curve = _draw({"truth": truth, "estimate": estimate}, lower, upper, 100, marks, MANY, ticks, words)
    held = int(((lower <= truth) & (truth <= upper)).sum())
    return SimulationPage(curve, int(table["imports"].sum()), held, len(table))


def _draw(
    lines: dict[str, Values],
    lower: Values,
    upper: Values,
    unit: int,
    marks: dict[int, tuple[int, str]],
    tall: int,
    ticks: list[tuple[int, str]],
    words: Words,
) -> Curve:
    # The band is widest where travellers are few, and must not flatten all the rest.
    estimate, width = lines["estimate"], len(upper)
    needed = np.concatenate([estimate, lines.get("truth", estimate), [0]])
    room = min(np.nanmax(upper), 2 * np.nanquantile(upper, 0.9)) if np.isfinite(upper).any() else 1
    top = _round_up(unit * max(np.nanmax(needed), room)) / unit

    def points(values: Values, run: range) -> str:
        heights = (_HEIGHT * (1 - np.clip(values[run] / top, -1, 2))).tolist()
        return " ".join(f"{at} {height:.0f}" for at, height in zip(run, heights, strict=True))

    def across(position: float) -> float:
        return round(100 * (position + 0.5) / width, 2)

    return Curve(
        width=width,
        height=_HEIGHT,
        band="".join(f"M{points(upper, run)} {points(lower, run[::-1])}z" for run in runs_of(~np.isnan(upper))),
        lines={
            name: "".join(f"M{points(values, run)}h0" for run in runs_of(~np.isnan(values)))
            for name, values in lines.items()
        },
        marks=[Mark(across(at), 14 if count >= tall else 7, text) for at, (count, text) in marks.items()],
        gaps=[Span(across(run.start - 0.5), round(100 * len(run) / width, 2), "") for run in runs_of(np.isnan(upper))],
        x_ticks=[Mark(across(at), 100, text) for at, text in ticks],
        y_ticks=[Mark(0, 100 - 50 * half, _write(top * unit * half / 2, words)) for half in range(3)],
    )


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(unit * step for step in (1, 2, 3, 4, 5, 6, 8, 10) if unit * step >= value * (1 - 1e-9))


def _write(value: float, words: Words) -> str:
    return f"{value:.2g}" if value < 1 else words.number(value)


def _date_ticks(dates: list[dt.date], words: Words) -> list[tuple[int, str]]:
    """At the first weeks of some years, or for a short curve, of some months."""
    months = [12 * day.year + day.month - 1 for day in dates]
    steps = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)
    every = next(step for step in steps if months[-1] - months[0] <= step * (_MOST_TICKS if step >= 12 else 4))
    return [
        (at, str(day.year) if every >= 12 else words.tick(day, "yMMM"))
        for at, day in enumerate(dates)
        if at and months[at] != months[at - 1] and months[at] % every == 0 and at < 0.96 * len(dates)
    ]
