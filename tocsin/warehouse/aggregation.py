"""Counts the days whose rows have changed, and judges each hospital's feed."""

import datetime as dt
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from tocsin.profile import Profile
from tocsin.warehouse.batches import LARGER_IN_SQL, Progress, batches, unwatched
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import complaint_code, listed_revisions

_REMEMBERED_COMPLAINTS = 100_000


def count_stale_days(db: Database, profile: Profile, on_progress: Progress = unwatched) -> int:
    """Merge and count each stale day from all its rows, so that the order of arrival is all that matters."""
    days, complaints = db.rows("stale_days"), _Complaints(profile)
    for batch in batches(days, lambda day: day.row_count // LARGER_IN_SQL):
        span = {"first": batch[0].date, "last": batch[-1].date}
        with db.frugal(), db.transaction():
            db.run("begin_aggregation", **span)
            db.run("restore_purged")
            merge_visits(db)
            complaints.fill_batch(db)
            db.run("count_visits", listed_revisions=listed_revisions(profile))
            db.run("merge_counts")
            db.run("count_hospital_days")
            db.run("summarise_days", **span)
            db.run("end_aggregation")
            for by_age in (False, True):
                db.insert_result(
                    "out_counts", "counts", **span, by_age=by_age, by_county=False, by_hospital=False, by_sex=False
                )
        on_progress(days.index(batch[-1]) + 1, len(days))
    return len(days)


def merge_visits(db: Database) -> None:
    """Make batch_visits. Sorting finds the keys that repeat in half the time that DuckDB's grouping takes."""
    hashes = np.sort(db.arrays("visit_keys")["key_hash"])
    db.insert("repeated", pd.DataFrame({"key_hash": np.unique(hashes[1:][hashes[1:] == hashes[:-1]])}))
    db.run("merge_visits")


class _Complaints:
    """Reads each distinct complaint of the visits without a usable code once."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._syndromes = {name: syndrome for name, syndrome in profile.active_syndromes.items() if syndrome.terms}
        self._judged = lru_cache(_REMEMBERED_COMPLAINTS)(self._judge)
        self._codes = cache(self._stand_ins)

    def fill_batch(self, db: Database) -> None:
        """Fill batch_complaints."""
        if not self._syndromes:
            return
        complaints = db.frame("uncoded_complaints", listed_revisions=listed_revisions(self._profile))
        judged = list(map(self._judged, complaints["complaint"].tolist(), complaints["is_febrile"].tolist()))
        if judged:
            stand_ins, is_informative = zip(*judged, strict=True)
            db.insert("batch_complaints", complaints.assign(stand_ins=stand_ins, is_informative=is_informative))

    def _judge(self, complaint: str, is_febrile: bool) -> tuple[str, bool]:
        reading = self._profile.complaints.read(complaint, is_febrile)
        return self._codes(reading.stated), reading.is_informative

    def _stand_ins(self, symptoms: frozenset[str]) -> str:
        met = (name for name, syndrome in self._syndromes.items() if syndrome.admits_symptoms(symptoms))
        return " ".join(complaint_code(self._profile, name) for name in met)


def judge_feeds(db: Database, first: dt.date, last: dt.date, partial_below: float) -> None:
    """Give each hospital's days a status, now that a run covers `first` to `last`."""
    with db.transaction():
        db.run("note_run_dates", first=first, last=last)
        db.run("judge_feeds", partial_below=partial_below)
