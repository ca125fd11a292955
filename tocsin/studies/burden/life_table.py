"""Life expectancy by sex and age."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tocsin.studies.burden.years import Values

BOTH_SEXES = "all"
OLDEST = 120


@dataclass(frozen=True)
class Expectancies:
    """The years left at each of the rising `ages`. The table says nothing below its first age, or from `end` on."""

    ages: Values
    years: Values
    end: float

    def at(self, age: Values) -> Values:
        return np.where((age >= self.ages[0]) & (age < self.end), np.interp(age, self.ages, self.years), np.nan)


def from_death_rates(ages: Values, rates: Values, end: float) -> Expectancies:
    """Each rate holds from its age to the next, and the last for the rest of life."""
    single = np.union1d(ages, np.arange(np.ceil(ages[0]), ages[-1]))
    hazards = rates[np.searchsorted(ages, single, side="right") - 1]
    years = np.full(len(single), 1 / rates[-1])
    for at in reversed(range(len(single) - 1)):
        width, hazard = single[at + 1] - single[at], hazards[at]
        lived = -np.expm1(-hazard * width) / hazard if hazard else width
        years[at] = lived + np.exp(-hazard * width) * years[at + 1]
    return Expectancies(single, years, end)


@dataclass(frozen=True)
class LifeTable:
    """A table for F and one for M, or one for `BOTH_SEXES`, or all three."""

    by_sex: Mapping[str, Expectancies]

    def years_left(self, sex: NDArray[np.object_], age: Values) -> Values:
        """NaN beyond the table. Someone of unknown sex takes the table for both, or else the mean of the two."""
        each = {name: table.at(age) for name, table in self.by_sex.items()}
        years = each[BOTH_SEXES] if BOTH_SEXES in each else (each["F"] + each["M"]) / 2
        for name, own in each.items():
            years = np.where(sex == name, own, years)
        return years
