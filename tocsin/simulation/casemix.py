"""Every kind of case that can occur, with its chance and the syndromes that it counts in."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tocsin.profile import Profile
from tocsin.simulation.parameters import Illness, Parameters

CODE_COLUMNS = ("icd_1", "icd_2", "icd_3", "icd_4")


@dataclass(frozen=True)
class Presentation:
    """One way in which an illness is recorded."""

    illness: int
    codes: tuple[str, ...]
    complaint: str
    chance: float  # within the illness


@dataclass(frozen=True)
class Stratum:
    """The cases of one illness that count in the same syndromes.

    Counts are drawn by stratum and visits within it, so the counts alone are cheap and yet equal the visits' tally.
    """

    illness: int
    cases: NDArray[np.intp]
    chance: float  # within the illness


@dataclass(frozen=True)
class CaseMix:
    """A case is a presentation at one age. The arrays have an entry for each case."""

    presentations: list[Presentation]
    syndromes: list[str]
    presentation: NDArray[np.intp]
    illness: NDArray[np.intp]
    age: NDArray[np.intp]
    chance: NDArray[np.float64]  # within the illness
    member: NDArray[np.bool_]  # case × syndrome
    strata: list[Stratum]


def build_case_mix(profile: Profile, parameters: Parameters) -> CaseMix:
    illnesses = list(parameters.illnesses.values())
    presentations = [found for number, illness in enumerate(illnesses) for found in _present(number, illness)]
    widths = np.diff(parameters.age_bands)
    by_age = np.array([np.repeat(np.array(illness.ages) / sum(illness.ages) / widths, widths) for illness in illnesses])
    chances = np.array([found.chance * by_age[found.illness] for found in presentations])
    presentation, age = np.nonzero(chances)
    chance = chances[presentation, age]
    illness = np.array([found.illness for found in presentations])[presentation]

    syndromes = profile.active_syndromes
    member = np.zeros((len(age), len(syndromes)), dtype=bool)
    for column, syndrome in enumerate(syndromes.values()):
        listed = {code.replace(".", "") for code in syndrome.icd9}
        coded = np.array([any(code.replace(".", "") in listed for code in found.codes) for found in presentations])
        member[:, column] = coded[presentation] & (age < (syndrome.age_under or math.inf))

    groups: dict[tuple[int, bytes], list[int]] = {}
    for case, key in enumerate(zip(illness.tolist(), map(bytes, member), strict=True)):
        groups.setdefault(key, []).append(case)
    strata = [Stratum(number, np.array(cases), float(chance[cases].sum())) for (number, _), cases in groups.items()]
    return CaseMix(presentations, list(syndromes), presentation, illness, age, chance, member, strata)


def _present(number: int, illness: Illness) -> Iterator[Presentation]:
    total = sum(diagnosis.weight for diagnosis in illness.diagnoses)
    for given in itertools.product((False, True), repeat=len(illness.also)):
        further = tuple(itertools.compress(illness.also, given))
        chance = math.prod(p if has else 1 - p for p, has in zip(illness.also.values(), given, strict=True))
        for diagnosis in illness.diagnoses:
            each = chance * diagnosis.weight / total / len(diagnosis.complaints)
            for complaint in diagnosis.complaints:
                yield Presentation(number, (diagnosis.code, *further), complaint, each)
