"""Measures the stored scores of every detector by the rise rule, and stores the ROC curves."""

import datetime as dt
from functools import cache
from itertools import groupby

import numpy as np

from tocsin.detectors import parse_method
from tocsin.evaluation.rise import SATURDAY_RULE, rise_roc, saturday_roc
from tocsin.warehouse.database import Database

# A little more than the 975 days of the 2009 study.
WINDOW_DAYS = 3 * 365


def measure_sensitivity(db: Database, date: dt.date) -> int:
    """Evaluate the days up to `date`, and return the number of curves that could be drawn."""
    first = date - dt.timedelta(days=WINDOW_DAYS - 1)
    dates = np.datetime64(first) + np.arange(WINDOW_DAYS)
    thresholds = cache(lambda method: parse_method(method).thresholds)
    stored = db.frame("scores", first=first, last=date).to_dict("records")
    points = []
    for (region, syndrome), methods in groupby(stored, lambda row: (row["region"], row["syndrome"])):
        curves = {}
        for row in methods:
            counts, scores = np.full((2, WINDOW_DAYS), np.nan)
            counts[row["days"]], scores[row["days"]] = row["counts"], row["scores"]
            curves[row["method"]] = rise_roc(counts, scores, thresholds(row["method"]))
        curves[SATURDAY_RULE] = saturday_roc(dates, counts)
        points += [
            {
                "region": region,
                "syndrome": syndrome,
                "method": method,
                "threshold": None if method == SATURDAY_RULE else threshold,
                "sensitivity": sensitivity,
                "specificity": specificity,
                "auc": auc,
                "days": curve.days,
                "rise_days": curve.positive_days,
            }
            for method, curve in curves.items()
            if not np.isnan(auc := curve.auc)
            for threshold, sensitivity, specificity in zip(
                curve.thresholds.tolist(), curve.sensitivity.tolist(), curve.specificity.tolist(), strict=True
            )
        ]
    with db.transaction():
        db.replace("out_roc", points)
    return len({(point["region"], point["syndrome"], point["method"]) for point in points})
