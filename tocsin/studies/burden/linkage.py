"""The length of each illness, from a case's insurance claims (Chuang and others, DOH97-DC-2006).

`cases` has `pseudonym`, `onset`, `notified`, `death_date`, `severity`, `admitted` and `id_kind`. `claims` has
`pseudonym`, `start`, `end`, `inpatient`, and `coded` for a claim that bears a code of the disease.

`apply_rules` uses nothing but sums and products, so that the secure computation runs the very same rules on shares.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.studies.burden.disease import Disease, Linkage
from tocsin.studies.burden.years import Values

Whole = NDArray[np.int64]

# A case falls under the first that fits.
RULES = (
    "died",
    "admitted_coded",
    "severe_other",
    "admitted_uncoded",
    "outpatient_coded",
    "outpatient_uncoded",
    "unlinked_foreign",
    "unlinked_admitted",
    "unlinked_valid_id",
    "unlinked_invalid_id",
)
MEASURED = ("died", "admitted_coded", "outpatient_coded")
LEFT_OUT = ("unlinked_foreign", "unlinked_invalid_id")
# The group whose mean stands for a duration that the claims do not show.
MEAN_OF = {
    "severe_other": "admitted_coded",
    "admitted_uncoded": "admitted_coded",
    "outpatient_uncoded": "outpatient_coded",
    "unlinked_admitted": "admitted_coded",
}
NATIONAL, FOREIGN, INVALID = ID_KINDS = ("national", "foreign", "invalid")


class Notified(NamedTuple):
    """What the disease agency knows of each case: flags as 1 or 0, and days by number."""

    died: Any
    severe: Any
    foreign: Any
    admitted: Any
    valid_id: Any
    death: Any


class Found(NamedTuple):
    """What each case's claims show. A day means nothing where its flag is 0."""

    any_claim: Any
    any_stay: Any
    coded_stay: Any
    coded_visit: Any
    start: Any
    stay_end: Any
    visit_end: Any


@dataclass(frozen=True)
class Tally:
    """The linkage table: for each severity (row) and rule (column), its cases and the sum of their measured days."""

    disease: Disease
    cases: Whole
    days: Whole

    def durations(self) -> Values:
        """The mean of a measured group, and what any other takes. NaN for one that is left out or has no mean."""
        means: Values = np.divide(self.days, self.cases, out=np.full(self.cases.shape, np.nan), where=self.cases > 0)
        means[:, [rule not in MEASURED for rule in RULES]] = np.nan
        usual = [severity.days for severity in self.disease.severities.values()]
        for rule, lender in MEAN_OF.items():
            lent = means[:, RULES.index(lender)]
            means[:, RULES.index(rule)] = np.where(np.isnan(lent), usual, lent)
        assert self.disease.linkage
        means[:, RULES.index("unlinked_valid_id")] = self.disease.linkage.unlinked_days
        return means

    def without_mean(self) -> int:
        """How many cases took their severity's usual days, because the group that should lend a mean is empty."""
        of = dict(zip(RULES, self.cases.T, strict=True))
        return sum(int(of[rule][of[lender] == 0].sum()) for rule, lender in MEAN_OF.items())

    def table(self) -> pd.DataFrame:
        """A severe case never gets past `severe_other`, and no other meets it, so those rows are not listed."""
        durations, last = self.durations(), RULES.index("severe_other")
        rows = [
            (name, rule, int(self.cases[row, at]), durations[row, at] if self.cases[row, at] else np.nan)
            for row, (name, severity) in enumerate(self.disease.severities.items())
            for at, rule in enumerate(RULES)
            if (at <= last if severity.is_severe else at != last)
            and (rule != "died" or self.disease.fatal in (None, name))
        ]
        return pd.DataFrame(rows, columns=["severity", "rule", "cases", "mean_days"])


def day_numbers(dates: "pd.Series[Any]") -> Whole:
    """Days since 1970, and 0 for none."""
    days = dates.to_numpy("datetime64[D]")
    return np.where(np.isnat(days), 0, days.astype(np.int64))


