"""Finds the symptoms that a chief complaint states, and those that it denies. Every word comes from the profile.

A complaint is cut into words (in Chinese, characters), and the longest known phrase at each place is taken. A denial
reaches only across words that are known to be harmless, so in doubt a symptom counts as stated.
"""

# Ruff cannot see that these classes are pydantic models, which copy their defaults.
# ruff: noqa: RUF012

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from tocsin.named import Named, Part

FEVER = "fever"

_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"  # Scripts that are written without spaces.
_WORD = re.compile(rf"( *)([^\W\d_{_UNSPACED}]+|\d+(?:\.\d+)?|[^ ])")
_SPACE = re.compile(r"[^\S\n]|_|(?<=[^\W\d])-(?=[^\W\d])")
_LANGUAGE = re.compile(rf"[^\W\d_]{{2}}|[{_UNSPACED}]")
_NUMBER = re.compile(r"\d{2,3}(\.\d+)?", re.ASCII)
_HIGHEST_CELSIUS = 45
_SYMPTOM, _OTHER = "symptom", "other"
_SEPARATORS = ("alternatives", "joins", "commas")


def _refuse_blank(phrase: str) -> str:
    if not _SPACE.sub("", phrase):
        raise ValueError("a blank phrase matches nothing; remove it")
    return phrase


Phrases = list[Annotated[str, AfterValidator(_refuse_blank)]]


class Symptom(Named):
    """One complaint. Its names are its line in the pick-list, and are understood as its words are."""

    system: str = Field(default="other", description="Its heading in the pick-list")
    words: Phrases = []

    @model_validator(mode="after")
    def _refuse_wordless(self) -> Self:
        if not [*map(_refuse_blank, self.names.values()), *self.words]:
            raise ValueError("nothing would match it; give it names or words")
        return self


class Grammar(Part):
    """The words around symptoms. The built-in complaints.toml says what each list does."""

    denials: Phrases = []
    list_denials: Phrases = []
    denials_after: Phrases = []
    fillers: Phrases = []
    alternatives: Phrases = []
    joins: Phrases = []
    commas: Phrases = []
    stops: Phrases = []
    ignored: Phrases = []
    temperatures: Phrases = []
    degrees: Phrases = []


@dataclass(frozen=True)
class Reading:
    """What a complaint says. It is not informative if it has no words, or only says that nothing is known."""

    stated: frozenset[str]
    denied: frozenset[str]
    is_informative: bool


class _Phrase(NamedTuple):
    kind: str  # _SYMPTOM, _OTHER, or the name of a list in Grammar
    symptoms: frozenset[str] = frozenset()


_UNKNOWN_WORD = _Phrase(_OTHER)


