"""Folds the alarms of related syndromes, age groups, regions and days into alerts."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal

from tocsin.profile import ALL

Stage = Literal["new", "ongoing", "past_peak", "not_assessed", "ended"]
# Given a day, a region, a syndrome and an age group.
IsAssessed = Callable[[dt.date, str, str, str], bool]

# An alert ends on this many assessed days without an alarm, or after this many days of any kind.
QUIET_DAYS = 4
LONGEST_SILENCE = 28
# With the total in alarm too, this many regions' alerts are one widespread event.
WIDESPREAD_REGIONS = 3
# The peak has passed when the excess of the last three days is under this share of its highest, or on this many
# assessed days without an alarm.
PAST_PEAK_SHARE = 0.6
PAST_PEAK_DAYS = 2


@dataclass(frozen=True)
class Alarm:
    """One series on one day. Only a discovery can open an alert; a lesser alarm keeps its own series' alert going."""

    date: dt.date
    region: str
    syndrome: str
    age_group: str
    group: str
    count: int
    expected: float | None
    score: float
    is_discovery: bool

    @property
    def series(self) -> tuple[str, str, str]:
        return self.region, self.syndrome, self.age_group

    @property
    def excess(self) -> float:
        return self.count - (self.expected or 0)


@dataclass(frozen=True)
class AlertDay:
    """An alert on one day. `lead` is the alarm that speaks for it: today's, or the last one on a day with none."""

    alert_id: str
    date: dt.date
    first_date: dt.date
    stage: Stage
    lead: Alarm
    alarms: list[Alarm]


@dataclass(eq=False)
class _Event:
    opening: Alarm
    lead: Alarm
    is_widespread: bool
    series: set[tuple[str, str, str]] = field(default_factory=set)
    excesses: list[float] = field(default_factory=list)
    quiet_days: int = 0
    has_fallen: bool = False

    @property
    def regions(self) -> set[str]:
        return {region for region, _, _ in self.series}


def fold_alarms(alarms: Iterable[Alarm], last: dt.date, is_assessed: IsAssessed) -> list[AlertDay]:
    """Every day of every alert up to `last`. A day's alerts use nothing from later days.

    `is_assessed` tells a quiet day from one without a result or with too little data, which eases and ends nothing.
    """
    groups: defaultdict[str, defaultdict[dt.date, list[Alarm]]] = defaultdict(lambda: defaultdict(list))
    for alarm in sorted(alarms, key=lambda alarm: (-alarm.score, alarm.series)):
        groups[alarm.group][alarm.date].append(alarm)
    return [day for by_date in groups.values() for day in _fold_group(by_date, last, is_assessed)]


def _fold_group(by_date: dict[dt.date, list[Alarm]], last: dt.date, is_assessed: IsAssessed) -> Iterator[AlertDay]:
    events: list[_Event] = []
    date = dt.date.min
    for start in sorted(by_date):
        date = max(date, start)
        while date <= last and (events or date == start):
            today = _assign(by_date.get(date, []), events)
            for event in list(events):
                stage = _advance(event, date, today.get(event, []), is_assessed)
                opening = event.opening
                alert_id = f"{opening.date}/{opening.region}/{opening.group}"
                yield AlertDay(alert_id, date, opening.date, stage, event.lead, today.get(event, []))
                if stage == "ended":
                    events.remove(event)
            date += dt.timedelta(days=1)


def _assign(alarms: list[Alarm], events: list[_Event]) -> dict[_Event, list[Alarm]]:
    """Give each of a day's alarms, the strongest first, to an event. This opens and merges `events`."""
    alarms = [alarm for alarm in alarms if alarm.is_discovery or any(alarm.series in each.series for each in events)]
    today: dict[_Event, list[Alarm]] = {}
    for alarm in (alarm for alarm in alarms if alarm.region != ALL):
        event = next((each for each in events if each.is_widespread or alarm.region in each.regions), None)
        if event is None:
            events.append(event := _Event(alarm, alarm, is_widespread=False))
        event.series.add(alarm.series)
        today.setdefault(event, []).append(alarm)

    totals = [alarm for alarm in alarms if alarm.region == ALL]
    if not totals:
        return today
    if not events:
        events.append(_Event(totals[0], totals[0], is_widespread=True))
    # The total usually echoes a region, and then belongs to the strongest region's event.
    event = next(iter(today), events[0])
    if len(today) >= WIDESPREAD_REGIONS:
        event = events[0]
        event.is_widespread = True
        event.series.update(*(each.series for each in events))
        events[:] = [event]
        today = {event: [alarm for alarm in alarms if alarm.region != ALL]}
    event.series.update(alarm.series for alarm in totals)
    today.setdefault(event, []).extend(totals)
    return today


def _advance(event: _Event, date: dt.date, alarms: list[Alarm], is_assessed: IsAssessed) -> Stage:
    if not alarms:
        was_assessed = is_assessed(date, *event.lead.series)
        event.quiet_days += was_assessed
        if event.quiet_days >= QUIET_DAYS or (date - event.lead.date).days >= LONGEST_SILENCE:
            return "ended"
        if not was_assessed:
            return "not_assessed"
        return "past_peak" if event.has_fallen or event.quiet_days >= PAST_PEAK_DAYS else "ongoing"
    is_one_region = len({alarm.region for alarm in alarms} - {ALL}) == 1
    event.lead = max(
        alarms,
        key=lambda alarm: (
            alarm.is_discovery,
            (alarm.region == ALL) != is_one_region,
            alarm.age_group == ALL,
            alarm.score,
        ),
    )
    event.quiet_days = 0
    event.excesses.append(max(alarm.excess for alarm in alarms))
    if date == event.opening.date:
        return "new"
    means = [fmean(event.excesses[max(0, end - 3) : end]) for end in range(1, len(event.excesses) + 1)]
    is_low = max(means[-1], event.excesses[-1]) < PAST_PEAK_SHARE * max(means)
    # Missing feeds lower the excess too.
    event.has_fallen = is_low and (event.has_fallen or is_assessed(date, *event.lead.series))
    return "past_peak" if event.has_fallen else "ongoing"
