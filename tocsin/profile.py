"""A profile: everything that belongs to a place, read from a folder of data files."""

# Ruff cannot see that these classes are pydantic models, which copy their defaults.
# ruff: noqa: RUF012

import csv
import datetime as dt
import re
import tomllib
import unicodedata
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationError, field_validator, model_validator

from tocsin.complaints import Vocabulary
from tocsin.errors import UsageError, describe_invalid
from tocsin.named import Named, Part
from tocsin.syndromes import CODE_FORMS as CODE_FORMS
from tocsin.syndromes import Syndrome, check_code, symptoms_of

BUILT_IN = Path(__file__).parent / "profiles"
ALL = "all"
UNKNOWN = "unknown"

Coordinates = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]


def fold(text: str) -> str:
    """The form in which names are compared: no case, width, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


class Region(Named):
    """Counties that are watched together."""

    spellings: list[str] = []
    counties: dict[str, list[str]] = Field(default={}, description="Each county's name, and its other spellings")


class Era(Part):
    """A local count of years, such as the Republic of China's."""

    offset: int = Field(description="Added to the local year to give the Gregorian one")
    prefixes: list[str] = []


class Profile(Part):
    """The contents of a profile folder: `profile.toml`, `syndrome_codes.csv` and `complaints.toml`."""

    folder: Path
    timezone: ZoneInfo
    holiday_country: str | None = None
    holiday_subdivision: str | None = None
    extra_holidays: dict[dt.date, str] = {}
    major_holidays: list[str] = Field(default=[], description="Words in the English names of the longest holidays")
    encodings: list[str] = ["cp1252"]
    era: Era | None = None
    icd10_from: dt.date | None = None
    same_characters: dict[str, str] = {}
    alert: str
    min_count: int = Field(default=3, ge=0)
    age_groups: dict[str, int] = Field(description="Each group's name, and the age at which it starts")
    regions: dict[str, Region] = {}
    coordinates: dict[str, Coordinates] = Field(default={}, description="Each place's latitude and longitude")
    neighbours: dict[str, list[str]] = Field(default={}, description="The places that each borders on")
    syndromes_from: str | None = Field(default=None, description="A built-in profile whose definitions are borrowed")
    syndromes: dict[str, Syndrome] = {}
    complaints: Vocabulary = Vocabulary()

    @field_validator("encodings")
    @classmethod
    def _refuse_unknown_encodings(cls, encodings: list[str]) -> list[str]:
        return [check_encoding(name) for name in encodings]

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        starts = list(self.age_groups.values())
        if starts[:1] != [0] or starts != sorted(set(starts)):
            raise ValueError("age_groups must start at 0 and rise")
        if reserved := {ALL, UNKNOWN} & set(self.regions):
            raise ValueError(f"regions: the id {reserved.pop()!r} is reserved; choose another")
        owners: dict[str, str] = {}
        for spelling, county in self._county_spellings():
            if owners.setdefault(self.key(spelling), county) != county:
                raise ValueError(f"regions: {spelling!r} spells two counties; keep it for one")
        return self

    @model_validator(mode="after")
    def _refuse_unknown_places(self) -> Self:
        bordering = chain(self.neighbours, *self.neighbours.values())
        for key, places in (("coordinates", self.coordinates), ("neighbours", bordering)):
            for place in places:
                if self.regions and not self.find_place(place):
                    raise ValueError(f"{key}: {place!r} is no county or region of the profile; correct it or remove it")
        return self

    @model_validator(mode="after")
    def _refuse_what_cannot_match(self) -> Self:
        for name, syndrome in self.active_syndromes.items():
            if not (syndrome.codes() or syndrome.terms):
                raise ValueError(f"syndromes.{name} has no codes or terms; list its codes in syndrome_codes.csv")
            for key, terms in (("terms", syndrome.terms), ("exclude_terms", syndrome.exclude_terms)):
                for symptom in chain.from_iterable(map(symptoms_of, terms)):
                    if symptom not in self.complaints.symptoms:
                        raise ValueError(
                            f"syndromes.{name}.{key}: {symptom!r} is not a symptom. Name those of complaints.toml, "
                            'as in "fever + cough", or add a [symptoms.NAME] there with its words'
                        )
        return self

    @property
    def active_syndromes(self) -> dict[str, Syndrome]:
        return {name: syndrome for name, syndrome in self.syndromes.items() if syndrome.enabled}

    @cached_property
    def county_regions(self) -> dict[str, str]:
        """The region of each county."""
        return {county: name for name, region in self.regions.items() for county in region.counties}

    def key(self, text: str) -> str:
        """`fold`, with the place's interchangeable characters made one."""
        return fold(text).translate(str.maketrans(self.same_characters))

    def find_county(self, text: str) -> str | None:
        return self._counties_by_key.get(self.key(text))

    def find_region(self, text: str) -> str | None:
        """The region that `text` names, by id, name or another spelling."""
        for name, region in self.regions.items():
            if self.key(text) in map(self.key, [name, *region.names.values(), *region.spellings]):
                return name
        return None

    def find_place(self, text: str) -> str | None:
        return self.find_county(text) or self.find_region(text)

    def find_syndrome(self, text: str) -> str | None:
        for name, syndrome in self.syndromes.items():
            if self.key(text) in map(self.key, [name, *syndrome.names.values()]):
                return name
        return None

    def display_name(self, kind: Literal["region", "syndrome"], name: str, language: str) -> str:
        """A region's or syndrome's name for readers. What the profile lacks keeps the name that its feed gave it."""
        part: Named | None = self.regions.get(name) if kind == "region" else self.syndromes.get(name)
        return (part.names.get(language) or part.names.get("en") or name) if part else name

    def alert_rule(self, syndrome: str) -> str:
        """The method, with its settings, whose alarms become the syndrome's alerts."""
        return (self.syndromes[syndrome].alert if syndrome in self.syndromes else None) or self.alert

    def day_of(self, moment: dt.datetime) -> dt.date:
        return moment.astimezone(self.timezone).date()

    def _county_spellings(self) -> list[tuple[str, str]]:
        return [
            (spelling, county)
            for region in self.regions.values()
            for county, spellings in region.counties.items()
            for spelling in [county, *spellings]
        ]

    @cached_property
    def _counties_by_key(self) -> dict[str, str]:
        return {self.key(spelling): county for spelling, county in self._county_spellings()}


