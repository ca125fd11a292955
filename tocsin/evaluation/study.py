"""The 2009 study's tables for one series: ROC points by the rise rule, and alarm days and rise days by year."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tocsin.detectors.panel import Dates, Floats
from tocsin.evaluation.findings import Row
from tocsin.evaluation.rise import SATURDAY_RULE, rise_days, rise_roc, saturday_scores

# An AUC on fewer rise days than this is mostly chance, so it is neither stored nor drawn.
FEWEST_RISE_DAYS = 10

# A method's scores, and the thresholds at which to draw its points.
Scored = tuple[Floats, Sequence[float]]


def study_rows(dates: Dates, counts: Floats, scored: Mapping[str, Scored]) -> Iterator[Row]:
    """A row for each method and threshold, and last the every-Saturday rule, unless the series is weekly.

    `years` lists the calendar years in which the method assessed a day. `alarm_days` and `rises` have a count for each.
    """
    if len(dates) < 2 or dates[1] - dates[0] == np.timedelta64(1, "D"):
        scored = {**scored, SATURDAY_RULE: (np.where(np.isnan(counts), np.nan, saturday_scores(dates)), [0.5])}
    calendar_years, is_rise = dates.astype("datetime64[Y]").astype(int) + 1970, rise_days(counts)
    for label, (scores, thresholds) in scored.items():
        roc, is_assessed = rise_roc(counts, scores, thresholds), ~np.isnan(scores)
        years, year_of = np.unique(calendar_years[is_assessed], return_inverse=True)
        shared = {
            "method": label,
            "auc": roc.auc,
            "days": roc.days,
            "rise_days": roc.positive_days,
            "first_date": dates[is_assessed][0].item() if is_assessed.any() else None,
            "years": years.tolist(),
            "rises": np.bincount(year_of[is_rise[is_assessed]], minlength=len(years)).tolist(),
        }
        for at, threshold in enumerate(thresholds):
            yield shared | {
                "threshold": None if label == SATURDAY_RULE else threshold,
                "sensitivity": float(roc.sensitivity[at]),
                "specificity": float(roc.specificity[at]),
                "alarm_days": np.bincount(year_of[scores[is_assessed] > threshold], minlength=len(years)).tolist(),
            }


def sound_rows(dates: Dates, series: tuple[Floats, Mapping[str, Scored]]) -> list[Row]:
    """The rows of a series' counts and scores that can be shown."""
    return [row for row in study_rows(dates, *series) if is_sound(row)]


def is_sound(row: Row) -> bool:
    """Whether a row's curve rests on enough days to be shown."""
    return bool(row["rise_days"] >= FEWEST_RISE_DAYS and not np.isnan(row["auc"]))
