"""The burden of a disease and the worth of screening: the `tocsin burden` commands, on pandas frames.

Frames have the columns of the commands' files, and meet the same checks. `docs/burden.md` lists them. Rows that cannot
be used raise `InputError`, which names them all, counted from 0. What a command says beside its table is a
`BurdenWarning` here. These keywords mean the same in every function:

- `disease`: a preset's name, or the path of a TOML file.
- `weight`, `duration`, `case_cost`: one number for every severity, or a mapping from severity to number.
- `discount`, `age_weights`: in place of the disease file's.
- `life_table`: `age`, perhaps `sex`, and `life_expectancy` or `death_rate`. Deaths need it.
- `key_file`: holds the key for raw ids. Without it the key is `TOCSIN_LINKAGE_KEY`.
- `skip_bad`: list the rows that cannot be used, and go on without them.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from tocsin.burden import appraising, linking, measuring
from tocsin.burden.context import BySeverity, load_disease, make_context
from tocsin.burden.findings import Linked, SecureTotals
from tocsin.burden.measuring import DRAWS
from tocsin.errors import UsageError
from tocsin.secure.parties import HELPER_ADDRESS, INSURER_ADDRESS, TIMEOUT, Role, make_party

__all__ = ["BurdenWarning", "Linked", "SecureTotals", "daly", "icer", "link", "pseudonymise", "secure", "sensitivity"]


class BurdenWarning(UserWarning):
    """Something was assumed, left out or hard to believe."""


def pseudonymise(
    frame: pd.DataFrame,
    *,
    as_list: bool = False,
    decoys: pd.DataFrame | None = None,
    only: pd.DataFrame | None = None,
    key_file: str | Path | None = None,
    disease: str | Path = "dengue",
    profile: str = "taiwan",
    skip_bad: bool = False,
) -> pd.DataFrame:
    """Cases or claims with pseudonyms for ids, and without the columns that the study does not read.

    With `as_list` or `decoys` (other people's ids), only the sorted pseudonyms of the cases and the decoys. With
    `only`, which is such a list, only its people's claims.
    """
    context = make_context(load_disease(disease), profile, _warn, skip_bad=skip_bad, key_file=key_file)
    return linking.pseudonymise(frame, context, as_list, decoys, only)


def link(
    cases: pd.DataFrame,
    claims: pd.DataFrame,
    *,
    key_file: str | Path | None = None,
    disease: str | Path = "dengue",
    profile: str = "taiwan",
    skip_bad: bool = False,
) -> Linked:
    """Each case's `rule` and `duration`, ready for `daly`, and the table `severity,rule,cases,mean_days`."""
    context = make_context(load_disease(disease), profile, _warn, skip_bad=skip_bad, key_file=key_file)
    linked, findings = linking.link_files(cases, claims, context)
    return Linked(linked, findings.rules())


def daly(
    cases: pd.DataFrame,
    *,
    life_table: pd.DataFrame | None = None,
    by: str | Sequence[str] = (),
    population: float | None = None,
    weight: BySeverity = None,
    duration: BySeverity = None,
    discount: float | None = None,
    age_weights: bool | None = None,
    disease: str | Path = "dengue",
    profile: str = "taiwan",
    skip_bad: bool = False,
) -> pd.DataFrame:
    """`year,cases,deaths,yld,yll,daly`. `by` adds any of age, sex and severity, and `population` `daly_per_million`.

    If the cases do not say who died, `deaths` and `yll` are missing, and `daly` is the YLD alone.
    """
    values = load_disease(disease, weight=weight, duration=duration, discount=discount, age_weights=age_weights)
    findings = measuring.measure_file(
        cases, life_table, population, make_context(values, profile, _warn, skip_bad=skip_bad)
    )
    return measuring.daly_table(findings, [by] if isinstance(by, str) else by)


def sensitivity(
    cases: pd.DataFrame,
    *,
    table: Literal["grid", "tornado", "intervals"] = "grid",
    life_table: pd.DataFrame | None = None,
    draws: int = DRAWS,
    seed: int = 0,
    weight: BySeverity = None,
    duration: BySeverity = None,
    discount: float | None = None,
    age_weights: bool | None = None,
    disease: str | Path = "dengue",
    profile: str = "taiwan",
    skip_bad: bool = False,
) -> pd.DataFrame:
    """Total DALYs over the grid of weights, with each input at the ends of its range, or with Monte Carlo intervals.

    For the grid, totals will do in place of cases: `severity`, `yld` and `yll`.
    """
    values = load_disease(disease, weight=weight, duration=duration, discount=discount, age_weights=age_weights)
    context = make_context(values, profile, _warn, skip_bad=skip_bad)
    return measuring.vary_file(cases, life_table, table, draws, seed, context).table(table)


def icer(
    frame: pd.DataFrame,
    *,
    table: Literal["years", "acceptability"] = "years",
    cost: float | None = None,
    case_cost: BySeverity = None,
    gdp: float | None = None,
    draws: int = DRAWS,
    seed: int = 0,
    disease: str | Path = "dengue",
    profile: str = "taiwan",
    skip_bad: bool = False,
) -> pd.DataFrame:
    """What screening averts and costs in each year and on average, from cases or from yearly figures.

    `cost` is that of a year's screening, and `gdp` is a head's. The table `acceptability` gives the probability that
    screening is worth its cost, for each price of a DALY.
    """
    if table not in ("years", "acceptability"):
        raise UsageError(f"There is no table {table!r}. Use years or acceptability.")
    values = load_disease(disease, cost=cost, case_cost=case_cost, gdp=gdp)
    findings = appraising.appraise_file(frame, draws, seed, make_context(values, profile, _warn, skip_bad=skip_bad))
    return findings.table("icer" if table == "years" else table)


def secure(
    role: Role,
    frame: pd.DataFrame | None = None,
    *,
    life_table: pd.DataFrame | None = None,
    decoys: pd.DataFrame | None = None,
    insurer: str = INSURER_ADDRESS,
    helper: str = HELPER_ADDRESS,
    tls: str | Path | None = None,
    timeout: float = TIMEOUT,
    key_file: str | Path | None = None,
    disease: str | Path = "dengue",
    profile: str = "taiwan",
    skip_bad: bool = False,
) -> SecureTotals | None:
    """Be one of the three parties, each in a process of its own. See docs/secure-linkage.md.

    `frame` is the agency's cases or the insurer's claims. The agency gets the totals, and the others None.
    """
    from tocsin.burden.sharing import take_part

    party = make_party(role, insurer, helper, Path(tls) if tls else None, timeout)
    context = make_context(load_disease(disease), profile, _warn, skip_bad=skip_bad, key_file=key_file)
    findings = take_part(party, frame, life_table, decoys, context, lambda _: None)
    return SecureTotals(findings.table("total"), findings.rules()) if findings else None


def _warn(text: str) -> None:
    warnings.warn(text, BurdenWarning, stacklevel=2)