class Vocabulary(Part):
    """The contents of `complaints.toml`."""

    same_characters: list[Annotated[str, Field(min_length=2)]] = []
    uninformative: Phrases = []
    fever_from: float = Field(default=38, ge=35, le=_HIGHEST_CELSIUS, description="In degrees Celsius")
    grammar: Grammar = Grammar()
    symptoms: dict[str, Symptom] = {}

    def read(self, complaint: str, has_fever: bool = False) -> Reading:
        """Read a complaint. A fever that was flagged or measured stands, whatever the text says."""
        text = self._normalize(complaint)
        phrases = list(self._find_phrases(_WORD.findall(text)))
        denied_at = _find_denied(phrases)
        stated, denied = {FEVER} if has_fever else set(), set[str]()
        for at, phrase in enumerate(phrases):
            if phrase.symptoms:
                (denied if at in denied_at else stated).update(phrase.symptoms)
        has_words = bool(_LANGUAGE.search(text)) and _letters(text) not in self._uninformative
        is_informative = has_words or any(phrase.symptoms for phrase in phrases)
        return Reading(frozenset(stated), frozenset(denied - stated), is_informative)

    def _normalize(self, text: str) -> str:
        return _SPACE.sub(" ", unicodedata.normalize("NFKC", text).casefold().translate(self._characters))

    def _cut(self, phrase: str) -> tuple[str, ...]:
        return tuple(word for _, word in _WORD.findall(self._normalize(phrase)))

    def _find_phrases(self, spaced: list[tuple[str, str]]) -> Iterator[_Phrase]:
        words = tuple(word for _, word in spaced)
        at, previous = 0, _UNKNOWN_WORD
        while at < len(words):
            phrase, size = self._longest_phrase(words, at, previous)
            if phrase.symptoms and previous.symptoms and spaced[at][0]:
                yield _Phrase("commas")  # A space between two symptoms does a comma's work.
            yield phrase
            at += size
            if not (previous.kind == "temperatures" and phrase.kind == "fillers"):
                previous = phrase

    def _longest_phrase(self, words: tuple[str, ...], at: int, previous: _Phrase) -> tuple[_Phrase, int]:
        for size in self._sizes.get(words[at], ()):
            found, following = words[at : at + size], words[at + size : at + size + 1]
            # In "cough: no fever", the "no" belongs to what follows.
            runs_on = found[-1].isalpha() and "".join(following).isalpha()
            if previous.symptoms and found in self._denials_after and not runs_on:
                return _Phrase("denials_after"), size
            if phrase := self._phrases.get(found):
                return phrase, size
        if self._is_fever(words[at]):
            unit = self._phrases.get(words[at + 1 : at + 2], _UNKNOWN_WORD)
            if previous.kind == "temperatures" or unit.kind == "degrees":
                return _Phrase(_SYMPTOM, frozenset({FEVER})), 1
        return _UNKNOWN_WORD, 1

    def _is_fever(self, word: str) -> bool:
        if not _NUMBER.fullmatch(word):
            return False
        degrees = float(word)
        celsius = degrees if degrees <= _HIGHEST_CELSIUS else round((degrees - 32) / 1.8, 2)
        return self.fever_from <= celsius <= _HIGHEST_CELSIUS

    @cached_property
    def _characters(self) -> dict[int, str]:
        return {ord(other): group[0] for group in self.same_characters for other in group[1:]}

    @cached_property
    def _uninformative(self) -> set[str]:
        return {_letters(self._normalize(phrase)) for phrase in self.uninformative}

    @cached_property
    def _denials_after(self) -> set[tuple[str, ...]]:
        return set(map(self._cut, self.grammar.denials_after))

    @cached_property
    def _phrases(self) -> dict[tuple[str, ...], _Phrase]:
        phrases = {
            self._cut(phrase): _Phrase(_OTHER if kind == "ignored" else kind)
            for kind, listed in self.grammar
            if kind != "denials_after"
            for phrase in listed
        }
        for name, symptom in self.symptoms.items():
            for words in map(self._cut, [*symptom.names.values(), *symptom.words]):
                phrases[words] = _Phrase(_SYMPTOM, phrases.get(words, _UNKNOWN_WORD).symptoms | {name})
        return phrases

    @cached_property
    def _sizes(self) -> dict[str, list[int]]:
        """The lengths of the phrases that start with each word, longest first."""
        sizes: dict[str, set[int]] = {}
        for words in [*self._phrases, *self._denials_after]:
            sizes.setdefault(words[0], set()).add(len(words))
        return {word: sorted(found, reverse=True) for word, found in sizes.items()}


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text))


def _find_denied(phrases: list[_Phrase]) -> set[int]:
    """The places of the phrases that are denied."""
    denied: set[int] = set()
    for at, phrase in enumerate(phrases):
        if phrase.kind == "denials_after":
            denied.add(at - 1)
        elif phrase.kind in ("denials", "list_denials"):
            denied.update(_follow_denial(phrases, at))
    return denied


def _follow_denial(phrases: list[_Phrase], start: int) -> Iterator[int]:
    """The places of the symptoms in the list that the denial at `start` opens."""
    items = _list_items(phrases, start + 1)
    last_alternative = max((n for n, (separator, _) in enumerate(items) if separator == "alternatives"), default=0)
    follows_symptom = False
    for number, (separator, places) in enumerate(items):
        leading = next((n for n, at in enumerate(places) if not phrases[at].symptoms), len(places))
        is_bare = leading == len(places)
        # Up to its "or", a list is surely denied. Beyond, "no fever, cough" and "denies fever, cough for days" cough.
        if number > last_alternative:
            is_list = phrases[start].kind == "list_denials" or (separator == "joins" and follows_symptom)
            if not (is_list and is_bare):
                return
        if any(phrases[at].symptoms for at in places[leading:]):  # As in "no fever, has cough or wheeze".
            yield from places[:leading]
            return
        yield from places[:leading]
        follows_symptom = is_bare and leading > 0


def _list_items(phrases: list[_Phrase], start: int) -> list[tuple[str, list[int]]]:
    """From `start` to the end of the clause: each item's separator, and the places of its phrases but the fillers."""
    items: list[tuple[str, list[int]]] = [("", [])]
    for at in range(start, len(phrases)):
        kind = phrases[at].kind
        if kind in ("stops", "denials", "list_denials"):
            break
        if kind in _SEPARATORS:
            if len(items) > 1 and not items[-1][1]:  # As in ", or".
                items.pop()
            items.append((kind, []))
        elif kind != "fillers":
            items[-1][1].append(at)
    return items
