"""Puts the profile and the register where SQL can join them. A change to either has all of history counted again."""

import datetime as dt
import hashlib
import json

from tocsin.intake.codes import code_key
from tocsin.intake.vocabulary import TOTALS
from tocsin.profile import ALL, UNKNOWN, Profile, fold
from tocsin.register import Register
from tocsin.warehouse.database import Database

_EVIDENCE = {"icd9": "ICD-9 codes", "icd10": "ICD-10 codes", "terms": "a complaint"}
_RECENT = dt.timedelta(days=27)


def store_definitions(db: Database, profile: Profile, register: Register) -> None:
    """Bring the look-up tables up to date, for every stored delivery, and set aside late rows of purged days."""
    codes = _list_codes(profile)
    terms = {name: [each.terms, each.exclude_terms] for name, each in profile.active_syndromes.items()}
    words = profile.complaints.model_dump()
    places = profile.model_dump(include={"regions", "same_characters", "age_groups", "syndromes_from"})
    names = {name: syndrome.names for name, syndrome in profile.syndromes.items()}
    homes = sorted((hospital.hospital_id, hospital.county) for hospital in register.hospitals.values())
    digest = hashlib.sha256(
        json.dumps([codes, terms, words, places, names, homes], sort_keys=True).encode()
    ).hexdigest()

    with db.transaction():
        state, seen = db.row("state"), db.rows("spellings")
        has_changed = digest != state.definitions
        if has_changed:
            db.run("redefine", definitions=digest)
            db.replace("core_syndrome_codes", codes)
            db.replace("core_age_groups", [{"age_group": g, "age_from": age} for g, age in profile.age_groups.items()])
        # The row that first spelled a name may have been purged, while counts under that spelling remain.
        is_afresh = has_changed and not state.purged_before
        speller = _Speller(profile, [] if is_afresh else [(row.kind, row.name) for row in seen])
        hospitals = [
            {
                "hospital_id": hospital.hospital_id,
                "name": hospital.name,
                "region": speller.look_up("county", hospital.county)["region"] if hospital.county else None,
                "active_from": hospital.active_from,
                "active_to": hospital.active_to,
            }
            for hospital in register.hospitals.values()
        ]
        db.replace("core_register", hospitals)
        db.run("release_registered")
        if state.purged_before:
            db.run("quarantine_purged")
        spellings = db.rows("new_spellings", everywhere=has_changed)
        db.insert("core_spellings", [speller.look_up(row.kind, row.spelling) for row in spellings])


def listed_revisions(profile: Profile) -> str:
    """A pattern for stored codes of the ICD revisions that the profile has syndrome lists for."""
    syndromes = profile.active_syndromes.values()
    has_list = {"9:": any(each.icd9 for each in syndromes), "10:": any(each.icd10 for each in syndromes)}
    if all(has_list.values()):
        return ":"  # Any code, and no regular expression to run.
    return "|".join(prefix for prefix, is_listed in has_list.items() if is_listed) or "none"


def warn_of_blind_spots(db: Database, profile: Profile, date: dt.date) -> list[str]:
    """Name each syndrome that cannot judge some visits of the four weeks to `date`, and so counts too few."""
    gaps = [
        (name, key) for name, each in profile.active_syndromes.items() for key in _EVIDENCE if not getattr(each, key)
    ]
    if not gaps:
        return []
    seen = db.row("recent_evidence", first=date - _RECENT, last=date, listed_revisions=listed_revisions(profile))
    return [
        f"The syndrome {name} has no `{key}`, so it misses the recent visits that have only {_EVIDENCE[key]}. "
        f"Its counts are too low, and its zeros may be false. Add `{key}` to it in profile.toml."
        for name, key in gaps
        if getattr(seen, key)
    ]


def complaint_code(profile: Profile, syndrome: str) -> str:
    """What stands in for a diagnosis code when a complaint meets the syndrome's terms."""
    return f"terms:{list(profile.syndromes).index(syndrome)}"


def _list_codes(profile: Profile) -> list[dict[str, object]]:
    """The rows of core_syndrome_codes."""
    rows: list[dict[str, object]] = []
    for name, syndrome in profile.active_syndromes.items():
        keys = [(complaint_code(profile, name), False)]
        keys += [(code_key(*code), out) for out in (False, True) for code in syndrome.codes(excluded=out)]
        shared = {"syndrome": name, "age_from": syndrome.age_from, "age_under": syndrome.age_under}
        rows += [
            shared | {"code": key.rstrip("*"), "is_prefix": key.endswith("*"), "is_exclusion": is_exclusion}
            for key, is_exclusion in keys
        ]
    return rows


class _Speller:
    """Says what a feed's name stands for. A name that the profile lacks keeps the spelling that was seen first."""

    def __init__(self, profile: Profile, seen: list[tuple[str, str]]) -> None:
        self._profile = profile
        self._first_spellings = {self._key(kind, name): name for kind, name in seen}

    def look_up(self, kind: str, spelling: str) -> dict[str, object]:
        own = self._first_spellings.setdefault(self._key(kind, spelling), spelling)
        name, is_known, county, region = own, True, None, None
        if kind == "syndrome":
            found = self._profile.find_syndrome(spelling)
            takes_any = not self._profile.syndromes or self._profile.syndromes_from is not None
            name, is_known = found or own, bool(found) or takes_any
        elif fold(spelling) in TOTALS and kind != "county":
            name, region = ALL, ALL if kind == "region" else None
        elif kind != "age_group":
            county, region = self._place(kind, spelling, own)
            name, is_known = county or region or own, region is not None or fold(spelling) == UNKNOWN
        return {
            "kind": kind,
            "spelling": spelling,
            "name": name,
            "is_known": is_known,
            "county": county,
            "region": region,
        }

    def _place(self, kind: str, spelling: str, own: str) -> tuple[str | None, str | None]:
        """The county and the region. Without fixed regions, each place is a region of its own."""
        if not self._profile.regions:
            return (None, None) if fold(spelling) in TOTALS else (own if kind == "county" else None, own)
        if kind == "region" and (region := self._profile.find_region(spelling)):
            return None, region
        county = self._profile.find_county(spelling)
        return county, county and self._profile.county_regions[county]

    @staticmethod
    def _key(kind: str, spelling: str) -> tuple[str, str]:
        # Punctuation stays: the age groups <1 and 1+ differ by nothing else.
        return "place" if kind in ("county", "region") else kind, "".join(spelling.casefold().split())
