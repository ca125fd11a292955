"""What screening at the border averts, and at what cost (Chuang and others, DOH97-DC-2006).

`years` has a row for each `year`, with `local_cases`, `local_severe` and `expected_cases`, which is how many local
cases there would have been without screening. It also has `cost`, and `saved_a_head`: what any averted case saves
beside its care.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.studies.burden.disease import Disease, Ranges
from tocsin.studies.burden.sensitivity import draw_pert

MEAN = "mean"
_HIGHEST_THRESHOLD = 3
_STEPS_A_GDP = 20


@dataclass(frozen=True)
class Savings:
    """The cost and the DALYs that one averted case saves, if it is a usual one and if it is severe."""

    cost: tuple[float, float]
    dalys: tuple[float, float]


def count_years(cases: pd.DataFrame, disease: Disease) -> pd.DataFrame:
    """Each year's local cases, the imports that were missed where there were local cases, and those that were caught.

    `cases` has `onset`, `severity`, `county`, `imported`, `screened` and `arrival`. An import counts only in the
    season, and a caught one by the weight of its days from onset to arrival.
    """
    screening, year, month = disease.screening, cases["onset"].dt.year, cases["onset"].dt.month
    is_local = ~cases["imported"]
    season = (month - screening.first_month) % 12 <= (screening.last_month - screening.first_month) % 12
    has_local_cases = is_local.groupby([year, cases["county"]]).transform("sum") > 0
    weight = (cases["arrival"] - cases["onset"]).dt.days.map(dict(enumerate(screening.lag_weights))).fillna(0)
    each = {
        "local_cases": is_local,
        "local_severe": is_local & cases["severity"].isin(disease.severe),
        "missed_imports": ~is_local & season & ~cases["screened"] & has_local_cases,
        "caught_imports": weight * (~is_local & season & cases["screened"]),
    }
    return pd.DataFrame(each).groupby(year.rename("year")).sum().reset_index()


def expect_cases(years: pd.DataFrame) -> "pd.Series[float]":
    """Each caught import would have caused as many local cases as a missed one. NaN if none was missed to blame."""
    local, caught = years["local_cases"], years["caught_imports"]
    share = local / years["missed_imports"].where(years["missed_imports"] > 0)
    return (local + share * caught).where((local > 0) & (caught > 0), local).astype(float)


def save_a_head(years: pd.DataFrame) -> "pd.Series[float]":
    """The study credits each averted case with one person's part of the cost of screening and of control."""
    parts = (("cost", "travellers"), ("control_cost", "population"), ("area_control_cost", "area_population"))
    saved = pd.Series(0.0, index=years.index)
    for cost, heads in parts:
        if heads in years:
            saved += (years[cost] / years[heads].where(years[heads] > 0)).fillna(0)
    return saved


def cost_effectiveness(years: pd.DataFrame, savings: Savings, gdp: float) -> pd.DataFrame:
    """A row for each year, and one for the mean of those that have an estimate. Its ratios are ratios of means."""
    usual = years["expected_cases"] - years["local_cases"]
    severe = usual * (years["local_severe"] / years["local_cases"]).fillna(0)
    table = pd.DataFrame(
        {
            "local_cases": years["local_cases"],
            "expected_cases": years["expected_cases"],
            "cases_averted": usual + severe,
            "severe_averted": severe,
            "dalys_averted": usual * savings.dalys[0] + severe * savings.dalys[1],
            "cost": years["cost"],
            "costs_saved": usual * savings.cost[0]
            + severe * savings.cost[1]
            + (usual + severe) * years["saved_a_head"],
        },
        dtype=float,
    ).set_axis(years["year"].astype(int).astype(str).to_list())
    table.loc[MEAN] = table.dropna().mean()
    table["net_cost"] = table["cost"] - table["costs_saved"]
    for ratio, gain in (("cost_per_case", "cases_averted"), ("cost_per_daly", "dalys_averted")):
        table[ratio] = table["net_cost"] / table[gain].where(table[gain] > 0)
    return table.assign(times_gdp=table["cost_per_daly"] / gdp).reset_index(names="year")


def acceptability(
    table: pd.DataFrame, gdp: float, ranges: Ranges, draws: int, random: np.random.Generator
) -> pd.DataFrame:
    """For each price of a DALY, the share of draws in which the mean year's screening is worth its net cost."""
    mean = table.set_index("year").loc[MEAN]
    averted, dalys, cost, saved = (
        draw_pert(random, 1, ends, draws)
        for ends in (ranges.cases_averted, ranges.dalys_a_case, ranges.costs, ranges.costs)
    )
    gain = averted * dalys * mean["dalys_averted"]
    net_cost = cost * mean["cost"] - averted * saved * mean["costs_saved"]
    times = np.arange(_HIGHEST_THRESHOLD * _STEPS_A_GDP + 1) / _STEPS_A_GDP
    probability = [np.mean(each * gdp * gain >= net_cost) for each in times]
    return pd.DataFrame({"threshold": times * gdp, "times_gdp": times, "probability": probability})
