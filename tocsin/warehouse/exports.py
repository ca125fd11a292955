"""The tables that `tocsin export` prints."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from tocsin.errors import UsageError
from tocsin.warehouse.database import Database

BREAKDOWNS = {"age": "age_group", "county": "county", "hospital": "hospital_id", "sex": "sex"}


def export_counts(db: Database, by: Sequence[str] = (), last: dt.date = dt.date.max) -> pd.DataFrame:
    """Counts up to `last` by day, region and syndrome, and by each of `BREAKDOWNS` that `by` names."""
    for name in by:
        if name not in BREAKDOWNS:
            raise UsageError(f"Counts cannot be broken down by {name!r}. Choose from {','.join(BREAKDOWNS)}.")
    counts = db.frame("counts", first=dt.date.min, last=last, **{f"by_{name}": name in by for name in BREAKDOWNS})
    return counts[["date", "region", "syndrome", *(BREAKDOWNS[name] for name in dict.fromkeys(by)), "count", "visits"]]
