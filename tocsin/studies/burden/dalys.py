"""Disability-adjusted life years: those lived with the illness (YLD) and those lost by dying of it (YLL).

`cases` has `year`, `age`, `severity`, `duration` in days (NaN for a case that is left out), and `died`, which is NaN
throughout if deaths are not known. A death also has `days_to_death`, and `life_expectancy` at that age.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tocsin.studies.burden.disease import Disease
from tocsin.studies.burden.years import DAYS_A_YEAR, Valuation, Values


def years_ill(cases: pd.DataFrame, valuation: Valuation, stretch: float = 1) -> Values:
    """Each case's YLD at a weight of 1, with its duration multiplied by `stretch`."""
    return valuation.years_lost(cases["age"], cases["duration"].fillna(0) * stretch / DAYS_A_YEAR)


def years_dead(cases: pd.DataFrame, valuation: Valuation, stretch: float = 1) -> Values:
    """Each case's YLL as seen from its onset, with its life expectancy multiplied by `stretch`."""
    is_death = (cases["died"] == 1).to_numpy()
    deaths, years = cases[is_death], np.zeros(len(cases))
    wait = deaths["days_to_death"].to_numpy(float) / DAYS_A_YEAR
    from_death = valuation.years_lost(deaths["age"] + wait, deaths["life_expectancy"] * stretch)
    years[is_death] = from_death * np.exp(-valuation.discount * wait)
    return years


def value_cases(cases: pd.DataFrame, disease: Disease) -> pd.DataFrame:
    """The cases with their `yld` and `yll`."""
    yld = cases["severity"].map(disease.weights).to_numpy(float) * years_ill(cases, disease.valuation)
    return cases.assign(yld=yld, yll=np.where(cases["died"].isna(), np.nan, years_dead(cases, disease.valuation)))


def add_up(valued: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """`cases,deaths,yld,yll,daly` for each group. Unknown deaths stay unknown, and `daly` is then the YLD alone."""
    groups = valued.groupby(list(by), observed=True)
    table = pd.DataFrame(
        {
            "cases": groups.size(),
            "deaths": groups["died"].sum(min_count=1).astype("Int64"),
            "yld": groups["yld"].sum(),
            "yll": groups["yll"].sum(min_count=1),
        }
    )
    return table.assign(daly=table["yld"] + table["yll"].fillna(0)).reset_index()


def dalys_a_case(valued: pd.DataFrame) -> dict[str, float]:
    """The mean DALYs of each severity's counted cases."""
    counted = valued[valued["duration"].notna()]
    means = (counted["yld"] + counted["yll"].fillna(0)).groupby(counted["severity"]).mean()
    return {str(name): float(mean) for name, mean in means.items()}
