"""The words of `vocabulary.toml`, folded for comparison."""

import tomllib
from importlib.resources import files

from tocsin.profile import fold

_WORDS = tomllib.loads(files("tocsin.intake").joinpath("vocabulary.toml").read_text(encoding="utf-8"))

BLANKS = frozenset(word.casefold() for word in _WORDS["blanks"])
TOTALS = frozenset(map(fold, _WORDS["totals"]))
CODE_COLUMNS = tuple(map(fold, _WORDS["code_columns"]))
MONTHS: tuple[str, ...] = tuple(_WORDS["months"])
ALIASES: dict[str, list[str]] = _WORDS["columns"]
SEXES: dict[str, str | None] = dict.fromkeys(map(fold, _WORDS["other_sexes"])) | {
    fold(word): sex for sex, words in _WORDS["sexes"].items() for word in words
}
FLAGS = dict.fromkeys(_WORDS["flags"]["yes"], 1.0) | dict.fromkeys(_WORDS["flags"]["no"], 0.0)
AGE_UNITS = {fold(word): int(per_year) for per_year, words in _WORDS["age_units"].items() for word in words}
