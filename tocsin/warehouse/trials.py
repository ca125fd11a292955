"""Tries the detectors on injected and known outbreaks in the warehouse, and keeps the result until it is stale."""

import datetime as dt
import hashlib
import json
from collections.abc import Sequence

import numpy as np

from tocsin.detectors import Method, parse_method
from tocsin.detectors.registry import plug_in_versions
from tocsin.evaluation.comparison import compare_overall
from tocsin.evaluation.findings import INJECTED, KNOWN, Row
from tocsin.evaluation.scores import distinct
from tocsin.evaluation.spreading import Spread
from tocsin.evaluation.trials import FEWEST_ROWS
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.library_versions import library_versions
from tocsin.outbreak_trials import SetTrials
from tocsin.profile import Profile
from tocsin.series_sets import SeriesSet
from tocsin.warehouse.database import Database
from tocsin.warehouse.panels import read_panels
from tocsin.warehouse.sensitivity import WINDOW_DAYS

FRESH_DAYS = 30
# Stored trials are stale too once the history is longer or shorter by this share.
_GROWTH = 0.2
# The flow tries a sample of the series, and rescores about so many counts with outbreaks in them.
_MOST_SERIES = 48
_WORK = 25_000


def read_recent(db: Database, profile: Profile, last: dt.date) -> tuple[SeriesSet, int] | None:
    """Each region and syndrome up to `last`, and the column at which the years that are evaluated begin."""
    for series in read_panels(db, profile, last):
        start = int(np.searchsorted(series.panel.dates, np.datetime64(_first_day(last))))
        return SeriesSet(series.keys[["region", "syndrome"]], series.panel), start
    return None


def renew_trials(
    db: Database, profile: Profile, labels: Sequence[str], known: KnownOutbreaks, date: dt.date, spread: Spread
) -> bool:
    """Try the alert rules and the methods `labels`, unless the stored trials still hold. Returns whether it did."""
    rules = sorted({row.method for row in db.rows("series_rules")})
    methods = distinct(map(parse_method, [*labels, *rules]))
    lengths = db.frame("series_lengths", first=_first_day(date), last=date)
    recipe = [
        library_versions(),
        plug_in_versions(method.label for method in methods),
        profile.model_dump(mode="json", exclude={"folder"}),
        sorted(method.label for method in methods),
        *(frame.to_csv(index=False) for frame in (lengths[["region", "syndrome"]], known.spans, known.keys)),
    ]
    digest, counts = hashlib.sha256(json.dumps(recipe).encode()).hexdigest(), int(lengths["counts"].sum())
    for stored in db.rows("trials_state"):
        # An outbreak that was still running may be judged now.
        has_ended = known.spans["end"].dt.date.map(lambda end, since=stored.last_date: since < end <= date).any()
        is_recent = 0 <= (date - stored.last_date).days < FRESH_DAYS and not has_ended
        if stored.digest == digest and is_recent and abs(counts - stored.counts) <= _GROWTH * stored.counts:
            return False

    is_worth_trying = (lengths["counts"] >= FEWEST_ROWS).any() or len(known.spans)
    recent = read_recent(db, profile, date) if methods and is_worth_trying else None
    rates, verdicts = _try(*recent, methods, known, profile, spread) if recent else ([], [])
    with db.transaction():
        db.replace("out_outbreak_rates", rates)
        db.replace("out_outbreak_verdicts", [row for row in verdicts if row["last_date"] >= _first_day(date)])
        db.replace("core_trials", [{"last_date": date, "digest": digest, "counts": counts}])
    return True


def _try(
    series: SeriesSet, start: int, methods: Sequence[Method], known: KnownOutbreaks, profile: Profile, spread: Spread
) -> tuple[list[Row], list[Row]]:
    sample = np.random.default_rng(0).permutation(len(series.keys))[:_MOST_SERIES]
    rows = np.union1d(sample, known.place(series, profile).outbreaks.series)
    chosen = SeriesSet(series.keys.iloc[rows], series.panel.take(rows))
    trials = SetTrials(chosen, methods, known, profile, start, profile.min_count, spread)
    rates = [
        {"gold": gold} | row
        for gold, tried in ((INJECTED, trials.injected(0, work=_WORK)), (KNOWN, trials.known()))
        for row in compare_overall(list(tried.values()))
    ]
    verdicts = list(trials.verdicts())
    for verdict in verdicts:
        verdict["region"], verdict["syndrome"] = verdict.pop("key")
        del verdict["number"]
    return rates, verdicts


def _first_day(last: dt.date) -> dt.date:
    return last - dt.timedelta(days=WINDOW_DAYS - 1)
