"""Measures the stored scores of every detector by the rise rule, and reads back all that the evaluation has stored."""

import datetime as dt
from functools import cache, partial
from itertools import groupby

import numpy as np

from tocsin.detectors import parse_method
from tocsin.evaluation.findings import INJECTED, KNOWN, Findings, Row
from tocsin.evaluation.scores import without_threshold
from tocsin.evaluation.spreading import Spread, in_turn
from tocsin.evaluation.study import sound_rows
from tocsin.warehouse.database import Database

# A little more than the 975 days of the 2009 study.
WINDOW_DAYS = 3 * 365


def measure_sensitivity(db: Database, date: dt.date, spread: Spread = in_turn) -> int:
    """Evaluate the days up to `date`, and return the number of curves that could be drawn."""
    first = date - dt.timedelta(days=WINDOW_DAYS - 1)
    dates = np.datetime64(first) + np.arange(WINDOW_DAYS)
    plain = cache(lambda label: without_threshold(parse_method(label)))
    stored = db.frame("scores", first=first, last=date).to_dict("records")
    names, series = [], []
    for (region, syndrome), methods in groupby(stored, lambda row: (row["region"], row["syndrome"])):
        counts, scored = np.full(WINDOW_DAYS, np.nan), {}
        for row in methods:
            method, scores = plain(row["method"]), np.full(WINDOW_DAYS, np.nan)
            counts[row["days"]], scores[row["days"]] = row["counts"], row["scores"]
            scores[(counts < method.settings.min_count) & ~np.isnan(scores)] = -np.inf
            scored[method.label] = scores, method.thresholds
        names.append({"region": region, "syndrome": syndrome})
        series.append((counts, scored))
    curves = spread(partial(sound_rows, dates), series)
    points = [name | row for name, rows in zip(names, curves, strict=True) for row in rows]
    with db.transaction():
        db.replace("out_roc", points)
    return len({(point["region"], point["syndrome"], point["method"]) for point in points})


def read_findings(db: Database) -> Findings:
    def read(query: str) -> list[Row]:
        return [vars(row) for row in db.rows(query)]

    plain = cache(lambda label: without_threshold(parse_method(label)).label)
    rates = read("report_outbreak_rates")
    return Findings(
        rise=read("report_roc"),
        injected=[row for row in rates if row["gold"] == INJECTED],
        known=[row for row in rates if row["gold"] == KNOWN],
        verdicts=read("report_outbreak_verdicts"),
        alert_rules={(row.region, row.syndrome): plain(row.method) for row in db.rows("series_rules")},
        tried_until=next((row.last_date for row in db.rows("trials_state")), None),
    )
