"""The geometry of the pages' charts, which `templates/charts.html.j2` draws as SVG.

Places are per cent of the plot, from its left and top. A chart therefore stretches to any width, while its text and
marks keep their size.
"""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tocsin.reports.history import History, runs_of
from tocsin.reports.suppression import Ranges
from tocsin.reports.wording import Words

# Paths count heights in whole steps, which keeps a page of many charts small.
STEPS = 400
# The least distance between two labels of gaps, in per cent of the width.
_LABEL_SPACING = 24


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Span:
    x: float
    width: float
    text: str


@dataclass(frozen=True)
class TimeChart:
    """The paths are drawn in a box `days` wide and `STEPS` high.

    `dots` are counts that no line would show, and `ranges` are bars over all that each hidden count may be.
    `provisional` counts are left off the line, and `intervals` are bars about their `nowcasts`.
    """

    days: int
    steps: int
    period: str
    counts: str
    expected: str
    upper: str
    band: str
    ranges: str
    dots: list[Mark]
    provisional: list[Mark]
    nowcasts: list[Mark]
    intervals: str
    nowcast_line: str
    alerts: list[Mark]
    holidays: list[Mark]
    gaps: list[Span]
    gap_labels: list[float]
    x_ticks: list[Mark]
    y_ticks: list[Mark]


def plot_history(history: History, holidays: Mapping[dt.date, str], words: Words) -> TimeChart:
    days, top = len(history), _round_up(history.highest)
    ends = history.ranges or Ranges(history.counts, history.counts)
    counts, expected, upper, low, high = (
        np.round(STEPS * (1 - np.clip(values / top, 0, 2)))
        for values in ((ends.low + ends.high) / 2, history.expected, history.upper, ends.low, ends.high)
    )
    # A wide range has no middle worth drawing.
    line = np.where(ends.high > np.minimum(4 * ends.low, 2 * ends.low + 4), np.nan, counts)
    provisional = [at for at in history.provisional if not np.isnan(line[at])]
    line[provisional] = np.nan
    onward = np.full(days, np.nan)
    for at, nowcast, _, _ in history.estimates:
        onward[at - 1 : at + 1] = np.fmax(onward[at - 1], line[at - 1]), round(STEPS * (1 - nowcast / top))

    def across(position: float) -> float:
        return round(100 * (position + 0.5) / days, 2)

    def mark(position: int) -> Mark:
        text = words("chart.point", date=history.date(position), n=history.shown(position))
        return Mark(across(position), round(100 * counts[position] / STEPS, 1), text)

    dates = [history.date(position) for position in range(days)]
    gaps = [
        Span(across(gap.start - 0.5), round(100 * len(gap) / days, 2), words.period(dates[gap[0]], dates[gap[-1]]))
        for gap in history.gaps
    ]
    return TimeChart(
        days=days,
        steps=STEPS,
        period=words.period(dates[0], dates[-1]),
        counts=_line(line),
        expected=_line(expected),
        upper=_line(upper),
        band=_band(expected, np.minimum(upper, expected)),
        ranges="".join(f"M{at} {low[at]:.0f}V{high[at]:.0f}" for at in np.flatnonzero(ends.is_hidden)),
        dots=[
            mark(run[-1])
            for run in runs_of(~np.isnan(line))
            if (len(run) == 1 or run.stop == days) and not ends.is_hidden[run[-1]]
        ],
        provisional=[mark(at) for at in provisional],
        nowcasts=[
            Mark(across(at), round(100 * (1 - n / top), 1), words("chart.nowcast", date=dates[at], n=round(n)))
            for at, n, _, _ in history.estimates
        ],
        intervals="".join(
            f"M{at} {STEPS * (1 - least / top):.0f}V{STEPS * (1 - most / top):.0f}"
            for at, _, least, most in history.estimates
        ),
        nowcast_line=_line(onward),
        alerts=[mark(position) for position in np.flatnonzero(history.is_alert).tolist()],
        holidays=[Mark(across(at), 100, f"{day} {holidays[day]}") for at, day in enumerate(dates) if day in holidays],
        gaps=gaps,
        gap_labels=_place_labels(gaps),
        x_ticks=[Mark(across(at), 100, text) for at, text in _date_ticks(dates, words) if 3 < across(at) < 97],
        y_ticks=[Mark(0, 100 - 50 * half, words.number(top * half // 2)) for half in range(3)],
    )


def plot_roc(points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The corners of an ROC curve through (sensitivity, specificity) points, from the lower left to the upper right."""
    corners = sorted((1 - specificity, sensitivity) for sensitivity, specificity in points)
    return [(round(100 * x, 1), round(100 * (1 - y), 1)) for x, y in [(0, 0), *corners, (1, 1)]]


def _round_up(value: float) -> int:
    """A round number whose half is whole."""
    unit = 10 ** math.floor(math.log10(value))
    tops = (unit * tenths / 10 for tenths in (10, 12, 16, 20, 24, 30, 40, 50, 60, 80, 100))
    return int(next(top for top in tops if top >= value and top % 2 == 0))


def _steps(heights: NDArray[np.float64], direction: int) -> str:
    return "".join(f"l{direction} {rise}" for rise in np.diff(heights).astype(int).tolist())


def _line(heights: NDArray[np.float64]) -> str:
    """A path that breaks wherever a day has no value."""
    return "".join(
        f"M{run.start} {heights[run.start]:.0f}{_steps(heights[run], 1) or 'h0'}" for run in runs_of(~np.isnan(heights))
    )


def _band(lower: NDArray[np.float64], upper: NDArray[np.float64]) -> str:
    return "".join(
        f"M{run.start} {upper[run.start]:.0f}{_steps(upper[run], 1)}"
        f"V{lower[run[-1]]:.0f}{_steps(lower[run][::-1], -1)}z"
        for run in runs_of(~np.isnan(lower + upper))
    )


def _place_labels(gaps: list[Span]) -> list[float]:
    """The middles of the gaps that have room for a label, the longest first."""
    places: list[float] = []
    for gap in sorted(gaps, key=lambda gap: -gap.width):
        middle = round(min(max(gap.x + gap.width / 2, 6), 94), 2)
        if all(abs(middle - other) >= _LABEL_SPACING for other in places):
            places.append(middle)
    return places


def _date_ticks(dates: list[dt.date], words: Words) -> list[tuple[int, str]]:
    if len(dates) <= 70:
        every = 7 if len(dates) <= 35 else 14
        return [(at, words.tick(dates[at], "MMMd")) for at in range(len(dates) - 1 - every // 2, -1, -every)]
    months = 1 if len(dates) <= 150 else 3
    return [
        (at, words.tick(day, "MMM" if months == 1 else "yMMM"))
        for at, day in enumerate(dates)
        if day.day == 1 and (day.month - 1) % months == 0
    ]
