"""The record of what a simulation planted."""

import datetime as dt

import numpy as np
import pandas as pd

from tocsin.simulation.deliveries import Effect
from tocsin.simulation.truth import Truth

COLUMNS = {
    "source": "str",
    "kind": "str",
    "start": "datetime64[s]",
    "end": "datetime64[s]",
    "region": "str",
    "county": "str",
    "hospital_id": "str",
    "syndrome": "str",
    "shape": "str",
    "ages": "str",
    "size": "int64",
    "arrives": "datetime64[s]",
    "file": "str",
    "line": "Int64",
}


def record_planted(truth: Truth, effects: list[Effect]) -> pd.DataFrame:
    """The outbreaks in the scenario's order, then the faults by date. `size` is the visits added or affected."""
    profile, scenario = truth.profile, truth.scenario
    sizes = np.bincount(truth.extra["outbreak"], minlength=len(scenario.outbreaks) + 1)[1:]
    rows: list[dict[str, object]] = []
    for outbreak, size in zip(scenario.outbreaks, sizes, strict=True):
        county = profile.find_county(outbreak.county) if outbreak.county else None
        rows.append(
            {
                "kind": "outbreak",
                "start": max(outbreak.start, scenario.first),
                "end": min(outbreak.start + dt.timedelta(outbreak.days - 1), scenario.last),
                "region": profile.county_regions[county] if county else outbreak.region,
                "county": county,
                "syndrome": outbreak.syndrome,
                "shape": outbreak.shape,
                "ages": f"{outbreak.ages[0]} to {outbreak.ages[1]}" if outbreak.ages else None,
                "size": size,
            }
        )
    counties = dict(zip(scenario.hospital_ids, truth.network.register["county"], strict=True))
    for effect in sorted(effects, key=lambda effect: (effect.start, effect.fault.hospital_id, effect.line or 0)):
        home = counties[effect.fault.hospital_id]
        rows.append(
            {
                "kind": effect.fault.kind,
                "start": effect.start,
                "end": effect.end,
                "region": profile.county_regions[home],
                "county": home,
                "hospital_id": effect.fault.hospital_id,
                "size": effect.size,
                "arrives": effect.delivery.arrives if effect.delivery else None,
                "file": effect.delivery.path if effect.delivery else None,
                "line": effect.line,
            }
        )
    return pd.DataFrame(rows, columns=list(COLUMNS), dtype=object).assign(source="simulated").astype(COLUMNS)
