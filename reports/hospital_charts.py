"""The geometry of a hospital's charts. Each is a few short paths, since every hospital gets a dozen of them daily."""

import math
from dataclasses import dataclass
from itertools import groupby

from tocsin.reports.hospital_curves import Comparison, Curve
from tocsin.reports.hospital_feedback import Day
from tocsin.reports.masking import Hidden
from tocsin.reports.wording import NO_VALUE, Words

# Paths are drawn in a box one unit wide for each day or week, and this high.
STEPS = 100


@dataclass(frozen=True)
class VolumeChart:
    top: str
    bars: str
    usual: str


@dataclass(frozen=True)
class CurveChart:
    """`dots` mark each week that is shown, `hidden` has a column for each that is not, and `gaps` are in per cent."""

    top: str
    own: str
    dots: str
    hidden: str
    others: str
    gaps: list[tuple[float, float]]


def plot_volume(days: list[Day], words: Words) -> VolumeChart | None:
    """None if the feed gives no number of visits."""
    visits = [math.nan if day.visits is None else day.visits for day in days]
    usual = [math.nan if day.expected is None else day.expected for day in days]
    if all(map(math.isnan, visits + usual)):
        return None
    top = _round_up([*visits, *usual, 10])
    return VolumeChart(
        words.number(top), _columns(visits, top), "".join(f"M{x - 0.45:g} {y}h.9" for x, y in _points(usual, top))
    )


def plot_curve(curve: Curve, is_share: bool, words: Words) -> CurveChart:
    own, hidden, others = curve.own.tolist(), curve.hidden_up_to.tolist(), curve.others.tolist()
    top = _round_up([*own, *hidden, *others, 0.01 if is_share else 1])
    gaps = []
    for is_gap, run in groupby(range(len(own)), lambda week: math.isnan(own[week]) and math.isnan(hidden[week])):
        if is_gap:
            weeks = list(run)
            gaps.append((round(100 * weeks[0] / len(own), 1), round(100 * len(weeks) / len(own), 1)))
    return CurveChart(
        top=f"{100 * top:g}%" if is_share else words.number(top),
        own=_line(own, top),
        dots="".join(f"M{x} {y}h0" for x, y in _points(own, top)),
        hidden=_columns(hidden, top),
        others=_line(others, top),
        gaps=gaps,
    )


def last_week(curve: Curve, comparison: Comparison, words: Words) -> list[str]:
    """The last week's visits and, if they are shares, the hospital's and the others'. A hidden count has no share."""
    count = words("hospital.no_data") if curve.count is None else words.number(curve.count)
    own = words("name.hidden") if isinstance(curve.count, Hidden) else _share(curve.own[-1])
    others = words("name.hidden") if curve.are_others_hidden else _share(curve.others[-1])
    return [count, own, others] if comparison.is_share else [count]


def name_pool(comparison: Comparison, words: Words) -> tuple[str, str]:
    """Who the others are, and why if they are not the region's. Either may be empty."""
    if comparison.pool == "region":
        return words("hospital.others_region", region=words.region(str(comparison.region))), ""
    if comparison.pool == "all":
        return words("hospital.others_all"), words("hospital.no_region") if comparison.region else ""
    return "", words("hospital.no_others") if comparison.is_share else ""


def _share(value: float) -> str:
    if math.isnan(value):
        return NO_VALUE
    return "0%" if not value else "<0.1%" if value < 0.0005 else f"{value:.1%}"


def _round_up(values: list[float]) -> float:
    highest = max(value for value in values if not math.isnan(value))
    unit = 10.0 ** math.floor(math.log10(highest))
    return next(unit * times for times in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if unit * times >= highest)


def _points(values: list[float], top: float) -> list[tuple[int, int]]:
    return [(x, round(STEPS * (1 - value / top))) for x, value in enumerate(values) if not math.isnan(value)]


def _columns(values: list[float], top: float) -> str:
    return "".join(f"M{x - 0.35:g} {y}h.7V{STEPS}h-.7z" for x, y in _points(values, top))


def _line(values: list[float], top: float) -> str:
    """It breaks at a week without a value, and is a short dash where a week stands alone."""
    runs = (list(run) for _, run in groupby(enumerate(_points(values, top)), lambda each: each[1][0] - each[0]))
    return "".join(
        "M" + " ".join(f"{x} {y}" for _, (x, y) in run) + ("m-.2 0h.4" if len(run) == 1 else "") for run in runs
    )
