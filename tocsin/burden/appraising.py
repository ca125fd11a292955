"""The cost-effectiveness of screening, from a list of cases or from yearly figures."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from tocsin.burden.cases import CaseList
from tocsin.burden.context import Context
from tocsin.burden.figures import read_years
from tocsin.burden.findings import Findings
from tocsin.burden.measuring import make_random
from tocsin.burden.sheets import Sheet, Source
from tocsin.errors import InputError, UsageError
from tocsin.studies.burden import screening

_NEEDS = "year, local_cases and expected_cases, or else onset, county, imported, screened and arrival"


def appraise_file(source: Source, draws: int, seed: int, context: Context) -> Findings:
    make_random(draws, seed)
    sheet = Sheet(source, context, "cases or years", ["local_cases", "onset"], _NEEDS)
    if "local_cases" in sheet:
        years = read_years(sheet)
        findings = Findings(pd.Timestamp(int(years["year"].max()), 12, 31))
        return appraise(years, findings, {}, draws, seed, context)
    reader = CaseList(sheet)
    reader.add_travel()
    cases = reader.settle()
    years = screening.count_years(cases, context.disease)
    if "severity" not in sheet and not years["local_severe"].any():
        years = years.drop(columns="local_severe")
    return appraise(years, Findings.about(cases), {}, draws, seed, context)


def appraise(
    years: pd.DataFrame, findings: Findings, own_dalys: Mapping[str, float], draws: int, seed: int, context: Context
) -> Findings:
    """`own_dalys` are the DALYs a case in the user's data. A severity that they lack takes the disease file's."""
    values, savings = context.disease.screening, _savings(own_dalys, context)
    if values.gdp is None or (values.cost is None and "cost" not in years):
        raise UsageError("Screening needs its cost a year, and GDP a head. Give --cost and --gdp.")
    if "local_severe" not in years and context.disease.severe:
        text = "The data does not say which local cases were severe, so the DALYs averted are too few."
        context.note("no_severe", text)
    years = years.assign(cost=years.get("cost", values.cost), local_severe=years.get("local_severe", 0))
    if "expected_cases" not in years:
        years["expected_cases"] = screening.expect_cases(years)
        _explain_years(years, context)
    table = screening.cost_effectiveness(years.assign(saved_a_head=screening.save_a_head(years)), savings, values.gdp)
    money = f" The disease file's prices are in {values.currency}" if values.currency else ""
    money += f" of {values.price_year}." if money and values.price_year else "." * bool(money)
    context.note(
        "prices",
        f"An averted case saves {savings.cost[0]:,.0f} and {savings.dalys[0]:.3g} DALYs, and a severe one "
        f"{savings.cost[1]:,.0f} and {savings.dalys[1]:.3g}. GDP a head is {values.gdp:,.0f}.{money}",
    )
    curve = screening.acceptability(table, values.gdp, context.disease.ranges, draws, make_random(draws, seed))
    return replace(findings, savings=savings, icer=table, acceptability=curve)


def _savings(own_dalys: Mapping[str, float], context: Context) -> screening.Savings:
    """Of several severe forms, the first stands for all."""
    disease, costs, dalys = context.disease, [], []
    for name in (disease.usual, next(iter(disease.severe), disease.usual)):
        cost, saved = disease.severities[name].cost, own_dalys.get(name, disease.severities[name].dalys)
        if cost is None or saved is None:
            raise UsageError(f"Screening needs what an averted case saves. Give cost and dalys in [severities.{name}].")
        costs.append(cost)
        dalys.append(saved)
    return screening.Savings((costs[0], costs[1]), (dalys[0], dalys[1]))


def _explain_years(years: pd.DataFrame, context: Context) -> None:
    def listing(is_chosen: "pd.Series[bool]") -> str:
        return ", ".join(f"{year:.0f}" for year in years["year"][is_chosen])

    is_unknown = years["expected_cases"].isna()
    why = "no missed import lies in a county with local cases, so what an import causes cannot be estimated"
    if is_unknown.all():
        raise InputError(f"In every year, {why}. Check the columns imported, screened and county.")
    if is_unknown.any():
        context.note("no_estimate", f"In {listing(is_unknown)}, {why}. The mean leaves that out.", is_unknown.sum())
    if (is_idle := years["caught_imports"] == 0).any():
        text = f"In {listing(is_idle)}, screening caught nobody in the season, and its cost still counts."
        context.note("none_caught", f"{text} Leave out any year before it began.", is_idle.sum())
