"""Pseudonyms for each agency's file, and the linkage of the two in one place."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.burden.cases import CaseList, open_cases
from tocsin.burden.claims import open_claims, read_claims
from tocsin.burden.context import Context
from tocsin.burden.findings import Findings
from tocsin.burden.sheets import Sheet, Source, name_lines
from tocsin.errors import InputError, UsageError
from tocsin.studies.burden.linkage import LEFT_OUT, RULES, Tally, link

_TRAVEL = ["imported", "screened", "arrival", "county"]
_CASE_COLUMNS = ["onset", "notified", "age", "sex", "severity", "died", "death_date", "admitted", *_TRAVEL, "simulated"]


def pseudonymise(
    source: Source, context: Context, as_list: bool, decoys: Source | None, only: Source | None
) -> pd.DataFrame:
    """Cases or claims with pseudonyms, and no column but those that the study reads. Or the list of their people."""
    sheet = Sheet(
        source,
        context,
        "cases or claims",
        ["national_id"],
        "national_id, and onset for cases, or care, start and icd_1 for claims",
    )
    if "care" in sheet and sheet.header.code_columns():
        if as_list or decoys is not None:
            raise UsageError(f"{sheet.name} holds claims. --list and --decoys are for cases.")
        claims = read_claims(sheet)
        if only is not None:
            claims = claims[claims["pseudonym"].isin(read_people(only, context, "the list", claims))]
            context.note("only", f"The list's people have {len(claims):,} claims.")
        claims = claims.assign(
            care=np.where(claims["inpatient"], "inpatient", "outpatient"), disease=context.disease.name
        )
        return _plain(claims[["pseudonym", "key_id", "care", "start", "end", "disease", "coded"]])
    if only is not None:
        raise UsageError(f"{sheet.name} holds no claims, since it lacks care or diagnoses. --only is for claims.")
    reader = CaseList(sheet)
    reader.add_people()
    reader.add_ids()
    if "screened" in sheet:
        reader.add_travel()
    cases = reader.settle()
    if as_list or decoys is not None:
        people = sorted({*cases["pseudonym"].dropna(), *read_decoys(decoys, context, cases)})
        return pd.DataFrame({"pseudonym": people, "key_id": context.key.id})
    if "county" in cases and not context.profile.regions:  # Any text passes for a county there, even an id.
        cases["county"] = cases["county"].map(lambda name: f"c{context.key.pseudonym(name)[:16]}", na_action="ignore")
    return _plain(_written(cases, ["pseudonym", "key_id", "id_kind", *_CASE_COLUMNS], "severity" in sheet))


def read_people(source: Source, context: Context, role: str, beside: pd.DataFrame) -> set[str]:
    """The pseudonyms of a list of ids or pseudonyms, which must be under the key of the table `beside`."""
    sheet = Sheet(source, context, role, ["national_id", "pseudonym"], "national_id or pseudonym")
    pseudonyms, key_id = sheet.pseudonyms()
    people = sheet.settle({"pseudonym": pseudonyms, "key_id": key_id})
    _require_one_key(people, beside, f"{sheet.name} and the other file")
    return set(people["pseudonym"].dropna())


def read_decoys(source: Source | None, context: Context, cases: pd.DataFrame) -> list[str]:
    if source is None:
        return []
    decoys = read_people(source, context, "decoys", cases) - set(cases["pseudonym"])
    context.note("decoys", f"The list holds {len(decoys):,} decoys beside the {len(cases):,} cases.")
    return sorted(decoys)


def link_files(cases: Source, claims: Source, context: Context) -> tuple[pd.DataFrame, Findings]:
    """Each case with its rule and duration, as `burden daly` reads it."""
    reader = CaseList(open_cases(cases, context))
    reader.add_people()
    reader.add_ids()
    linked, findings = link_cases(
        reader.settle(), read_claims(open_claims(claims, context)), reader.sheet.name, context
    )
    return linked_table(linked, "severity" in reader.sheet), findings


def link_cases(
    cases: pd.DataFrame, claims: pd.DataFrame, source: str, context: Context
) -> tuple[pd.DataFrame, Findings]:
    _require_one_key(cases, claims, "The cases and the claims")
    linked, tally = link(cases, claims, context.disease)
    longest = context.linkage.plausible_days
    if len(long := linked.index[(linked["duration"] > longest) & linked["rule"].str.endswith("_coded")]):
        text = f"{source}, {name_lines(long, cases.index.name)}: by the claims, ill for more than {longest} days."
        context.note("long", f"{text} Check the dates, which were used as written.", len(long))
    explain_tally(tally, cases, context)
    return linked, replace(Findings.about(cases), tally=tally)


def linked_table(linked: pd.DataFrame, has_severity: bool) -> pd.DataFrame:
    columns = ["pseudonym", "onset", "age", "sex", "severity", "died", "death_date", "simulated", "rule", "duration"]
    return _plain(_written(linked, columns, has_severity).reset_index())


def explain_tally(tally: Tally, cases: pd.DataFrame, context: Context) -> None:
    counts = dict(zip(RULES, tally.cases.sum(axis=0).tolist(), strict=True))
    if cases["died"].isna().all():
        context.note("no_deaths_in_linkage", "The cases do not say who died, so none falls under the rule died.")
    if not any(counts[rule] for rule in RULES if rule.startswith(("admitted", "outpatient"))):
        text = "No case has a claim near its dates. Check that both files cover the same years and write ids alike."
        context.note("no_links", text)
    if n := tally.without_mean():
        text = "the group whose mean they should take is empty, so they take their severity's usual days."
        context.note("no_mean", f"For {n:,} of the cases, {text}", n)
    note_left_out(sum(counts[rule] for rule in LEFT_OUT), context)


def note_left_out(n: int, context: Context) -> None:
    if n:
        text = f"Cases with no claim and a foreign or invalid id: {n:,}. They count as cases, but add no YLD."
        context.note("left_out", text, n)


def _require_one_key(one: pd.DataFrame, other: pd.DataFrame, both: str) -> None:
    if one["key_id"].iloc[0] != other["key_id"].iloc[0]:
        raise InputError(
            f"{both} were pseudonymised under different keys, so nobody would match. Use one key for both."
        )


def _written(cases: pd.DataFrame, columns: list[str], has_severity: bool) -> pd.DataFrame:
    """The `columns` that the source had, so that what it did not say stays unsaid."""
    unsaid = ["died", "death_date"] * bool(cases["died"].isna().all()) + ["severity"] * (not has_severity)
    unsaid += ["simulated"] * (not cases["simulated"].any())
    cases = cases.assign(age=cases["age_text"], died=cases["died"] == 1)
    return cases[[name for name in columns if name in cases and name not in unsaid]]


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(dict.fromkeys(table.select_dtypes(bool).columns, int)).reset_index(drop=True)
