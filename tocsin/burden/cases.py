"""A list of notified cases. Every value that comes out was parsed, so an id in the wrong column goes no further."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.burden.ages import ages_at
from tocsin.burden.context import Context
from tocsin.burden.ids import tidy_id
from tocsin.burden.sheets import Sheet, Source
from tocsin.errors import InputError, UsageError
from tocsin.intake.values import read_sex, read_text
from tocsin.profile import UNKNOWN, fold
from tocsin.studies.burden.life_table import OLDEST, LifeTable
from tocsin.studies.burden.linkage import FOREIGN, ID_KINDS, INVALID, LEFT_OUT
from tocsin.studies.burden.years import DAYS_A_YEAR

_DAY = np.timedelta64(1, "D")
_MOST_CASES = 20_000_000


class CaseList:
    """Reads what every step needs. Each `add_` method reads what one step needs, and `settle` gives the frame."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._context = context = sheet.context
        sheet.require("onset")
        sheet.need("onset")
        self._onset = sheet.dates("onset", "notified")
        self._columns: dict[str, Any] = {"onset": self._onset, "simulated": sheet.flags("simulated")}
        self._read_deaths()
        severity, fatal = sheet.severities(), context.disease.fatal
        self._columns["severity"] = np.where(self._columns["died"] == 1, fatal, severity) if fatal else severity
        self._count = sheet.numbers("count", is_whole=True, most=_MOST_CASES)
        if "count" in sheet:
            sheet.need("count")
            sheet.refuse(self._count % 1 > 0, "the count is not whole. Correct it.")
            problem = "a row of several cases cannot say that one died. Give each death a row of its own."
            sheet.refuse((self._count > 1) & (self._columns["died"] == 1), problem)

    def add_people(self) -> None:
        """`sex`, and the age as a number, as it was written (`age_text`) and as an `age_group`."""
        sheet = self.sheet
        ages, sex = ages_at(sheet, self._onset), sheet["sex"].map(read_sex)
        sheet.doubt(sex == "?", "the sex cannot be read, and counts as unknown.")
        groups = {age: (age.years, age.text, age.group) for age in set(ages)}
        order = sorted({(np.nan_to_num(age.low, nan=np.inf), group) for age, (*_, group) in groups.items()})
        self._columns |= {
            "sex": np.where((sex == "F") | (sex == "M"), sex, UNKNOWN),
            "age": np.array([groups[age][0] for age in ages], float),
            "age_text": [groups[age][1] for age in ages],
            "age_group": pd.Categorical([groups[age][2] for age in ages], list(dict.fromkeys(g for _, g in order))),
        }

    def add_ids(self) -> None:
        """`pseudonym`, `key_id`, `id_kind`, `notified` and `admitted`."""
        sheet, onset, longest = self.sheet, self._onset, self._context.linkage.plausible_days
        pseudonyms, key_id = sheet.pseudonyms()
        notified, death = sheet.dates("notified", "onset"), self._columns["death_date"]
        sheet.refuse((self._count > 1) | (self._count == 0), "a row with an id must be one case. Correct the count.")
        sheet.need("death_date", self._columns["died"] == 1)
        sheet.doubt(notified < onset, "notified before the onset.")
        sheet.doubt(notified - onset > longest * _DAY, f"notified more than {longest} days after the onset.")
        sheet.doubt(death - onset > longest * _DAY, f"died more than {longest} days after the onset.")
        is_again = pd.DataFrame({"who": pseudonyms, "when": onset}).duplicated() & pd.notna(pseudonyms)
        sheet.doubt(is_again, "the id and the onset are those of an earlier line, and the case counts twice.")
        if "notified" not in sheet:
            self._context.note("no_notified", f"{sheet.name} has no column notified, so the onset stands for it.")
        self._columns |= {
            "pseudonym": pd.array(pseudonyms, "str"),
            "key_id": key_id,
            "id_kind": np.where(sheet.flags("foreign"), FOREIGN, self._read_id_kinds(pseudonyms)),
            "notified": notified,
            "admitted": sheet.flags("admitted"),
        }

    def add_durations(self) -> None:
        """`duration`: the case's own, else the days to its death, else its severity's. NaN if linkage left it out."""
        sheet, disease = self.sheet, self._context.disease
        own = sheet.numbers("duration", most=round(OLDEST * DAYS_A_YEAR))
        if linkage := disease.linkage:
            sheet.doubt(
                np.fmax(own, self._columns["days_to_death"]) > linkage.plausible_days,
                f"the illness lasts more than {linkage.plausible_days} days.",
            )
        own = np.where(np.isnan(own), self._columns["days_to_death"], own)
        is_left_out = sheet["rule"].map(lambda cell: read_text(cell) in LEFT_OUT, bool) & np.isnan(own)
        usual = {name: severity.days for name, severity in disease.severities.items()}
        is_assumed = np.isnan(own) & ~is_left_out
        duration = np.where(is_assumed, [usual.get(name, np.nan) for name in self._columns["severity"]], own)
        to_death = self._columns["days_to_death"]
        self._columns |= {
            "duration": duration,
            "is_assumed": is_assumed,
            "days_to_death": np.where(np.isnan(to_death), duration, to_death),
        }

    def add_life_expectancy(self, table: LifeTable | None) -> None:
        """`life_expectancy` at death. It comes after `add_people`, and checks that each case has the age it needs."""
        sheet, age, is_death = self.sheet, self._columns["age"], self._columns["died"] == 1
        is_needed = is_death | self._context.disease.age_weights
        if is_needed.any() and not any(name in sheet for name in ("age", "age_band", "birth_date")):
            raise InputError(
                f"{sheet.name} has no column age, age_band or birth_date, which deaths and age weights need. "
                "Add one. A file without deaths can also do with --no-age-weights."
            )
        sheet.refuse(np.isnan(age) & is_needed & ~sheet.is_refused, "the age is missing. Fill it in.")
        if table is None and is_death.any():
            raise UsageError(f"{sheet.name} has deaths, and the years that they lost need a table. Give --life-table.")
        years = np.full(len(age), np.nan)
        if table is not None:
            at_death = age + np.where(is_death, np.nan_to_num(self._columns["days_to_death"]), 0) / DAYS_A_YEAR
            years = table.years_left(self._columns["sex"], at_death)
            is_beyond = np.isnan(years) & ~np.isnan(age)
            sheet.refuse(is_beyond & is_death, "the age at death is beyond the life table. Correct it, or the table.")
            sheet.doubt(is_beyond & ~is_death, "the age is beyond the life table, which only a death needs.")
        self._columns["life_expectancy"] = years

    def add_travel(self) -> None:
        """`imported`, `screened`, `arrival` and `county`."""
        sheet = self.sheet
        sheet.require("imported", "screened", "arrival", "county")
        imported, screened, arrival = sheet.flags("imported"), sheet.flags("screened"), sheet.dates("arrival", "onset")
        sheet.need("imported")
        sheet.need("arrival", screened)
        sheet.refuse(screened & ~imported, "a case that screening caught must be imported. Correct one of the two.")
        county = sheet["county"].map(self._read_county)
        sheet.doubt(pd.isna(county) & ~screened, "the county is missing or not the profile's, and matches no other.")
        self._columns |= {"imported": imported, "screened": screened, "arrival": arrival, "county": county}

    def settle(self) -> pd.DataFrame:
        """A row for each case, indexed by its line."""
        cases = self.sheet.settle(self._columns | {"count": np.nan_to_num(self._count, nan=1)})
        if not 0 < cases["count"].sum() <= _MOST_CASES:
            raise InputError(f"{self.sheet.name} must hold from 1 to {_MOST_CASES:,} cases. Check its counts.")
        cases = cases.iloc[np.repeat(np.arange(len(cases)), cases["count"].to_numpy(np.int64))]
        disease = self._context.disease
        if "severity" not in self.sheet and len(disease.severities) > 1:
            but = f", and a death as {disease.fatal}" if disease.fatal and (cases["died"] == 1).any() else ""
            text = f"{self.sheet.name} has no column severity, so a case counts as {disease.usual}{but}."
            self._context.note("no_severity", text)
        return cases.drop(columns="count").assign(year=cases["onset"].dt.year.to_numpy())

    def _read_deaths(self) -> None:
        """`died` is NaN throughout if the list does not say who died."""
        sheet = self.sheet
        death, died = sheet.dates("death_date", "onset"), sheet.flags("died")
        says_no = sheet["died"].map(read_text, bool) & ~died
        sheet.refuse(says_no & ~np.isnat(death), "there is a death_date, but died says no. Correct one of the two.")
        sheet.refuse(death < self._onset, "the death is before the onset, so the duration is negative. Correct it.")
        is_known = "death_date" in sheet or (died | says_no).any()
        if is_known and np.isnat(death).all() and not (died | says_no).any():
            text = f"{sheet.name} has no date in death_date, which is taken to mean that nobody died."
            self._context.note("no_death_dates", f"{text} If deaths are not known, remove the column.")
        self._columns |= {
            "death_date": death,
            "died": (died | ~np.isnat(death)) * (1.0 if is_known else np.nan),
            "days_to_death": (death - self._onset) / _DAY,
        }

    def _read_id_kinds(self, pseudonyms: NDArray[np.object_]) -> NDArray[np.object_]:
        sheet, rule = self.sheet, self._context.id_rule
        if "id_kind" in sheet or "pseudonym" in sheet:
            sheet.require("id_kind")
            kinds = sheet["id_kind"].map(lambda cell: fold(cell) if fold(cell) in ID_KINDS else None)
            sheet.refuse(pd.isna(kinds), f"the id_kind is unknown. Write {' or '.join(ID_KINDS)}.")
            return kinds
        if not rule.forms:
            self._context.note("no_id_rule", "The profile has no rule for ids, so every id is taken as a valid one.")
        kinds = sheet["national_id"].map(lambda cell: rule.kind_of(tidy_id(cell)))
        sheet.doubt(pd.isna(pseudonyms), "the id is missing, so no claim can be found.")
        sheet.doubt((kinds == INVALID) & pd.notna(pseudonyms), "the id has the wrong form or check digit.")
        return kinds

    def _read_county(self, cell: str) -> str | None:
        profile = self._context.profile
        return profile.find_county(cell) if profile.regions else fold(read_text(cell) or "") or None


def open_cases(source: Source, context: Context) -> Sheet:
    return Sheet(source, context, "cases", ["onset"], "onset, and age or age_band")
