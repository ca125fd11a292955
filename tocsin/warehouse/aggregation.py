"""Counts the days whose rows have changed, and judges each hospital's feed."""

import datetime as dt
from functools import cache

from tocsin.profile import Profile
from tocsin.warehouse.batches import LARGER_IN_SQL, Progress, batches, unwatched
from tocsin.warehouse.database import Database
from tocsin.warehouse.definitions import complaint_code, listed_revisions


def count_stale_days(db: Database, profile: Profile, on_progress: Progress = unwatched) -> int:
    """Merge and count each stale day from all its rows, so that the order of arrival is all that matters."""
    days = db.rows("stale_days")
    for batch in batches(days, lambda day: day.row_count // LARGER_IN_SQL):
        span = {"first": batch[0].date, "last": batch[-1].date}
        with db.frugal(), db.transaction():
            db.run("begin_aggregation", **span)
            db.run("restore_purged")
            db.run("merge_visits")
            _judge_complaints(db, profile)
            db.run("count_visits", listed_revisions=listed_revisions(profile))
            db.run("merge_counts")
            db.run("count_hospital_days")
            for by_age in (False, True):
                db.insert_result(
                    "out_counts", "counts", **span, by_age=by_age, by_county=False, by_hospital=False, by_sex=False
                )
        on_progress(days.index(batch[-1]) + 1, len(days))
    return len(days)


def _judge_complaints(db: Database, profile: Profile) -> None:
    """Fill batch_complaints, reading each distinct complaint of the visits without a usable code once."""
    syndromes = {name: syndrome for name, syndrome in profile.active_syndromes.items() if syndrome.terms}
    if not syndromes:
        return

    @cache
    def codes_of(symptoms: frozenset[str]) -> str:
        return " ".join(
            complaint_code(profile, name) for name, each in syndromes.items() if each.admits_symptoms(symptoms)
        )

    complaints = db.frame("uncoded_complaints", listed_revisions=listed_revisions(profile))
    readings = map(profile.complaints.read, complaints["complaint"].tolist(), complaints["is_febrile"].tolist())
    judged = [(codes_of(reading.stated), reading.is_informative) for reading in readings]
    if judged:
        stand_ins, is_informative = zip(*judged, strict=True)
        db.insert("batch_complaints", complaints.assign(stand_ins=stand_ins, is_informative=is_informative))


def judge_feeds(db: Database, first: dt.date, last: dt.date, partial_below: float) -> None:
    """Give each hospital's days a status, now that a run covers `first` to `last`."""
    with db.transaction():
        db.run("note_run_dates", first=first, last=last)
        db.run("judge_feeds", partial_below=partial_below)
