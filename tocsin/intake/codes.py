"""Diagnosis codes. A code is stored as its revision and its characters without the point: 9:4871, 10:J111."""

import re
from collections.abc import Callable
from functools import cache, partial

from tocsin.intake.remembering import remembered
from tocsin.intake.values import read_text
from tocsin.profile import CODE_FORMS

_SEPARATORS = re.compile(r"[\s,;|/、+^]+")
_DECIMAL_COMMA = re.compile(r"\d{1,3},\d{1,2}")
_LOST_ZEROS = re.compile(r"\d{1,2}\.\d{1,2}", re.ASCII)
_EXPONENT = re.compile(r"\d(\.\d+)?E[+-]\d+")
# ICD-9 has no E codes from E031 to E799, and ICD-10 none from E90 on.
_NOT_ICD9 = re.compile(r"E(03[1-9]|0[4-9]|[1-7])")
_NOT_ICD10 = re.compile(r"E9")
_NO_RULES: frozenset[str] = frozenset()


def code_key(version: int, code: str) -> str:
    return f"{version}:{code.replace('.', '')}"


def read_version(cell: str) -> int:
    """9 or 10 from a cell such as 9, 10.0 or ICD-10-CM; else 0."""
    match = re.fullmatch(r"\D*0?(9|10)(\.0)?\D*", read_text(cell) or "")
    return int(match[1]) if match else 0


@cache
def code_reader(version: int) -> Callable[[str], tuple[str, frozenset[str]]]:
    """`read_codes` for many cells."""
    return remembered(partial(read_codes, version=version))


def read_codes(cell: str, version: int) -> tuple[str, frozenset[str]]:
    """The codes in a cell, each followed by a space, and the rules that the cell breaks.

    `version` (9, 10, or 0 if not known) matters only for the V and E codes that both revisions could hold.
    """
    text = (read_text(cell) or "").upper()
    if _EXPONENT.fullmatch(text):
        return "", frozenset({"code_malformed"})
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    keys, rules = [], set()
    for word in _SEPARATORS.split(text):
        code = word.strip("'\"[]()").rstrip(".")
        if not code:
            continue
        if _LOST_ZEROS.fullmatch(code):
            code = "0" * (3 - code.index(".")) + code
            rules.add("code_zeros_restored")
        fitting = _fitting_versions(code)
        if len(fitting) == 1 or version in fitting:
            keys.append(code_key(version if version in fitting else fitting[0], code) + " ")
        else:
            rules.add("code_ambiguous" if fitting else "code_malformed")
    return "".join(keys), frozenset(rules) or _NO_RULES


def _fitting_versions(code: str) -> list[int]:
    return [
        version
        for version, excluded in ((9, _NOT_ICD9), (10, _NOT_ICD10))
        if CODE_FORMS[version].fullmatch(code) and not excluded.match(code)
    ]