def severity_numbers(cases: pd.DataFrame, disease: Disease) -> Whole:
    return pd.Index(list(disease.severities)).get_indexer(pd.Index(cases["severity"])).astype(np.int64)


def windows(cases: pd.DataFrame, linkage: Linkage) -> tuple[Whole, Whole]:
    """The first and last day on which a claim can belong to each case. One day of a stay inside them is enough."""
    last = cases[["onset", "notified"]].max(axis=1)
    return day_numbers(cases["onset"]) - linkage.days_before, day_numbers(last) + linkage.days_after


def describe_cases(cases: pd.DataFrame, disease: Disease) -> Notified:
    flags = (
        cases["death_date"].notna(),
        cases["severity"].isin(disease.severe),
        cases["id_kind"] == FOREIGN,
        cases["admitted"],
        cases["id_kind"] == NATIONAL,
    )
    return Notified._make([*(flag.to_numpy(np.int64) for flag in flags), day_numbers(cases["death_date"])])


def apply_rules(case: Notified, found: Found) -> tuple[list[Any], Any]:
    """For each of `RULES`, 1 for the cases that fall under it. And each case's measured days, or else 0."""
    conditions = (
        case.died,
        found.coded_stay,
        case.severe,
        found.any_stay,
        found.coded_visit,
        found.any_claim,
        case.foreign,
        case.admitted,
        case.valid_id,
    )
    falls, remaining = [], 1
    for condition in conditions:
        falls.append(condition * remaining)
        remaining = remaining - falls[-1]
    ends = (case.death, found.stay_end, found.visit_end)
    died, stayed, visited = (
        falls[RULES.index(rule)] * (end - found.start) for rule, end in zip(MEASURED, ends, strict=True)
    )
    return [*falls, remaining], died + stayed + visited


def link(cases: pd.DataFrame, claims: pd.DataFrame, disease: Disease) -> tuple[pd.DataFrame, Tally]:
    """The cases with their `rule` and their `duration` in days, which is NaN for one that is left out."""
    assert disease.linkage
    falls, days = apply_rules(describe_cases(cases, disease), _search(cases, claims, disease.linkage))
    rule = np.argmax(falls, axis=0)
    cell = (severity_numbers(cases, disease), rule)
    counts, sums = np.zeros((2, len(disease.severities), len(RULES)), np.int64)
    np.add.at(counts, cell, 1)
    np.add.at(sums, cell, days)
    tally, names = Tally(disease, counts, sums), np.array(RULES)[rule]
    return cases.assign(rule=names, duration=np.where(np.isin(names, MEASURED), days, tally.durations()[cell])), tally


def _search(cases: pd.DataFrame, claims: pd.DataFrame, linkage: Linkage) -> Found:
    first, last = windows(cases, linkage)
    own = pd.DataFrame({"pseudonym": cases["pseudonym"].to_numpy(), "first": first, "last": last})
    dated = claims.assign(start=day_numbers(claims["start"]), end=day_numbers(claims["end"]))
    pairs = own.reset_index(names="case").dropna(subset="pseudonym").merge(dated, on="pseudonym")
    pairs = pairs[(pairs["end"] >= pairs["first"]) & (pairs["start"] <= pairs["last"])]
    coded = pairs[pairs["coded"]]
    stays, visits = coded[coded["inpatient"]], coded[~coded["inpatient"]]

    def has(chosen: pd.DataFrame) -> Whole:
        return np.isin(np.arange(len(cases)), chosen["case"]).astype(np.int64)

    def last_end(chosen: pd.DataFrame) -> Whole:
        return chosen.groupby("case")["end"].max().reindex(range(len(cases)), fill_value=0).to_numpy(np.int64)

    start = day_numbers(cases["onset"])
    np.minimum.at(start, coded["case"].to_numpy(), coded["start"].to_numpy())
    any_stay = has(pairs[pairs["inpatient"]])
    return Found(has(pairs), any_stay, has(stays), has(visits), start, last_end(stays), last_end(visits))
