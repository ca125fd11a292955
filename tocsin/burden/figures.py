"""The small tables of the burden study: a life table, yearly figures of screening, and totals by severity."""

import math

import numpy as np
import pandas as pd

from tocsin.burden.ages import read_ages
from tocsin.burden.context import Context
from tocsin.burden.sheets import Sheet, Source
from tocsin.errors import InputError
from tocsin.intake.values import read_sex
from tocsin.intake.vocabulary import TOTALS
from tocsin.profile import fold
from tocsin.studies.burden.life_table import BOTH_SEXES, OLDEST, Expectancies, LifeTable, from_death_rates

# The last death rate holds for the rest of life. One that leaves more years than this is not of old age.
_MOST_YEARS_AT_END = 20
_PAIRS = (("control_cost", "population"), ("area_control_cost", "area_population"))


def read_life_table(source: Source | None, context: Context) -> LifeTable | None:
    """From `age`, perhaps `sex`, and `life_expectancy` or `death_rate`. A bad line here is never skipped."""
    if source is None:
        return None
    measures = ["life_expectancy", "death_rate"]
    sheet = Sheet(source, context, "the life table", measures, "age, and life_expectancy or death_rate")
    measure = "death_rate" if "death_rate" in sheet and "life_expectancy" not in sheet else "life_expectancy"
    age = "age_band" if "age_band" in sheet and "age" not in sheet else "age"
    sheet.require(age, measure)
    sheet.need(age)
    sheet.need(measure)
    values = sheet.numbers(measure, most=OLDEST if measure == "life_expectancy" else math.inf)
    sheet.refuse((values > 2) & (measure == "death_rate"), "the death_rate is too high. Give it for one person-year.")
    low, high = np.array(read_ages(sheet, age), float).reshape(-1, 2).T
    sex = sheet["sex"].map(lambda cell: BOTH_SEXES if fold(cell) in {*TOTALS, "both"} else read_sex(cell) or BOTH_SEXES)
    sheet.refuse(sex == "?", "the sex cannot be read. Write F, M or all.")
    is_again = pd.DataFrame({"sex": sex, "age": low}).duplicated() & ~np.isnan(low)
    sheet.refuse(is_again, "an earlier line has this sex and age. Give the table of one place and period.")
    rows = sheet.settle({"sex": sex, "low": low, "high": high, "value": values}, may_skip=False).sort_values("low")
    tables = {str(name): _expectancies(own, measure, sheet.name) for name, own in rows.groupby("sex")}
    if BOTH_SEXES not in tables and len(tables) < 2:
        raise InputError(f"{sheet.name} is for one sex. Add the other, or remove the column sex to use it for both.")
    return LifeTable(tables)


def _expectancies(rows: pd.DataFrame, measure: str, source: str) -> Expectancies:
    ages, values, end = rows["low"].to_numpy(), rows["value"].to_numpy(), rows["high"].iloc[-1] + 1
    if measure == "life_expectancy":
        return Expectancies(ages, values, end)
    if values[-1] < 1 / _MOST_YEARS_AT_END:
        raise InputError(f"{source} ends before old age, so no life expectancy follows from it. Add the older ages.")
    return from_death_rates(ages, values, end)


def read_years(sheet: Sheet) -> pd.DataFrame:
    """Yearly figures of screening. Only the columns that the sheet has are returned."""
    counts = ["expected_cases"] if "expected_cases" in sheet else ["missed_imports", "caught_imports"]
    names = [
        "year",
        "local_cases",
        *counts,
        *(name for name in ("local_severe", "cost", "travellers") if name in sheet),
    ]
    names += [name for pair in _PAIRS if pair[0] in sheet for name in pair]
    sheet.require(*names)
    columns = {name: sheet.numbers(name, name not in ("expected_cases", "caught_imports")) for name in names}
    for name in names:
        sheet.need(name)
    year, local = columns["year"], columns["local_cases"]
    sheet.refuse((year % 1 > 0) | (year < 1900) | (year > 9999), "the year cannot be read. Write it like 2024.")
    sheet.refuse(pd.Series(year).duplicated() & ~np.isnan(year), "an earlier line has this year. Keep one.")
    sheet.refuse(columns.get("local_severe", local) > local, "local_severe is a part of local_cases, but is larger.")
    problem = "expected_cases, those without screening, are fewer than local_cases. Correct one of the two."
    sheet.refuse(columns.get("expected_cases", local) < local, problem)
    for cost, heads in _PAIRS:
        if cost in columns:
            sheet.refuse((columns[cost] > 0) & (columns[heads] == 0), f"there is a {cost} but no {heads}. Fill it in.")
    return sheet.settle(columns).sort_values("year")


def read_totals(sheet: Sheet) -> pd.DataFrame:
    """`severity`, `yld` and `yll`, as a report prints them."""
    sheet.require("severity", "yld")
    sheet.need("yld")
    return sheet.settle({"severity": sheet.severities(), "yld": sheet.numbers("yld"), "yll": sheet.numbers("yll")})
