"""ICD-9 codes that a program took for numbers: 487.0 saved as 487, 486 as 486.0, or 0743 as 743.

Such a cell still looks like a code, so it is only known by the profile's lists: it is suspect where other zeros would
put the visit in other syndromes. It is mended where the whole column is written as numbers are, and else flagged.
"""

import re
from itertools import compress
from typing import NamedTuple

from tocsin.intake.evidence import Evidence
from tocsin.intake.remembering import remembered
from tocsin.intake.table import Column
from tocsin.intake.values import tidy
from tocsin.profile import Profile

_NUMBER = re.compile(r"\d{1,5}(?:\.\d{1,2})?", re.ASCII)


class _Style(NamedTuple):
    """How all the numbers of a column are written."""

    is_unled: bool
    is_shortest: bool
    has_no_decimal: bool
    has_one_decimal: bool
    has_two_decimals: bool


class ZeroMender:
    """Knows what each code of the profile's lists would look like as a number."""

    def __init__(self, profile: Profile) -> None:
        syndromes: dict[str, set[str]] = {}
        for name, syndrome in profile.syndromes.items():
            for code in filter(str.isdigit, (code.replace(".", "") for code in syndrome.icd9)):
                syndromes.setdefault(code, set()).update([name] if syndrome.enabled else [])
        self._shortened: dict[str, str] = {}
        self._padded: dict[str, str] = {}
        self._unled: set[str] = set()
        divided = {code[:width] for code in syndromes for width in range(3, len(code))}
        for code in sorted((code for code in syndromes if syndromes[code]), key=len):
            shortest = code[:3] + code[3:].rstrip("0")
            if syndromes[code] - syndromes.get(shortest, set()):
                self._shortened |= dict.fromkeys(_spellings(shortest), _dotted(code))
            for longer in (code.ljust(width, "0") for width in range(len(code) + 1, 6)):
                if code not in divided:
                    self._padded |= dict.fromkeys(_spellings(longer), _dotted(code))
            if code.startswith("0") and len(code.lstrip("0")) >= 3 and code.lstrip("0") not in syndromes:
                self._unled.add(code.lstrip("0"))
        for code in [*self._shortened, *(code for code in syndromes if syndromes[code])]:
            if len(code) == 3 and code.startswith("0") and code.isdigit():
                self._shortened[code.lstrip("0")] = self._shortened.get(code, code)
        self._suspects = self._shortened.keys() | self._padded.keys() | self._unled

    def mend(self, column: Column) -> dict[int, tuple[str, str]]:
        """For each suspect among a column's values, by its place: the text to read, and the rule broken."""
        texts = list(map(_as_number, column.values))
        evidence = column.evidence or Evidence()
        numbers = evidence.gather("numbers", set(filter(None, texts)))
        if self._suspects.isdisjoint(texts):
            return {}
        style = evidence.settle("numbers", lambda: _style_of(numbers))
        mended = {}
        for at, text in compress(enumerate(texts), map(self._suspects.__contains__, texts)):
            is_whole = text.endswith(".0")
            if text in self._shortened and style.is_shortest:
                mended[at] = self._shortened[text], "code_zeros_restored"
            elif text in self._padded and (style.has_two_decimals or (is_whole and style.has_one_decimal)):
                mended[at] = self._padded[text], "code_zeros_restored"
            elif (
                (text in self._shortened and len(text) > 2 and (style.is_unled or "." not in text))
                or (text in self._padded and is_whole)
                or (text in self._unled and style.is_unled and style.has_no_decimal)
            ):
                mended[at] = column.values[at], "code_zeros_suspected"
        return mended


def _style_of(numbers: set[str]) -> _Style:
    decimals = {number.partition(".")[2] for number in numbers}
    is_unled = not any(number.startswith("0") for number in numbers)
    is_dotted = any(decimals) and not any(number.isdigit() and len(number) > 3 for number in numbers)
    return _Style(
        is_unled=is_unled,
        is_shortest=is_unled and is_dotted and not any(each.endswith("0") for each in decimals),
        has_no_decimal=not any(decimals),
        has_one_decimal=is_unled and all(each and each[1:] != "0" for each in decimals),
        has_two_decimals=len(numbers) > 2 and all(len(each) == 2 for each in decimals),
    )


@remembered
def _as_number(cell: str) -> str:
    text = tidy(cell).replace(",", ".")
    return text if _NUMBER.fullmatch(text) else ""


def _dotted(code: str) -> str:
    return f"{code[:3]}.{code[3:]}".rstrip(".")


def _spellings(code: str) -> set[str]:
    """With and without the leading zeros, where a point keeps the meaning."""
    return {_dotted(code), _dotted(code).lstrip("0")} if len(code) > 3 else {code}
