"""What every step of the burden study is given: the place, the disease and the key. It also collects the notes."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from tocsin.burden.ids import IdRule, Key, find_key
from tocsin.errors import UsageError, describe_invalid
from tocsin.intake.line_lists import load_line_list_words
from tocsin.intake.options import DateOrder, IntakeOptions, make_options
from tocsin.named import Part
from tocsin.profile import Profile, fold, load_profile, read_toml
from tocsin.studies.burden.disease import Disease, Linkage
from tocsin.syndromes import check_code

PRESETS = Path(__file__).parent / "presets"
# One number for every severity, or a number for each that is named.
BySeverity = float | Mapping[str, float] | None


class Note(NamedTuple):
    """Something that a reader must know about a result. A report words it again, from `topic` and the count `n`."""

    topic: str
    text: str
    n: int = 0


class PlaceWords(Part):
    """A profile's `burden.toml`."""

    ids: IdRule = IdRule()
    columns: dict[str, list[str]] = {}  # noqa: RUF012
    care: dict[Literal["inpatient", "outpatient"], list[str]] = {}  # noqa: RUF012


@dataclass
class Context:
    """With `skip_bad`, lines that cannot be used are listed and left out. Without it they are refused."""

    profile: Profile
    disease: Disease
    options: IntakeOptions
    skip_bad: bool
    get_key: Callable[[], Key]
    tell: Callable[[str], None]
    notes: list[Note] = field(default_factory=list)

    def note(self, topic: str, text: str, n: int = 0) -> None:
        if (note := Note(topic, text, int(n))) not in self.notes:
            self.notes.append(note)
            self.tell(text)

    @cached_property
    def key(self) -> Key:
        return self.get_key()

    @cached_property
    def today(self) -> dt.date:
        return self.profile.day_of(dt.datetime.now(dt.UTC))

    @property
    def linkage(self) -> Linkage:
        if self.disease.linkage is None or not self.disease.linkage.icd9 + self.disease.linkage.icd10:
            raise UsageError(f"The file of {self.disease.name} has no codes to find its claims by. Add a [linkage].")
        return self.disease.linkage

    @property
    def id_rule(self) -> IdRule:
        return self._words[0].ids

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        own, english = (words.columns for words in self._words)
        both = {name: own.get(name, []) + english.get(name, []) for name in own | english}
        return load_line_list_words(self.profile).aliases(both)

    @cached_property
    def inpatient_words(self) -> dict[str, bool]:
        """For each word for a kind of care, whether it means a stay in hospital."""
        return {
            fold(word): kind == "inpatient" for each in self._words for kind in each.care for word in each.care[kind]
        }

    @cached_property
    def _words(self) -> list[PlaceWords]:
        words = []
        for path in (self.profile.folder / "burden.toml", Path(__file__).with_name("words.toml")):
            try:
                words.append(PlaceWords.model_validate(read_toml(path) if path.is_file() else {}))
            except ValidationError as error:
                raise UsageError(f"{path}: {describe_invalid(error)}.") from None
        return words


def make_context(
    disease: Disease,
    profile: str,
    tell: Callable[[str], None],
    *,
    skip_bad: bool = False,
    key_file: str | Path | None = None,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
) -> Context:
    """`tell` is given each note as it arises. The key is looked for only when there is an id to use it on."""
    get_key = partial(find_key, Path(key_file) if key_file else None)
    return Context(load_profile(profile), disease, make_options(date_order, encoding), skip_bad, get_key, tell)


def load_disease(
    name: str | Path,
    *,
    weight: BySeverity = None,
    duration: BySeverity = None,
    case_cost: BySeverity = None,
    discount: float | None = None,
    age_weights: bool | None = None,
    cost: float | None = None,
    gdp: float | None = None,
) -> Disease:
    """A preset by its name, or a file by its path, with the values that the user has changed."""
    presets = {path.stem: path for path in PRESETS.glob("*.toml")}
    path = presets.get(str(name), Path(name))
    if not path.is_file():
        raise UsageError(f"There is no disease {str(name)!r}. Use {', '.join(sorted(presets))}, or a TOML file's path.")
    values = _validate(read_toml(path), f"{path}: ").model_dump()
    values |= _given(discount=discount, age_weights=age_weights)
    values["screening"] |= _given(cost=cost, gdp=gdp)
    if None not in (cost, gdp, case_cost):  # No price is the file's any more.
        values["screening"] |= {"currency": "", "price_year": None}
    for key, given in (("weight", weight), ("days", duration), ("cost", case_cost)):
        _change_severities(values["severities"], key, given)
    if linkage := values["linkage"]:
        try:
            linkage |= {f"icd{each}": [check_code(each, code) for code in linkage[f"icd{each}"]] for each in (9, 10)}
        except ValueError as error:
            raise UsageError(f"{path}: linkage: {error}.") from None
    return _validate(values, "An option is out of range. ")


def _given(**values: object) -> dict[str, object]:
    return {key: value for key, value in values.items() if value is not None}


def _change_severities(severities: dict[str, dict[str, Any]], key: str, given: BySeverity) -> None:
    if given is None:
        return
    names = {fold(name): name for name in severities}
    for name, value in (given if isinstance(given, Mapping) else dict.fromkeys(severities, given)).items():
        if fold(name) not in names:
            raise UsageError(f"The disease has no severity {name!r}. Use one of {', '.join(severities)}.")
        severities[names[fold(name)]][key] = value


def _validate(values: dict[str, Any], where: str) -> Disease:
    try:
        return Disease.model_validate(values)
    except ValidationError as error:
        raise UsageError(f"{where}{describe_invalid(error)}.") from None
