"""DALYs of a list of cases, and how far they depend on what was assumed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.burden.cases import CaseList, open_cases
from tocsin.burden.context import Context
from tocsin.burden.figures import read_life_table, read_totals
from tocsin.burden.findings import Findings
from tocsin.burden.linking import note_left_out
from tocsin.burden.sheets import Sheet, Source
from tocsin.errors import InputError, UsageError
from tocsin.profile import UNKNOWN
from tocsin.studies.burden import sensitivity
from tocsin.studies.burden.dalys import add_up, value_cases

BREAKDOWNS = {"age": "age_group", "sex": "sex", "severity": "severity"}
DRAWS = 10_000
_FEWEST_DRAWS, _MOST_DRAWS = 100, 1_000_000


def measure_file(source: Source, life_table: Source | None, population: float | None, context: Context) -> Findings:
    check_population(population)
    return _measure_sheet(open_cases(source, context), life_table, population)


def measure(cases: pd.DataFrame, findings: Findings, population: float | None, context: Context) -> Findings:
    explain_deaths(cases, context)
    valued = value_cases(cases, context.disease)
    total = add_up(valued.assign(all=0), ["all"]).drop(columns="all")
    return replace(findings, valued=valued, total=total, population=population)


def daly_table(findings: Findings, by: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each year, and for each group of the breakdowns `by`."""
    names = [name for each in by for name in each.replace(",", " ").split() if name != "year"]
    if unknown := [name for name in names if name not in BREAKDOWNS]:
        raise UsageError(f"There is no breakdown {unknown[0]!r}. Use any of {', '.join(BREAKDOWNS)}.")
    table = add_up(findings.table("valued"), ["year", *(BREAKDOWNS[name] for name in dict.fromkeys(names))])
    if "age_group" in table:
        table["age_group"] = table["age_group"].astype(str)
    return table.assign(daly_per_million=table["daly"] / findings.population * 1e6) if findings.population else table


def explain_deaths(cases: pd.DataFrame, context: Context) -> None:
    if cases["died"].isna().all():
        context.note(
            "no_deaths",
            "The cases do not say who died (no column died or death_date). Deaths and YLL are unknown, not zero, and "
            "daly is the YLD alone, so the true burden may be far greater.",
        )
    if n := ((cases["died"] == 1) & (cases["sex"] == UNKNOWN)).sum():
        context.note("no_sex", f"Deaths of unknown sex: {n:,}. They take the life expectancy of both sexes.", n)


def vary_file(
    source: Source, life_table: Source | None, table: str, draws: int, seed: int, context: Context
) -> Findings:
    """From cases, or for the grid alone from totals by severity."""
    make_random(draws, seed)
    if table not in ("grid", "tornado", "intervals"):
        raise UsageError(f"There is no table {table!r}. Use grid, tornado or intervals.")
    sheet = Sheet(source, context, "cases", ["onset", "yld"], "onset and age, or else severity, yld and yll")
    if "onset" in sheet or "yld" not in sheet:
        return vary(_measure_sheet(sheet, life_table, None), draws, seed, context)
    if table != "grid":
        raise InputError(f"{sheet.name} holds totals, which give the grid alone. The {table} table needs cases.")
    return Findings(grid=_grid_of_totals(read_totals(sheet), context))


def vary(findings: Findings, draws: int, seed: int, context: Context) -> Findings:
    cases, disease = findings.table("valued"), context.disease
    ill, dead = sensitivity.unweighted_yld(cases, disease.valuation), sensitivity.total_yll(cases, disease.valuation)
    return replace(
        findings,
        grid=sensitivity.weight_grid(ill, dead, disease),
        tornado=sensitivity.tornado(cases, disease),
        intervals=sensitivity.intervals(cases, disease, draws, make_random(draws, seed)),
    )


def make_random(draws: int, seed: int) -> np.random.Generator:
    if not _FEWEST_DRAWS <= draws <= _MOST_DRAWS or seed < 0:
        raise UsageError(f"Give from {_FEWEST_DRAWS} to {_MOST_DRAWS:,} --draws, and a --seed of 0 or more.")
    return np.random.default_rng(seed)


def check_population(population: float | None) -> None:
    if population is not None and not 1 <= population < math.inf:
        raise UsageError("--population is a number of people, like 23000000.")


def _measure_sheet(sheet: Sheet, life_table: Source | None, population: float | None) -> Findings:
    context, reader = sheet.context, CaseList(sheet)
    reader.add_people()
    reader.add_durations()
    reader.add_life_expectancy(read_life_table(life_table, context))
    cases = reader.settle()
    if len(assumed := cases[cases["is_assumed"]]):
        days = ", ".join(
            f"{each:g} days for {name}" for name, each in assumed.groupby("severity")["duration"].max().items()
        )
        context.note(
            "assumed", f"Cases with no duration of their own: {len(assumed):,}. They take {days}.", len(assumed)
        )
    note_left_out(cases["duration"].isna().sum(), context)
    return measure(cases, Findings.about(cases), population, context)


def _grid_of_totals(totals: pd.DataFrame, context: Context) -> pd.DataFrame:
    weights = context.disease.weights
    if not all(weights.values()):
        raise UsageError("Totals cannot be scaled from a weight of 0. Give the weights that they were made with.")
    made_with = ", ".join(f"{weight:g} for {name}" for name, weight in weights.items())
    context.note("totals", f"The totals are taken to have been made with the weights {made_with}.")
    if totals["yll"].isna().all():
        context.note("no_deaths", "The totals have no YLL. It is unknown, not zero, and daly is the YLD alone.")
    ill = {str(name): years / weights[str(name)] for name, years in totals.groupby("severity")["yld"].sum().items()}
    return sensitivity.weight_grid(ill, totals["yll"].sum(min_count=1), context.disease)