def check_encoding(name: str) -> str:
    """Return `name` if Python knows it as a text encoding."""
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding; use a name such as cp950 or cp1252") from None
    return name


def load_profile(name: str, workspace: Path | None = None) -> Profile:
    """Load the profile `name`: the workspace's own copy if it has one, else the built-in one, else a folder's path."""
    candidates = [workspace / "profiles" / name] if workspace else []
    candidates += [BUILT_IN / name, (workspace or Path()) / name]
    folder = next((folder for folder in candidates if (folder / "profile.toml").is_file()), None)
    if folder is None:
        known = ", ".join(_built_in_names())
        raise UsageError(f"There is no profile {name!r}. Use one of {known}, or a folder that holds a profile.toml.")
    try:
        return Profile.model_validate(_read_folder(folder) | {"folder": folder})
    except ValidationError as error:
        raise UsageError(f"{folder / 'profile.toml'}: {describe_invalid(error)}.") from None


def _built_in_names() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN.glob("*/profile.toml"))


def _read_folder(folder: Path) -> dict[str, Any]:
    """The folder's files as one table, laid over the definitions that it borrows."""
    path = folder / "profile.toml"
    data = read_toml(path)
    if (lender := data.get("syndromes_from")) is not None:
        if lender not in _built_in_names():
            raise UsageError(f"{path}: syndromes_from must name a built-in profile: {', '.join(_built_in_names())}.")
        lent = _read_folder(BUILT_IN / lender)
        for syndrome in lent["syndromes"].values():
            syndrome.pop("alert", None)  # A threshold suits the place that it was chosen for.
        data = _overlay({key: lent[key] for key in ("syndromes", "complaints") if key in lent}, data)
    if isinstance(data.setdefault("syndromes", {}), dict):
        _add_codes(data["syndromes"], folder / "syndrome_codes.csv")
    if (path := folder / "complaints.toml").is_file():
        data = _overlay(data, {"complaints": read_toml(path)})
        try:
            Vocabulary.model_validate(data["complaints"])
        except ValidationError as error:
            raise UsageError(f"{path}: {describe_invalid(error)}.") from None
    return data


def _overlay(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key. Any other value of `above` replaces that of `below`."""
    return below | {
        key: _overlay(below[key], value) if isinstance(value, dict) and isinstance(below.get(key), dict) else value
        for key, value in above.items()
    }


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file that a user may have edited."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}. Mend that line.") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8. Save it again as UTF-8.") from None


def _add_codes(syndromes: dict[str, Any], path: Path) -> None:
    if not path.is_file():
        return
    reader = csv.reader(path.read_text(encoding="utf-8-sig", errors="replace").splitlines())
    if next(reader, [])[:3] != ["syndrome", "icd_version", "code"]:
        raise UsageError(f"{path}, line 1: the header must be syndrome,icd_version,code.")
    for row in filter(any, reader):
        name, version, code = (cell.strip() for cell in [*row, "", ""][:3])
        if not isinstance(syndromes.get(name), dict) or version not in ("9", "10"):
            raise UsageError(
                f"{path}, line {reader.line_num}: give a syndrome that profile.toml defines, then 9 or 10, then a code."
            )
        try:
            code = check_code(int(version), code)
        except ValueError as error:
            raise UsageError(f"{path}, line {reader.line_num}: {error}.") from None
        if isinstance(listed := syndromes[name].setdefault(f"icd{version}", []), list):
            listed.append(code)
