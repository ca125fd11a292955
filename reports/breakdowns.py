"""Each series by age, county, sex and hospital level, masked a day at a time."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.profile import UNKNOWN
from tocsin.reports.masking import MaskedCounts
from tocsin.reports.suppression import Ranges, hide_breakdown
from tocsin.workspace import Workspace

# A breakdown with more parts than this is not offered: it could be neither read nor kept small.
MOST_PARTS = 300


@dataclass(frozen=True)
class Breakdown:
    """`tables` has, for each syndrome, region × day × part. A county that is not in the region is missing."""

    parts: list[str]
    tables: list[Ranges]


def read_breakdowns(workspace: Workspace, date: dt.date, masked: MaskedCounts, days: int) -> dict[str, Breakdown]:
    """The last `days` days of each breakdown that the feeds allow."""
    levels = {name: hospital.level for name, hospital in workspace.register.hospitals.items() if hospital.level}
    found = {"age": Breakdown(masked.age_groups, [table[:, -days:] for table in masked.ages])}
    for kind in ("county", "sex", "level") if levels else ("county", "sex"):
        rows = workspace.db.frame(
            "report_breakdown",
            kind=kind,
            date=date,
            days=days,
            syndromes=masked.syndromes,
            regions=masked.regions,
            hospitals=list(levels),
            levels=list(levels.values()),
        )
        if rows["part"].nunique() <= MOST_PARTS:
            found[kind] = _mask(workspace, kind, rows, masked, days)
    return {kind: breakdown for kind, breakdown in found.items() if set(breakdown.parts) - {UNKNOWN}}


def _mask(workspace: Workspace, kind: str, rows: pd.DataFrame, masked: MaskedCounts, days: int) -> Breakdown:
    homes = workspace.profile.county_regions if kind == "county" else {}
    seen = set(rows["part"].unique())
    listed = list(homes) if seen & set(homes) else []
    parts = listed + sorted(seen - set(listed), key=lambda name: (name == UNKNOWN, name))
    rows = rows.assign(part=pd.Index(parts).get_indexer(pd.Index(rows["part"])))
    belongs = np.array([[homes.get(part, region) == region for part in parts] for region in masked.regions], dtype=bool)
    tables = []
    for row in range(len(masked.syndromes)):
        own = rows[rows["syndrome"] == row]
        # Among visits, a part without a row had none. A count feed has said nothing of it.
        counts = np.where(masked.is_from_visits[row, :, -days:, None] & belongs[:, None], 0, np.nan)
        counts[tuple(own[name].to_numpy(int) for name in ("region", "day", "part"))] = own["count"]
        regions = masked.counts[row, :, -days:]
        tables.append(
            hide_breakdown(counts[1:], regions, workspace.settings.hide_up_to.pages, is_nested=kind == "county")
        )
    return Breakdown(parts, tables)
