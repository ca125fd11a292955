"""Tables that show a profile's syndromes, and why a visit is or is not in each."""

import pandas as pd

from tocsin.errors import UsageError
from tocsin.intake.codes import code_key, read_codes
from tocsin.profile import Profile
from tocsin.syndromes import Syndrome, first_met, symptoms_of


def list_syndromes(profile: Profile) -> pd.DataFrame:
    """A row for each syndrome: its ages, how many codes it lists, and its terms."""
    columns = ["syndrome", "name", "enabled", "age_from", "age_under", "icd9_codes", "icd10_codes", "terms", "excluded"]
    rows = [
        (
            name,
            profile.display_name("syndrome", name, "en"),
            int(each.enabled),
            each.age_from,
            each.age_under,
            len(each.icd9),
            len(each.icd10),
            "; ".join(each.terms),
            "; ".join([*each.exclude_icd9, *each.exclude_icd10, *each.exclude_terms]),
        )
        for name, each in profile.syndromes.items()
    ]
    return pd.DataFrame(rows, columns=columns).astype({"age_from": "Int64", "age_under": "Int64"})


def list_complaints(profile: Profile) -> pd.DataFrame:
    """The pick-list: a row for each symptom that has names, with a column for each language."""
    rows = [
        {"system": symptom.system, "symptom": name} | symptom.names
        for name, symptom in profile.complaints.symptoms.items()
        if symptom.names
    ]
    return pd.DataFrame(rows, columns=None if rows else ["system", "symptom"])


def sort_evidence(texts: list[str], version: int = 0) -> tuple[list[str], str]:
    """The stored forms of the texts that are diagnosis codes, and the other texts as one complaint."""
    codes, words = [], []
    for text in texts:
        keys, rules = read_codes(text, version)
        if "code_ambiguous" in rules and "code_malformed" not in rules:
            raise UsageError(f"{text} could be ICD-9 or ICD-10. Add --icd-version 9 or --icd-version 10.")
        if keys and "code_malformed" not in rules:
            codes += keys.split()
        else:
            words.append(text)
    return codes, " ".join(words)


def usable_codes(profile: Profile, codes: list[str]) -> list[str]:
    """Those of the stored codes whose revision some syndrome has a list for."""
    listed = {code_key(version, "") for each in profile.active_syndromes.values() for version, _ in each.codes()}
    return [code for code in codes if code.startswith(tuple(listed))]


def explain_visit(
    profile: Profile, codes: list[str], complaint: str = "", *, age: int | None = None, has_fever: bool = False
) -> pd.DataFrame:
    """`syndrome, matches, reason` for each active syndrome, as the daily flow would judge the visit."""
    codes = usable_codes(profile, codes)
    reading = profile.complaints.read(complaint, has_fever)
    rows = []
    for name, syndrome in profile.active_syndromes.items():
        matches, reason = _by_codes(syndrome, codes) if codes else _by_terms(syndrome, reading.stated, reading.denied)
        limits = {"from": syndrome.age_from, "under": syndrome.age_under}
        ages = " and ".join(f"{word} {limit}" for word, limit in limits.items() if limit)
        if matches and not syndrome.admits_age(age):
            matches, reason = False, f"{reason}, but the age must be {ages}"
        elif matches and ages and age is None:
            reason += f"; the age must be {ages}, or unknown"
        rows.append((name, int(matches), reason))
    return pd.DataFrame(rows, columns=["syndrome", "matches", "reason"])


def _by_codes(syndrome: Syndrome, codes: list[str]) -> tuple[bool, str]:
    found = _first_listed(syndrome.codes(), codes)
    if not found:
        for version, listed in syndrome.codes():
            if any(code.startswith(code_key(version, listed)) for code in codes):
                return False, f"no code is listed; {listed} is, but matches only itself"
        return False, "no code is listed"
    if excluded := _first_listed(syndrome.codes(excluded=True), codes):
        return False, f"{found} is listed, but {excluded} is excluded"
    return True, f"{found} is listed"


def _first_listed(listed: list[tuple[int, str]], codes: list[str]) -> str | None:
    for version, entry in listed:
        key = code_key(version, entry)
        if any(code.startswith(key[:-1]) if key.endswith("*") else code == key for code in codes):
            return f"ICD-{version} {entry}"
    return None


def _by_terms(syndrome: Syndrome, stated: frozenset[str], denied: frozenset[str]) -> tuple[bool, str]:
    if term := first_met(syndrome.terms, stated):
        if excluded := first_met(syndrome.exclude_terms, stated):
            return False, f"the complaint has {term}, but {excluded} is excluded"
        return True, f"the complaint has {term}"
    if term := first_met(syndrome.terms, stated | denied):
        return False, f"the complaint denies {' and '.join(name for name in symptoms_of(term) if name in denied)}"
    if begun := [term for term in syndrome.terms if stated.intersection(symptoms_of(term))]:
        return False, f"the complaint has only part of {', or of '.join(begun)}"
    return False, "the complaint meets no term" if syndrome.terms else "it has no terms, and the visit no usable code"
