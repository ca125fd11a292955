"""What makes a visit part of a syndrome: its codes, or else the symptoms in its complaint, and its age."""

# Ruff cannot see that these classes are pydantic models, which copy their defaults.
# ruff: noqa: RUF012

import re
from collections.abc import Iterable
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from tocsin.named import Named

CODE_FORMS = {
    9: re.compile(r"(\d{3}|V\d{2})(\.?\d{1,2})?|E\d{3}(\.?\d)?", re.ASCII),
    10: re.compile(r"[A-Z]\d[0-9A-Z](\.?[0-9A-Z]{1,4})?", re.ASCII),
}
_PREFIX_FORMS = {
    9: re.compile(r"(\d{2}|[VE]\d{1,2}|(\d{3}|V\d{2})\.?\d{0,2}|E\d{3}\.?\d?)\*", re.ASCII),
    10: re.compile(r"[A-Z](\d([0-9A-Z]\.?[0-9A-Z]{0,4})?)?\*", re.ASCII),
}


def check_code(version: int, code: str) -> str:
    """Return `code` in capitals, if it is a code of that revision or the start of one followed by a star."""
    code = code.strip().upper()
    if not (CODE_FORMS[version].fullmatch(code) or _PREFIX_FORMS[version].fullmatch(code)):
        example = "008.45, or 008*" if version == 9 else "J11.1, or J11*"
        raise ValueError(
            f"{code!r} is not an ICD-{version} code, so it would match no visit. Write it like {example} for a prefix"
        )
    return code


def symptoms_of(term: str) -> list[str]:
    """The symptoms that a term such as "fever + cough" asks for."""
    return [name.strip() for name in term.split("+")]


def first_met(terms: Iterable[str], symptoms: frozenset[str]) -> str | None:
    """The first of the terms that has all its symptoms among `symptoms`."""
    return next((term for term in terms if symptoms.issuperset(symptoms_of(term))), None)


class Syndrome(Named):
    """A definition. A code matches exactly, unless it ends in a star. An exclusion outweighs any match."""

    enabled: bool = True
    group: str | None = Field(default=None, description="Syndromes of one group see the same outbreaks")
    age_from: int | None = Field(default=None, ge=0, lt=1000, strict=True)
    age_under: int | None = Field(default=None, gt=0, lt=1000, strict=True)
    alert: str | None = Field(default=None, description="A method and its settings; by default the profile's")
    icd9: list[str] = []
    icd10: list[str] = []
    terms: list[str] = Field(default=[], description="For a visit without a usable code; any one is enough")
    exclude_icd9: list[str] = []
    exclude_icd10: list[str] = []
    exclude_terms: list[str] = []

    @field_validator("icd9", "icd10", "exclude_icd9", "exclude_icd10")
    @classmethod
    def _refuse_malformed_codes(cls, codes: list[str], info: ValidationInfo) -> list[str]:
        return [check_code(9 if str(info.field_name).endswith("9") else 10, code) for code in codes]

    @model_validator(mode="after")
    def _refuse_empty_ages(self) -> Self:
        if self.age_under is not None and (self.age_from or 0) >= self.age_under:
            raise ValueError("no age fits; make age_from less than age_under")
        return self

    def codes(self, *, excluded: bool = False) -> list[tuple[int, str]]:
        """The codes and prefixes that bring a visit in, or those that keep it out, each after its revision."""
        icd9, icd10 = (self.exclude_icd9, self.exclude_icd10) if excluded else (self.icd9, self.icd10)
        return [(9, code) for code in icd9] + [(10, code) for code in icd10]

    def admits_age(self, age: int | None) -> bool:
        """An unknown age is admitted: leaving it out would turn a feed without ages into zeros."""
        return age is None or (age >= (self.age_from or 0) and (self.age_under is None or age < self.age_under))

    def admits_symptoms(self, symptoms: frozenset[str]) -> bool:
        return bool(first_met(self.terms, symptoms)) and not first_met(self.exclude_terms, symptoms)
