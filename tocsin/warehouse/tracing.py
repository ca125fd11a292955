"""Finds the visits behind a count."""

import datetime as dt
from contextlib import closing

import pandas as pd

from tocsin.profile import ALL, Profile
from tocsin.register import Register
from tocsin.warehouse.aggregation import count_stale_days, merge_visits
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import store_definitions


def merged_visits(db: Database, date: dt.date, region: str = ALL, hospital_id: str | None = None) -> pd.DataFrame:
    """A day's visits, merged as they are for counting."""
    db.run("choose_day", date=date)
    merge_visits(db)
    return db.frame("visits_of_day", date=date, region=region, hospital_id=hospital_id)


def visits_behind(
    db: Database, profile: Profile, date: dt.date, syndrome: str, region: str, hospital_id: str | None
) -> pd.DataFrame:
    """The merged visits that count in `syndrome`, each with the files and lines that it came from."""
    visits = merged_visits(db, date, region, hospital_id)
    found = visits.iloc[_members(visits, profile, date, syndrome)].drop(columns=["delivery_id", "line"])
    return found.assign(codes=[_as_listed(codes) for codes in found["codes"].fillna("")])


def _members(visits: pd.DataFrame, profile: Profile, date: dt.date, syndrome: str) -> list[int]:
    """Count each visit as a hospital of its own in a scratch warehouse: no second definition can then disagree."""
    if visits.empty:
        return []
    numbers = range(len(visits))
    rows = visits.drop(columns=["region", "county", "sources"]).assign(
        delivery_id=1, line=numbers, hospital_id=list(map(str, numbers)), codes=visits["codes"].fillna("")
    )
    days = dict.fromkeys(["received_at", "stated_date", "latest_date"], date)
    with closing(Database()) as scratch:
        scratch.insert("raw_deliveries", [{"delivery_id": 1, "file": "", "rows_received": 0, "has_ids": False, **days}])
        scratch.insert("raw_visit_rows", rows)
        scratch.insert("core_stale_days", [{"date": date}])
        store_definitions(scratch, profile, Register())
        count_stale_days(scratch, profile)
        return [row.number for row in scratch.rows("visits_in_syndrome", syndrome=syndrome)]


def _as_listed(codes: str) -> str:
    return " ".join(code.partition(":")[2] for code in codes.split())
