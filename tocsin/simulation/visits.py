"""Visit rows for the drawn counts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.simulation.background import YEAR_DAYS
from tocsin.simulation.casemix import CODE_COLUMNS
from tocsin.simulation.outbreaks import VISIT
from tocsin.simulation.truth import Truth


def draw_visits(truth: Truth) -> pd.DataFrame:
    """One row a visit, in order of hospital, day and serial number. Text is categorical, to save memory."""
    scenario, mix, counties = truth.scenario, truth.mix, truth.network.counties
    drawn = np.concatenate([_draw_hospital(truth, hospital) for hospital in range(scenario.hospitals)])
    totals = truth.count_visits().ravel()
    random = scenario.random("patients")

    presentation = mix.presentation.astype(np.int32)[drawn["case"]]
    age = mix.age.astype(np.int16)[drawn["case"]]
    male = np.array([illness.male for illness in truth.parameters.illnesses.values()])[mix.illness]
    is_male = random.random(len(drawn)) < male[drawn["case"]]
    admit_date = scenario.dates.astype("datetime64[s]")[drawn["day"]]
    # Never within two days of a birthday, so that every way of working out the age agrees.
    days_old = (age * YEAR_DAYS).astype(np.int32) + random.integers(3, 362, len(drawn), dtype=np.int32)
    codes = {
        column: _label([found.codes[n] if n < len(found.codes) else None for found in mix.presentations], presentation)
        for n, column in enumerate(CODE_COLUMNS)
    }
    return pd.DataFrame(
        {
            "hospital_id": _label(scenario.hospital_ids, drawn["hospital"]),
            "visit_id": (np.arange(len(drawn)) - np.repeat(totals.cumsum() - totals - 1, totals)).astype(np.int32),
            "admit_date": admit_date,
            "sex": _label(["F", "M"], is_male.astype(np.int8)),
            "birth_date": admit_date - days_old.astype("timedelta64[D]"),
            "age": age,
            "county": _label(counties, drawn["county"]),
            **codes,
            "icd_version": np.full(len(drawn), 9, dtype=np.int8),
            "chief_complaint": _label([found.complaint for found in mix.presentations], presentation),
            "region": _label([truth.profile.county_regions[county] for county in counties], drawn["county"]),
            "outbreak": drawn["outbreak"].copy(),
        },
        copy=False,
    )


def _draw_hospital(truth: Truth, hospital: int) -> NDArray[np.void]:
    random = truth.scenario.random("visits", hospital)
    days = np.arange(truth.scenario.days)
    parts = []
    for stratum, counts in zip(truth.mix.strata, truth.background[hospital].T, strict=True):
        part = np.zeros(counts.sum(), VISIT)
        part["day"] = np.repeat(days, counts)
        part["case"] = random.choice(stratum.cases, len(part), p=truth.mix.chance[stratum.cases] / stratum.chance)
        parts.append(part)
    visits = np.concatenate(parts)
    visits["hospital"] = hospital
    visits["county"] = random.choice(len(truth.network.counties), len(visits), p=truth.network.catchment[hospital])
    visits = np.concatenate([visits, truth.extra[truth.extra["hospital"] == hospital]])
    arrival = visits["day"] + random.random(len(visits))
    return visits[np.argsort(arrival, kind="stable")]


def _label(labels: Sequence[str | None], chosen: NDArray[np.integer]) -> pd.Categorical:
    """`labels[chosen]`, without making a string for each row."""
    return pd.Categorical(np.array(labels, dtype=object)).take(chosen)
