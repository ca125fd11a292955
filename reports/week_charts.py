"""The geometry of charts of weeks and lags, which `templates/week_charts.html.j2` draws. Places are as in `charts`."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tocsin.detectors.panel import Flags, Floats
from tocsin.reports.charts import STEPS, Mark, Span
from tocsin.reports.history import runs_of
from tocsin.reports.wording import Words, one_line

_MOST_TICKS = 9


@dataclass
class Plot:
    """A chart of `size` evenly spaced points, from `bottom` to `top`. What is drawn is kept by its class of style."""

    size: int
    bottom: float
    top: float
    x_ticks: list[Mark] = field(default_factory=list)
    y_ticks: list[Mark] = field(default_factory=list)
    paths: dict[str, str] = field(default_factory=dict)
    spans: dict[str, list[Span]] = field(default_factory=dict)
    marks: dict[str, list[Mark]] = field(default_factory=dict)
    steps: int = STEPS

    @property
    def kinds(self) -> list[str]:
        """What there is to see, for the legend."""
        return [kind for drawn in (self.paths, self.marks, self.spans) for kind in drawn if drawn[kind]]

    def across(self, position: float) -> float:
        return round(100 * (position + 0.5) / self.size, 2)

    def down(self, value: float) -> float:
        return round(100 * (self.top - value) / (self.top - self.bottom), 1)

    def line(self, kind: str, values: Floats, start: int = 0) -> None:
        """It breaks wherever there is no value."""
        runs = runs_of(~np.isnan(values))
        self.paths[kind] = "".join(f"M{self._points(values, run, start)}h0" for run in runs)

    def band(self, kind: str, lower: Floats, upper: Floats, start: int = 0) -> None:
        self.paths[kind] = "".join(
            f"M{self._points(upper, run, start)} {self._points(lower, run[::-1], start)}z"
            for run in runs_of(~np.isnan(lower + upper))
        )

    def shade(self, kind: str, flags: Flags) -> None:
        self.spans[kind] = [
            Span(self.across(run.start - 0.5), round(100 * len(run) / self.size, 2), "") for run in runs_of(flags)
        ]

    def mark(self, kind: str, values: Floats, texts: Mapping[int, str]) -> None:
        self.marks[kind] = [
            Mark(self.across(at), self.down(values[at]), text) for at, text in texts.items() if not np.isnan(values[at])
        ]

    def _points(self, values: Floats, positions: range, start: int) -> str:
        heights = np.clip(STEPS * (self.top - values[positions]) / (self.top - self.bottom), -STEPS, 2 * STEPS)
        return " ".join(f"{start + at} {height:.0f}" for at, height in zip(positions, heights, strict=True))


def plot_weeks(first: dt.date, size: int, highest: float, words: Words, most_ticks: int = _MOST_TICKS) -> Plot:
    """An empty chart of the weeks from `first`, with room for `highest`."""
    highest = max(highest, 4)
    unit = 10 ** math.floor(math.log10(highest / 4))
    step = next(unit * times for times in (1, 2, 5, 10) if 4 * unit * times >= highest)
    plot = Plot(size, 0, step * math.ceil(highest / step))
    plot.y_ticks = [Mark(0, plot.down(value), words.number(value)) for value in range(0, int(plot.top) + 1, step)]
    months = next(months for months in (1, 3, 6, 12, 24, 60, 120, 600) if size / 4.35 / months <= most_ticks)
    for month in range(first.year * 12, first.year * 12 + size // 4 + 13):
        day = dt.date(month // 12, month % 12 + 1, 1)
        if month % months == 0 and 2 < (x := plot.across((day - first).days / 7 - 0.5)) < 98:
            plot.x_ticks.append(Mark(x, 100, str(day.year) if months >= 12 else words.tick(day, "yMMM")))
    return plot


def plot_lags(lags: Sequence[int], lowest: float) -> Plot:
    """An empty chart of correlations."""
    plot = Plot(len(lags), min(math.floor(2 * lowest) / 2, 0), 1)
    every = 1 + len(lags) // 18
    plot.x_ticks = [Mark(plot.across(at), 100, signed(lag)) for at, lag in enumerate(lags) if lag % every == 0]
    plot.y_ticks = [Mark(0, plot.down(half / 2), f"{half / 2:g}") for half in range(int(2 * plot.bottom), 3)]
    return plot


def name_series(key: Mapping[str, str], words: Words) -> str:
    namers = {"region": words.region, "syndrome": words.syndrome}
    return words("format.comma").join(namers.get(name, one_line)(value) for name, value in key.items())


def signed(number: int) -> str:
    return f"{number:+}".replace("-", "−") if number else "0"


def highest_of(*values: Floats) -> float:
    return float(np.nanmax(np.concatenate([*values, [0]])))
