"""Each syndrome's trend and level, from the warehouse's counts and coverage. No alert rule has a part in them."""

import datetime as dt

import numpy as np

from tocsin.alerts.trends import WINDOW_DAYS, Course
from tocsin.calendars import day_kinds
from tocsin.detectors.panel import Floats
from tocsin.profile import Profile
from tocsin.series_sets import SeriesSet
from tocsin.warehouse.coverage import add_coverage
from tocsin.warehouse.database import Database
from tocsin.warehouse.late_falls import judge_late_course
from tocsin.warehouse.nowcasts import LateDays, read_late_days
from tocsin.warehouse.panels import read_counts


def read_courses(db: Database, profile: Profile, date: dt.date, region: str, min_coverage: float) -> dict[str, Course]:
    """By syndrome, for the seven days up to `date`."""
    sets, _ = add_coverage(db, read_counts(db, profile, date, with_ages=False), db.row("first_changed_day").date)
    return judge_courses(sets[0], profile, date, region, min_coverage, read_late_days(db, date)) if sets else {}


def judge_courses(
    series: SeriesSet, profile: Profile, date: dt.date, region: str, min_coverage: float, late: LateDays | None = None
) -> dict[str, Course]:
    panel, dates = series.panel, np.datetime64(date) - np.arange(WINDOW_DAYS)[::-1]
    kinds, at = day_kinds(profile, dates), (dates - panel.dates[0]).astype(int)
    is_held = (at >= 0) & (at < len(panel.dates))

    def window(values: Floats | None, default: float) -> Floats:
        if values is None:
            values = np.full(panel.counts.shape, default)
        return np.where(is_held, values[:, at * is_held], np.nan)

    counts, coverage = window(panel.counts, np.nan) - window(panel.set_aside, 0), window(panel.coverage, 1)
    is_ordinary = ~(kinds.is_holiday | kinds.is_makeup_workday)
    return {
        syndrome: judge_late_course(
            counts[row], coverage[row], is_ordinary, min_coverage, (late or {}).get((region, syndrome), []), date
        )
        for row, (place, syndrome) in enumerate(zip(series.keys["region"], series.keys["syndrome"], strict=True))
        if place == region
    }
