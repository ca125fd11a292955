"""The day's alerts, ranked and put into words."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from tocsin.profile import UNKNOWN
from tocsin.reports.summary import describe_count
from tocsin.reports.wording import Words
from tocsin.warehouse.database import Database
from tocsin.warehouse.situation import SeriesDay, Situation


@dataclass(frozen=True)
class AgeShare:
    name: str
    count: int
    share: float


@dataclass(frozen=True)
class Alert:
    """`caveat` is set when part of the series' data is missing."""

    day: SeriesDay
    syndrome: str
    region: str
    status: str
    sentence: str
    caveat: str | None
    ages: list[AgeShare]

    @property
    def key(self) -> tuple[str, str]:
        return self.day.region, self.day.syndrome

    @property
    def limit(self) -> float | None:
        """A rule that adds up earlier days' excess can have a limit under the expected count, which would mislead."""
        upper = self.day.upper
        return upper if upper is not None and (self.day.expected or 0) <= upper < math.inf else None


def read_alerts(db: Database, situation: Situation, words: Words) -> list[Alert]:
    """The most unusual first."""
    ages: defaultdict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for row in db.rows("report_alert_ages", date=situation.date):
        ages[row.region, row.syndrome][row.age_group] = row.count
    return [
        Alert(
            day=day,
            syndrome=words.syndrome(day.syndrome),
            region=words.region(day.region),
            status=words(f"alert.{day.alert_status}", date=day.first_date),
            sentence=describe_count(day, words),
            caveat=words("alert.caveat", share=words.percent(day.coverage)) if day.coverage < 0.95 else None,
            ages=_age_shares(ages[day.region, day.syndrome], words),
        )
        for day in situation.alerts
    ]


def _age_shares(counts: dict[str, int], words: Words) -> list[AgeShare]:
    total = sum(counts.values())
    if not total or set(counts) == {UNKNOWN}:
        return []
    return [
        AgeShare(words.age_group(name), counts[name], counts[name] / total)
        for name in sorted(counts, key=_youngest_first)
        if counts[name] or name != UNKNOWN
    ]


def _youngest_first(name: str) -> tuple[bool, float, bool, str]:
    """Count feeds name their own groups, so the order must come from the names: <1, 1-4, 5-17, 65+."""
    age = re.search(r"\d{1,3}", name)
    return name == UNKNOWN, int(age[0]) if age else math.inf, not name.startswith("<"), name
