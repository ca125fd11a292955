"""Made-up notified cases and insurance claims, in which each case's linkage rule and days of illness are known."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.profile import Profile
from tocsin.studies.burden.disease import Disease
from tocsin.studies.burden.linkage import FOREIGN, INVALID, MEASURED, NATIONAL, RULES

# The shares of the cases, in the order of RULES. The first cases go one to each rule, so that none is empty.
_SHARES = np.array([4, 532, 2, 46, 155, 178, 9, 7, 27, 6]) / 966
_SEVERE_AMONG_ADMITTED = 0.03
_IMPORTED, _SCREENED = 0.15, 0.35
_YEARS = 4
_OTHER_CODES = ("465.9", "780.6", "401.9", "J06.9")
FEWEST_CASES = len(RULES)


class Illnesses(NamedTuple):
    """`truth` has each case's `rule`, and its `days` where the claims show them. Decoys have claims but are no case."""

    cases: pd.DataFrame
    claims: pd.DataFrame
    decoys: pd.DataFrame
    life_table: pd.DataFrame
    truth: pd.DataFrame


def simulate_illnesses(profile: Profile, disease: Disease, cases: int, last_year: int, seed: int) -> Illnesses:
    """Four years up to `last_year`. Ids read SIMULATED0000001, which no place issues, so each states its `id_kind`."""
    maker = _Maker(profile, disease, last_year, np.random.default_rng(seed))
    rules = [*RULES, *maker.random.choice(RULES, cases - len(RULES), p=_SHARES)]
    people = [f"SIMULATED{number:07}" for number in maker.random.permutation(cases + cases // 2) + 1]
    made = [maker.make_case(person, str(rule)) for person, rule in zip(people, rules, strict=False)]
    for decoy in people[cases:]:
        maker.add_everyday_claims(decoy, None)
    both = pd.DataFrame(made).sort_values("onset", kind="stable", ignore_index=True)
    claims = pd.DataFrame(maker.claims, columns=["national_id", "care", "start", "end", "icd_1", "icd_2"])
    return Illnesses(
        both.drop(columns=["rule", "days"]),
        claims.sort_values("start", kind="stable", ignore_index=True),
        pd.DataFrame({"national_id": sorted(people[cases:])}),
        _life_table(),
        both[["national_id", "rule", "days"]],
    )


class _Maker:
    def __init__(self, profile: Profile, disease: Disease, last_year: int, random: np.random.Generator) -> None:
        assert disease.linkage
        self.random = random
        self.claims: list[tuple[Any, ...]] = []
        self._disease, self._linkage = disease, disease.linkage
        self._first = dt.date(last_year - _YEARS + 1, 1, 1)
        self._counties = list(profile.county_regions) or [f"Simulated county {number}" for number in range(1, 9)]
        self._codes = [code.rstrip("*") for code in disease.linkage.icd9 + disease.linkage.icd10]

    def make_case(self, person: str, rule: str) -> dict[str, Any]:
        random, disease = self.random, self._disease
        is_imported = random.random() < _IMPORTED
        day = random.uniform(0, 320) if is_imported else np.clip(random.normal(255, 35), 150, 320)
        onset = self._first.replace(year=self._first.year + self._draw(0, _YEARS - 1)) + dt.timedelta(int(day))
        notified = onset + dt.timedelta(self._draw(1, 8))
        is_severe = rule in ("died", "severe_other") or (
            rule == "admitted_coded" and random.random() < _SEVERE_AMONG_ADMITTED
        )
        severity = next(iter(disease.severe), disease.usual) if is_severe else disease.usual
        days = 3 + int(random.poisson(disease.severities[severity].days - (4 if rule == "outpatient_coded" else 2.5)))
        start = onset - dt.timedelta(2 if rule in MEASURED and random.random() < 0.1 else 0)
        end = start + dt.timedelta(days)
        self._add_claims(person, rule, start, end)
        if not rule.startswith("unlinked"):
            self.add_everyday_claims(person, (onset, notified))
        is_screened = is_imported and random.random() < _SCREENED
        arrival = onset + dt.timedelta(self._draw(0, 5) if is_screened else -self._draw(1, 6))
        return {
            "national_id": person,
            "id_kind": {"unlinked_foreign": FOREIGN, "unlinked_invalid_id": INVALID}.get(rule, NATIONAL),
            "onset": onset,
            "notified": notified,
            "age": int(np.clip(random.normal(62 if rule == "died" else 45, 18), 0, 95)),
            "sex": "FM"[self._draw(0, 1)],
            "severity": severity,
            "death_date": end if rule == "died" else None,
            "admitted": int("admitted" in rule),
            "county": self._counties[self._draw(0, min(4 if is_imported else 3, len(self._counties) - 1))],
            "imported": int(is_imported),
            "screened": int(is_screened),
            "arrival": arrival if is_imported else None,
            "simulated": 1,
            "rule": rule,
            "days": days if rule in MEASURED else None,
        }

    def add_everyday_claims(self, person: str, illness: tuple[dt.date, dt.date] | None) -> None:
        """Care at other times, which linkage must pass over, even where it bears the disease's code."""
        before, after = dt.timedelta(self._linkage.days_before), dt.timedelta(self._linkage.days_after)
        for _ in range(1 + self.random.poisson(4)):
            start = self._first + dt.timedelta(self._draw(0, 365 * _YEARS - 10))
            end = start + dt.timedelta(self._draw(1, 5) if self.random.random() < 0.05 else 0)
            if illness is None or end < illness[0] - before or start > illness[1] + after:
                self._claim(person, start, end, is_coded=self.random.random() < 0.02)

    def _add_claims(self, person: str, rule: str, start: dt.date, end: dt.date) -> None:
        """A claim that lasts is a stay. Only the first and the last coded ones decide the days."""
        if rule.startswith("unlinked"):
            return
        second = start + dt.timedelta(1)
        self._claim(person, start, start, is_coded=rule in MEASURED)
        if rule in ("died", "admitted_coded", "admitted_uncoded"):
            self._claim(person, second, end, is_coded=rule != "admitted_uncoded")
        if rule in ("outpatient_coded", "admitted_uncoded", "severe_other"):
            self._claim(person, end, end, is_coded=True)
        if rule != "died" and self.random.random() < 0.5:
            check_up = end + dt.timedelta(3)
            self._claim(person, check_up, check_up, is_coded=rule == "admitted_coded")

    def _claim(self, person: str, start: dt.date, end: dt.date, is_coded: bool) -> None:
        other = _OTHER_CODES[self._draw(0, len(_OTHER_CODES) - 1)]
        codes = [other, self._codes[self._draw(0, len(self._codes) - 1)] if is_coded else ""]
        first, second = codes[::-1] if is_coded and self._draw(0, 1) else codes
        self.claims.append((person, "inpatient" if end > start else "outpatient", start, end, first, second))

    def _draw(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))


def _life_table() -> pd.DataFrame:
    """Death rates that rise by Gompertz's law, for a life expectancy of about 80."""
    rows = [
        (sex, f"{age}+" if age == 100 else str(age), round(0.0003 + level * np.exp(0.1 * (age + 2.5)), 6))
        for sex, level in (("F", 1.4e-5), ("M", 2.4e-5))
        for age in range(0, 101, 5)
    ]
    return pd.DataFrame(rows, columns=["sex", "age", "death_rate"])
