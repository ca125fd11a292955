"""Keeps a trend or a season from being said to fall, where the data still to come could undo that."""

import datetime as dt
from types import SimpleNamespace

import numpy as np

from tocsin.alerts.trends import Course, judge_course
from tocsin.detectors.panel import Flags, Floats
from tocsin.warehouse.nowcasts import LateDay, discount

# While the delays are not known, a fall must not rest on this many last days.
_DOUBTFUL_DAYS = 2
_USUAL_DAYS = 28
# A week is not graded or forecast from if it lacks this share, beyond the feeds that are known to be absent.
_NOTABLE_SHARE = 0.05


def judge_late_course(
    counts: Floats, coverage: Floats, is_ordinary: Flags, min_coverage: float, late: list[LateDay], date: dt.date
) -> Course:
    """As `judge_course`, for days that end on `date`. A fall must also hold with the most that each may become."""
    heard = coverage[-_USUAL_DAYS:][coverage[-_USUAL_DAYS:] > 0]
    if not late or not heard.size:
        return judge_course(counts, coverage, is_ordinary, min_coverage)
    usual = float(np.median(heard))
    arrived, most, whole = coverage.copy(), counts.copy(), coverage.copy()
    for day in late:
        at = (day.date - date).days - 1
        if day.is_provisional:
            # The usual coverage may itself lack a feed that is often absent, so this can only lower it.
            arrived[at] = usual * discount(coverage[at] / usual, day.completeness)
            most[at], whole[at] = day.most, max(usual, coverage[at])
        if day.upper is None and at >= -_DOUBTFUL_DAYS and coverage[at - 7] > 0:
            most[at] = np.fmax(most[at], counts[at - 7] * whole[at] / coverage[at - 7])
    found, wary = (judge_course(*each, is_ordinary, min_coverage) for each in ((counts, arrived), (most, whole)))
    return Course(
        "flat" if found.trend == "down" != wary.trend else found.trend,
        "flat" if found.level == "down" != wary.level else found.level,
    )


def doubt_week(week: SimpleNamespace, late: list[LateDay]) -> SimpleNamespace:
    """A row of `out_season_weeks`, with `is_provisional`. It is not assessed if late data could make it epidemic."""
    days = {(day.date - week.date).days: day for day in late if day.is_provisional}
    if week.reason or not days.keys() & range(7):
        return SimpleNamespace(**vars(week), is_provisional=False)
    # The threshold is for the feeds that were heard.
    likely, most = (
        week.coverage * sum(getattr(days[at], name) if at in days else n for at, n in enumerate(week.day_counts))
        for name in ("nowcast", "most")
    )
    is_short = sum(week.day_counts) < (1 - _NOTABLE_SHARE) * likely
    changes: dict[str, object] = {"is_provisional": is_short}
    if is_short:
        changes |= {"intensity": None, "coverage": week.coverage * sum(week.day_counts) / likely}
    if not week.is_epidemic and most > week.upper:
        changes |= {"is_provisional": True, "reason": "incomplete"}
        changes |= dict.fromkeys(("is_epidemic", "intensity", "is_in_season"))
    return SimpleNamespace(**vars(week) | changes)
