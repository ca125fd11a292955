"""How far total DALYs depend on what was assumed. `cases` is as in `dalys`."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from tocsin.studies.burden.dalys import years_dead, years_ill
from tocsin.studies.burden.disease import Disease, Severity
from tocsin.studies.burden.years import Valuation, Values

# Totals are all but straight in a factor, so they are computed at this many factors and read off between them.
_KNOTS = 17


def weight_grid(unweighted: Mapping[str, float], yll: float, disease: Disease) -> pd.DataFrame:
    """Total DALYs for each choice of weights, from each severity's YLD at a weight of 1. `yll` may be NaN."""
    choices = [sorted({severity.weight, *severity.weight_grid}) for severity in disease.severities.values()]
    grid = pd.DataFrame(list(product(*choices)), columns=[f"weight_{name}" for name in disease.severities])
    yld = grid.to_numpy() @ np.array([unweighted.get(name, 0) for name in disease.severities])
    return grid.assign(yld=yld, yll=yll, daly=yld + np.nan_to_num(yll))


def unweighted_yld(cases: pd.DataFrame, valuation: Valuation, stretch: float = 1) -> dict[str, float]:
    sums = pd.Series(years_ill(cases, valuation, stretch)).groupby(cases["severity"].to_numpy()).sum()
    return {str(name): float(years) for name, years in sums.items()}


def total_yll(cases: pd.DataFrame, valuation: Valuation, stretch: float = 1) -> float:
    """NaN if deaths are not known."""
    return np.nan if cases["died"].isna().all() else float(years_dead(cases, valuation, stretch).sum())


def tornado(cases: pd.DataFrame, disease: Disease) -> pd.DataFrame:
    """Total DALYs with one input at a time at each end of its range, the widest swing first."""
    base, ranges, weights = disease.valuation, disease.ranges, disease.weights

    def total(valuation: Valuation = base, duration: float = 1, life: float = 1) -> float:
        ill = unweighted_yld(cases, valuation, duration)
        return sum(weights[name] * ill[name] for name in ill) + float(years_dead(cases, valuation, life).sum())

    estimate, rows = total(), []
    for name, years in unweighted_yld(cases, base).items():
        ends = _weight_range(disease.severities[name])
        rows.append((f"weight_{name}", *ends, *(estimate + (end - weights[name]) * years for end in ends)))
    rows.append(("duration", *ranges.duration, *(total(duration=end) for end in ranges.duration)))
    if (cases["died"] == 1).any():
        ends = ranges.life_expectancy
        rows.append(("life_expectancy", *ends, *(total(life=end) for end in ends)))
    ends = min(ranges.discount[0], base.discount), max(ranges.discount[1], base.discount)
    rows.append(("discount", *ends, *(total(replace(base, discount=end)) for end in ends)))
    if cases["age"].notna().all():
        rows.append(("age_weights", 0, 1, *(total(replace(base, age_weights=end)) for end in (False, True))))
    table = pd.DataFrame(rows, columns=["input", "low", "high", "daly_at_low", "daly_at_high"])
    table = table.assign(daly=estimate, swing=(table["daly_at_high"] - table["daly_at_low"]).abs())
    return table.sort_values("swing", ascending=False, kind="stable", ignore_index=True)


def intervals(cases: pd.DataFrame, disease: Disease, draws: int, random: np.random.Generator) -> pd.DataFrame:
    """The estimate of YLD, YLL and DALYs, and the median and middle 95% of the draws.

    Weights, durations and life expectancy are drawn. Discounting and age weights are choices, and stay as they are.
    """
    valuation, ranges = disease.valuation, disease.ranges
    knots, stretches = np.linspace(*ranges.duration, _KNOTS), draw_pert(random, 1, ranges.duration, draws)
    at_knots = pd.DataFrame([unweighted_yld(cases, valuation, knot) for knot in knots])
    yld, estimate = np.zeros(draws), 0.0
    for name, years in unweighted_yld(cases, valuation).items():
        severity = disease.severities[name]
        weights = draw_pert(random, severity.weight, _weight_range(severity), draws)
        yld += weights * np.interp(stretches, knots, at_knots[name])
        estimate += severity.weight * years
    knots, stretches = np.linspace(*ranges.life_expectancy, _KNOTS), draw_pert(random, 1, ranges.life_expectancy, draws)
    yll = np.interp(stretches, knots, [total_yll(cases, valuation, knot) for knot in knots])
    dead = total_yll(cases, valuation)
    measures = {
        "yld": (estimate, yld),
        "yll": (dead, yll),
        "daly": (estimate + np.nan_to_num(dead), yld + np.nan_to_num(yll)),
    }
    rows = [(name, value, *np.quantile(drawn, [0.5, 0.025, 0.975])) for name, (value, drawn) in measures.items()]
    return pd.DataFrame(rows, columns=["measure", "estimate", "median", "lower", "upper"])


def draw_pert(random: np.random.Generator, likeliest: float, ends: tuple[float, float], draws: int) -> Values:
    """Draws from the beta-PERT distribution, which is bounded by `ends` and peaks at `likeliest`."""
    low, high = ends
    if low == high:
        return np.full(draws, float(low))
    peak = (likeliest - low) / (high - low)
    return low + (high - low) * random.beta(1 + 4 * peak, 1 + 4 * (1 - peak), draws)


def _weight_range(severity: Severity) -> tuple[float, float]:
    """The stated range, or else that of the grid, widened to hold the weight itself."""
    weights = [severity.weight, *(severity.weight_range or severity.weight_grid)]
    return min(weights), max(weights)
