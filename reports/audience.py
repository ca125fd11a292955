"""What one group of managers may see: their region's part of the data, with small counts hidden, in their language."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
from babel.dates import format_date

from tocsin.alerts.trends import Course
from tocsin.calendars import list_holidays
from tocsin.profile import ALL
from tocsin.reports.cluster_masking import mask_clusters
from tocsin.reports.history import FEWEST_DAYS, History
from tocsin.reports.masking import MaskedCounts, mask_situation, read_masked
from tocsin.reports.provisional import read_provisional
from tocsin.reports.wording import Words
from tocsin.warehouse.explanations import Alert
from tocsin.warehouse.nowcasts import discount_coverage
from tocsin.warehouse.regional import feeds_serving, narrow
from tocsin.warehouse.situation import Situation, measure_coverage, read_feeds
from tocsin.warehouse.trends import read_courses
from tocsin.workspace import Workspace

WEEK_DAYS = 7
CHART_DAYS = 42


@dataclass(frozen=True)
class DayCoverage:
    """The share of the usual visits that can be used, and how many of the hospitals that were due sent in full."""

    date: dt.date
    label: str
    share: float
    in_order: int
    due: int
    holiday: str | None


class Audience:
    """Everything is as of the day of `whole`, the situation of all regions."""

    def __init__(self, workspace: Workspace, whole: Situation, language: str, region: str) -> None:
        self.workspace, self.region, self.date = workspace, region, whole.date
        self.words = Words(language, workspace.profile)
        self.hide_up_to = workspace.settings.hide_up_to.managers
        self._counts: MaskedCounts = read_masked(workspace.db, self._framed(whole), CHART_DAYS, self.hide_up_to)
        self.provisional = read_provisional(workspace.db, self.date, self._counts, self.hide_up_to)

    def see(self, whole: Situation) -> Situation:
        """Counts are masked beside those of all other regions, so that the same cells are hidden from every reader."""
        own = narrow(self.workspace.db, whole, self.region)
        framed = replace(self._framed(whole), series=own.series, alerts=own.alerts, easing=own.easing)
        masked = mask_situation(self.workspace.db, framed, self.hide_up_to)
        alerts = mask_clusters(self.workspace, framed, masked.alerts, self.hide_up_to)
        return replace(own, series=masked.series, alerts=alerts, easing=masked.easing)

    def days_without_report(self) -> tuple[dt.date, dt.date] | None:
        """The first and the last of the days since these managers' previous report, if any were missed."""
        own, day = None if self.region == ALL else self.region, dt.timedelta(1)
        previous = self.workspace.db.row("last_report_before", date=self.date, region=own).date
        return (previous + day, self.date - day) if previous and previous + day < self.date else None

    def courses(self) -> dict[str, Course]:
        space = self.workspace
        return read_courses(space.db, space.profile, self.date, self.region, space.settings.feeds.min_coverage)

    def counts_of_week(self, syndrome: str) -> list[int | None]:
        series = self._counts.series(self.region, syndrome)
        return [series.shown(at) for at in range(-WEEK_DAYS, 0)]

    def history(self, alert: Alert) -> History | None:
        """The last weeks of the series that speaks for `alert`, unless the feeds no longer have it."""
        series = {"region": alert.region, "syndrome": alert.syndrome, "age_group": alert.age_group}
        first = self.date - dt.timedelta(CHART_DAYS - 1)
        rows = self.workspace.db.rows("series_results", **series, first=first, last=self.date)
        if not rows or alert.syndrome not in self._counts.syndromes:
            return None
        days = max(FEWEST_DAYS, (self.date - rows[0].date).days + 1)
        (counts, expected, upper), is_alert = np.full((3, days), np.nan), np.zeros(days, dtype=bool)
        at = [days - 1 - (self.date - row.date).days for row in rows]
        expected[at] = np.array([row.expected for row in rows], dtype=float)
        is_alert[at] = [row.is_alert for row in rows]
        expected[np.isinf(expected)] = np.nan
        history = History(self.date, counts, expected, upper, is_alert)
        return self.provisional.mark(history.masked(self._counts.series(**series), self.hide_up_to), **series)

    def coverage_of_week(self) -> list[DayCoverage]:
        dates = [self.date - dt.timedelta(ago) for ago in reversed(range(WEEK_DAYS))]
        holidays = list_holidays(self.workspace.profile, dates[0], self.date, self.words.language)
        days = []
        for date in dates:
            feeds = read_feeds(self.workspace.db, date)
            due = [feed.status for feed in feeds_serving(feeds, self.region) if feed.is_due]
            share = discount_coverage(self.workspace.db, date, measure_coverage(feeds)).get(self.region, 0)
            label = format_date(date, self.words("mail_days.day"), locale=self.words.language.replace("-", "_"))
            days.append(DayCoverage(date, label, share, due.count("ok"), len(due), holidays.get(date)))
        return days

    def _framed(self, whole: Situation) -> Situation:
        return replace(whole, regions=list(dict.fromkeys([*whole.regions, self.region])))
