"""The warehouse's counts as panels."""

import datetime as dt

import numpy as np

from tocsin.profile import Profile
from tocsin.series_sets import SeriesSet, make_series_set
from tocsin.warehouse.coverage import add_coverage
from tocsin.warehouse.database import Database

KEYS = ["region", "syndrome", "age_group"]


def read_panels(db: Database, profile: Profile, last: dt.date) -> list[SeriesSet]:
    """The series up to `last`, as the daily flow assesses them.

    The first set has the age group `all`; a second, if there are ages, has the age groups. Both have the same dates.
    """
    return add_coverage(db, read_counts(db, profile, last, with_ages=True), db.row("first_changed_day").date)[0]


def read_counts(db: Database, profile: Profile, last: dt.date, with_ages: bool) -> list[SeriesSet]:
    """The same sets without their coverage, and the second only `with_ages`."""
    series = db.frame("series", last=last, with_ages=with_ages)
    if series.empty:
        return []
    first = min(days.min() for days in series["days"])
    dates = np.arange(first, max(days.max() for days in series["days"]) + 1).astype("datetime64[D]")
    counts = np.full((len(series), len(dates)), np.nan)
    is_total = (series["age_group"] == "all").to_numpy()
    visit_days = {
        (row["region"], row["syndrome"]): row["days"][row["is_from_visits"]]
        for row in series[is_total].to_dict("records")
    }
    for values, row in zip(counts, series.to_dict("records"), strict=True):
        days = visit_days[row["region"], row["syndrome"]]
        values[days[days > row["days"].min()] - first] = 0
        values[row["days"] - first] = row["counts"]
    return [
        make_series_set(series.loc[rows, KEYS], dates, 1, counts[rows], profile)
        for rows in (is_total, ~is_total)
        if rows.any()
    ]
