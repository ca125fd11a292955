"""Every word, number and date that a reader sees, in the reader's language."""

import datetime as dt
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal

from babel import Locale
from babel.dates import format_date, format_skeleton
from babel.numbers import format_decimal

from tocsin.mail.lines import flatten
from tocsin.profile import ALL, UNKNOWN, Profile
from tocsin.quality.rules import RULES, Rule
from tocsin.register import UNNAMED
from tocsin.reports.suppression import Hidden

NO_VALUE = "–"
LONGEST_NAME = 70


@cache
def read_catalogue(name: str) -> dict[str, Any]:
    """A folder of `translations/`, by `section.key`. A value is a text, or a text for each plural form."""
    return {
        f"{section}.{key}": value
        for file in files("tocsin.reports").joinpath("translations", *name.split("/")).iterdir()
        if file.name.endswith(".toml")
        for section, entries in tomllib.loads(file.read_text("utf-8")).items()
        for key, value in entries.items()
    }


@lru_cache(maxsize=4096, typed=True)
def _format_number(value: float, language: str) -> str:
    return format_decimal(value, "#,##0.#" if value < 10 else "#,##0", locale=language.replace("-", "_"))


def one_line(text: str, longest: int = LONGEST_NAME) -> str:
    """Text from a feed, on one line and cut to a readable length."""
    text = flatten(text)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"


class Words:
    """One language. Everything returned is plain text, which the templates escape."""

    def __init__(self, language: str, profile: Profile) -> None:
        self.language = language
        self._profile = profile
        self._locale = Locale.parse(language, sep="-")
        self._catalogue = read_catalogue(language)

    def __call__(self, key: str, **values: object) -> str:
        """The text `key`, filled in. The value `n` chooses the plural form."""
        text = self._catalogue[key]
        if isinstance(text, dict):
            form = "other" if isinstance(values["n"], Hidden) else self._locale.plural_form(int(str(values["n"])))
            text = text.get(form, text["other"])
        filled = {name: self.number(value) if isinstance(value, int) else value for name, value in values.items()}
        return str(text).format_map(filled)

    def number(self, value: float | None) -> str:
        """Whole, unless it is an estimate under ten. A hidden count is "<5", a range, or "hidden"."""
        if value is None:
            return NO_VALUE
        if isinstance(value, Hidden):
            if value.low > 1:
                return f"{self.number(value.low)}–{self.number(value.high)}"
            return f"<{self.number(value.high + 1)}" if value.low else self("name.hidden")
        return _format_number(value, self.language)

    def percent(self, share: float) -> str:
        """Never rounded to all or to nothing."""
        if 0 < share < 0.01:
            return "<1%"
        return f"{min(share, 0.99) if share < 1 - 1e-9 else 1:.0%}"

    def long_date(self, date: dt.date) -> str:
        return format_date(date, self("format.long_date"), locale=self._locale)

    def tick(self, date: dt.date, skeleton: Literal["yMMM", "MMM", "MMMd", "E"]) -> str:
        return format_skeleton(skeleton, dt.datetime.combine(date, dt.time()), locale=self._locale)

    def period(self, first: dt.date, last: dt.date) -> str:
        return str(first) if first == last else self("format.period", first=first, last=last)

    def listing(self, items: Sequence[str], most: int = 6) -> str:
        if len(items) > most:
            shown = self("format.comma").join(items[:most])
            return self("format.and_more", items=shown, n=len(items) - most)
        if len(items) < 2:
            return "".join(items)
        return self("format.and", items=self("format.comma").join(items[:-1]), last=items[-1])

    def region(self, name: str) -> str:
        if name in (ALL, UNKNOWN):
            return self(f"name.{name}_region")
        return one_line(self._profile.display_name("region", name, self.language))

    def syndrome(self, name: str) -> str:
        return one_line(self._profile.display_name("syndrome", name, self.language))

    def county(self, name: str) -> str:
        """In English, the first of its spellings that is in Latin letters."""
        region = self._profile.regions.get(self._profile.county_regions.get(name, ""))
        spellings = [name, *region.counties[name]] if region and self.language == "en" else []
        return one_line(next((spelling for spelling in spellings if spelling[0] < "\u0250"), name))

    def age_group(self, name: str) -> str:
        return self("name.unknown_age") if name == UNKNOWN else one_line(name)

    def hospital(self, hospital_id: str, name: str | None) -> str:
        """The name and the id, or the id alone if it is the only name."""
        if name and name != hospital_id:
            return self("name.hospital", name=one_line(name), id=one_line(hospital_id))
        return self("name.unnamed") if hospital_id == UNNAMED else one_line(hospital_id)

    def reason(self, label: str | None) -> str:
        """Why a series is not assessed."""
        return self(f"reason.{label}" if f"reason.{label}" in self._catalogue else "reason.other")

    def rule(self, name: str, rules: Mapping[str, Rule]) -> tuple[str, str]:
        """A rule's problem and fix. Words that a workspace wrote itself stay as written."""
        if name not in rules:
            return self("findings.retired_problem", rule=one_line(name)), self("findings.retired_fix")
        rule, built_in = rules[name], RULES.get(name)
        # The rules are written in English, so English has no file of them.
        translated = {} if self.language == "en" else read_catalogue(f"{self.language}/rules")
        problem, fix = (
            translated.get(f"{name}.{part}", text) if built_in and text == getattr(built_in, part) else text
            for part, text in (("problem", rule.problem), ("fix", rule.fix))
        )
        return problem, fix
