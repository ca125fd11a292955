"""Named series on one calendar: the form in which files and the warehouse both reach the detectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tocsin.calendars import day_kinds
from tocsin.detectors.panel import Dates, Floats, Indices, Panel
from tocsin.profile import Profile

_NOT_PLACES = ("syndrome", "age_group", "sex")


@dataclass(frozen=True, eq=False)
class SeriesSet:
    """A panel, and in `keys` a row that names each of its series."""

    keys: pd.DataFrame
    panel: Panel


def make_series_set(
    keys: pd.DataFrame, dates: Dates, step: int, counts: Floats, profile: Profile, **arrays: Any
) -> SeriesSet:
    """Add the profile's calendar and the siblings to counts. `arrays` are further fields of the panel."""
    if step == 1:
        calendar = day_kinds(profile, dates)._asdict()
    else:
        days = np.arange(dates[0], dates[-1] + step)
        calendar = {"is_major_holiday": day_kinds(profile, days).is_major_holiday.reshape(-1, step).any(axis=1)}
    panel = Panel(dates, counts, step=step, siblings=_find_siblings(keys), **calendar, **arrays)
    return SeriesSet(keys.reset_index(drop=True), panel)


def _find_siblings(keys: pd.DataFrame) -> Indices | None:
    """The place is `region`, or else the first column that can be one. The other columns make the kind."""
    place = "region" if "region" in keys else next((name for name in keys if name not in _NOT_PLACES), None)
    if place is None:
        return None
    others = [name for name in keys if name != place]
    places = np.where(keys[place].isin(["all"]), -1, pd.factorize(keys[place], use_na_sentinel=False)[0])
    kinds = keys.groupby(others, dropna=False).ngroup().to_numpy() if others else np.zeros_like(places)
    return np.column_stack([places, kinds])
