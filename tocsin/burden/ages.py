"""Ages, whether they are written as numbers, bands or birth dates."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.burden.sheets import Sheet
from tocsin.intake.age_bands import read_age_bands
from tocsin.intake.table import Column
from tocsin.intake.values import is_filled, read_age, read_text
from tocsin.intake.vocabulary import AGE_UNITS
from tocsin.profile import UNKNOWN, fold
from tocsin.studies.burden.life_table import OLDEST
from tocsin.studies.burden.years import DAYS_A_YEAR

_BAND = re.compile(r"(\d{1,3})\s*(?:[-~–—]|to)\s*(\d{1,3})\s*(\D*)")
_UNDER = re.compile(r"<\s*(\d{1,3})\s*(\D*)")
_OPEN = re.compile(r"(?:>=|≥)\s*(\d{1,3})\D*|(\d{1,3})\D*(?:\+|以上|and over|or more)\D*")
_DECIMAL = re.compile(r"\d{1,3}[.,]\d+")
_INTO_OPEN_BAND = 5
_GROUP_YEARS = 5


class Age(NamedTuple):
    """The first and last age of a band. They are equal for one age, and NaN for none."""

    low: float
    high: float

    @property
    def years(self) -> float:
        return self.low + _INTO_OPEN_BAND if self.high == math.inf else (self.low + self.high) / 2

    @property
    def text(self) -> str | None:
        if self.high == math.inf:
            return f"{self.low:g}+"
        return None if math.isnan(self.low) else "-".join(f"{end:g}" for end in sorted({*self}))

    @property
    def group(self) -> str:
        """Its group of five years. A band that does not fit in one stays as it is."""
        first = self.low // _GROUP_YEARS * _GROUP_YEARS
        return f"{first:g}-{first + _GROUP_YEARS - 1:g}" if self.high < first + _GROUP_YEARS else self.text or UNKNOWN


_NONE = Age(math.nan, math.nan)


def read_one_age(cell: str | None) -> Age:
    text = (read_text(cell or "") or "").casefold()
    if (band := _BAND.fullmatch(text)) and _is_years(band[3]):
        age = Age(int(band[1]), int(band[2]))
    elif (band := _UNDER.fullmatch(text)) and _is_years(band[2]):
        age = Age(0, int(band[1]) - 1)
    elif band := _OPEN.fullmatch(text):
        age = Age(int(band[1] or band[2]), math.inf)
    else:
        years = float(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else read_age(text)
        age = Age(years, years)
    return age if 0 <= age.low <= min(age.high, OLDEST) else _NONE


def read_ages(sheet: Sheet, name: str) -> list[Age]:
    """Each row's age. Bands that a spreadsheet has turned into dates are restored."""
    texts, is_restored, is_lost = read_age_bands(sheet[name])
    index, distinct = pd.factorize(texts, use_na_sentinel=False)
    ages = [read_one_age(text if isinstance(text, str) else None) for text in distinct]
    is_unread = Column(distinct.tolist(), index).spread([age is _NONE for age in ages], bool) & is_filled(sheet[name])
    sheet.doubt(is_restored, "the age is a date, and is read as the band that a spreadsheet would have made it from.")
    sheet.refuse(is_lost, "a spreadsheet has made a date of the age band. Write it again as text.")
    problem = f"the age is unreadable, or beyond any life table. Write 0 to {OLDEST}, or a band like 50-54 or 70+."
    sheet.refuse(is_unread & ~is_lost, problem)
    return [ages[at] for at in index]


def ages_at(sheet: Sheet, onset: NDArray[np.datetime64]) -> list[Age]:
    """Each case's age: as written, else its band, else its completed years from its birth date."""
    ages = [_NONE] * len(onset)
    for name in ("age", "age_band"):
        if name in sheet:
            ages = [new if old is _NONE else old for old, new in zip(ages, read_ages(sheet, name), strict=True)]
    if "birth_date" in sheet and any(age is _NONE for age in ages):
        # Part of a day more, so that a birthday counts whichever way the leap years fall.
        days = (onset - sheet.dates("birth_date", "onset")) / np.timedelta64(1, "D")
        years = np.floor((days + 0.75) / DAYS_A_YEAR)
        sheet.refuse(
            (years < 0) | (years > OLDEST), "the birth_date is after the onset, or too long before. Correct it."
        )
        ages = [
            Age(own, own) if age is _NONE and 0 <= own <= OLDEST else age for age, own in zip(ages, years, strict=True)
        ]
    return ages


def _is_years(unit: str) -> bool:
    return not unit or AGE_UNITS.get(fold(unit)) == 1
