"""Replays of late feeds: through the warehouse's steps, or quickly from cells that are counted already."""

import datetime as dt

import numpy as np
import pandas as pd

from tests.pipeline import NOW
from tocsin.inbox import ingest_inbox
from tocsin.keeping.editions import record_edition
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.nowcasts import store_nowcasts
from tocsin.warehouse.validation import validate_deliveries

FIRST = dt.date(2024, 3, 1)


def load(space, date, content):
    """One morning, in an open workspace."""
    (space.root / "inbox" / f"{date}.csv").write_bytes(content)
    ingest_inbox(space, RunTime.at(NOW, space.profile, date))
    validate_deliveries(space.db, space.profile, space.register, space.suites)
    count_stale_days(space.db, space.profile)
    judge_feeds(space.db, date, date, 0.5)
    record_edition(space.db, space.profile, date, NOW)
    store_nowcasts(space.db, 0.5)


def nowcasts(db):
    rows = db.frame("export_nowcast")
    return rows.assign(back=(rows["date"].max() - rows["date"]).dt.days)


class Mornings:
    """Count feeds of the hospitals A and B in the north, and C in the south, each with about 200 cases of flu a day.

    `sent(hospital, day, back)` is the share of a day that stands when it is `back` days old, or None if nothing does.
    """

    def __init__(self, sent, days, runs=None):
        self.true = dict(zip("ABC", np.random.default_rng(0).poisson(200, (3, days + 10)), strict=True))
        self.db = Database()
        self.db.execute("SET threads = 1")
        cells, known, editions = [], {}, []
        for edition, run in enumerate(range(days) if runs is None else runs, 1):
            date = FIRST + dt.timedelta(run)
            editions.append({"edition": edition, "run_date": date, "morning": date + dt.timedelta(1)})
            for hospital, day in ((name, day) for name in "ABC" for day in range(days + 10)):
                share = sent(hospital, day, run - day) if day <= run or getattr(sent, "knows_future", False) else None
                if share is not None and known.get((hospital, day)) != (
                    count := round(share * self.true[hospital][day])
                ):
                    known[hospital, day] = count
                    cells.append((edition, FIRST + dt.timedelta(day), hospital, count))
        cells = pd.DataFrame(cells, columns=["edition", "date", "hospital_id", "count"])
        regions = cells["hospital_id"].map({"A": "north", "B": "north", "C": "south"})
        self.db.insert("core_known_days", cells.drop(columns="count").assign(fingerprint=1))
        self.db.insert("core_known_cells", cells.assign(region=regions, county="all", age_group="all", syndrome="flu"))
        unused = {"recorded_at": NOW.replace(tzinfo=None), "is_live": False, "syndromes": [], "homes": []}
        self.db.insert("core_editions", [row | unused for row in editions])
        due = {"status": "ok", "received_share": 1, "is_due": True}
        feeds = [
            {"date": FIRST + dt.timedelta(day), "hospital_id": name} | due for day in range(days) for name in "ABC"
        ]
        self.db.insert("out_feeds", feeds)
        self.db.execute("UPDATE core_state SET last_run_date = $date", date=date)
        store_nowcasts(self.db, 0.5)
        self.last, self.rows = run, nowcasts(self.db)

    def row(self, region, back=0):
        (row,) = self.rows.query("region == @region and back == @back").itertuples()
        return row

    def total(self, hospitals, back=0):
        return sum(self.true[name][self.last - back] for name in hospitals)
