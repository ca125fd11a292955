"""The provisional days and their nowcasts, as an audience may see them, and in words."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tocsin.profile import ALL
from tocsin.reports.history import History
from tocsin.reports.masking import Hidden, MaskedCounts
from tocsin.reports.wording import Words
from tocsin.studies.nowcast.estimate import INTERVAL
from tocsin.warehouse.database import Database
from tocsin.warehouse.nowcasts import LateDay, read_late_days


class Estimate(NamedTuple):
    """Without `upper` the delays are not known, and `nowcast` only makes up for absent and short feeds."""

    nowcast: int
    lower: int
    upper: int | None


@dataclass(frozen=True)
class ProvisionalDay:
    """`count` is masked. There is no estimate where one is small, or could narrow a hidden count."""

    count: int | None
    estimate: Estimate | None


@dataclass(frozen=True)
class Provisional:
    """By region and syndrome: the provisional `days`, and whether too little is known of the delays."""

    days: dict[tuple[str, str], dict[dt.date, ProvisionalDay]]
    unknown: set[tuple[str, str]]

    def of(self, region: str, syndrome: str) -> dict[dt.date, ProvisionalDay]:
        return self.days.get((region, syndrome), {})

    def mark(self, history: History, region: str, syndrome: str, age_group: str = ALL) -> History:
        """An age group has the provisional days of its series, and no nowcast."""
        is_provisional, nowcasts = np.zeros(len(history), dtype=bool), np.full((len(history), 3), np.nan)
        for date, day in self.of(region, syndrome).items():
            at = (date - history.last).days - 1
            is_provisional[at] = True
            if day.estimate and age_group == ALL:
                nowcasts[at] = np.array(day.estimate, dtype=float)
        return replace(history, is_provisional=is_provisional, nowcasts=nowcasts)

    def dates(self, region: str | None = None) -> list[dt.date]:
        return sorted({date for key, days in self.days.items() if region in (None, key[0]) for date in days})


def read_provisional(db: Database, date: dt.date, masked: MaskedCounts, hide_up_to: int) -> Provisional:
    """`masked` has at least a week, and ends on `date`."""
    found = Provisional({}, set())
    for (region, syndrome), days in read_late_days(db, date).items():
        if region not in masked.regions or syndrome not in masked.syndromes:
            continue
        if any(day.upper is None for day in days):
            found.unknown.add((region, syndrome))
        for day in (day for day in days if day.is_provisional):
            count = masked.series(region, syndrome).shown((day.date - date).days - 1)
            shown = ProvisionalDay(count, mask_nowcast(day, count, hide_up_to))
            found.days.setdefault((region, syndrome), {})[day.date] = shown
    return found


def mask_nowcast(day: LateDay, shown: int | None, hide_up_to: int) -> Estimate | None:
    """A nowcast begins at its count, and the total's tells how much is still to come. So a hidden count has none."""
    if isinstance(shown, Hidden) or round(day.nowcast) <= hide_up_to:
        return None
    return Estimate(round(day.nowcast), day.lower if day.lower > hide_up_to else 0, day.upper)


def describe_day(day: ProvisionalDay | None, words: Words) -> str:
    """What stands beside a count, or nothing if it is not provisional."""
    if day is None or day.estimate is None:
        return words("nowcast.provisional") if day else ""
    nowcast, lower, upper = day.estimate
    if upper is None:
        return words("nowcast.about", nowcast=nowcast)
    return words("nowcast.between", nowcast=nowcast, lower=lower, upper=upper)


def describe_provisional(
    provisional: Provisional, words: Words, region: str | None = None, has_nowcasts: bool = True
) -> list[str]:
    """What a reader must know of the last days, in one region's numbers or in any."""
    sentences = []
    if dates := provisional.dates(region):
        sentences.append(words("nowcast.days", period=words.period(dates[0], dates[-1])))
    own = [day for key, days in provisional.days.items() if region in (None, key[0]) for day in days.values()]
    if has_nowcasts and any(day.estimate and day.estimate.upper is not None for day in own):
        sentences.append(words("nowcast.meaning", share=words.percent(INTERVAL)))
    if any(region in (None, place) for place, _ in provisional.unknown):
        sentences.append(words("nowcast.short_history"))
    return sentences
