"""Folds the alarms of related syndromes, age groups, regions and days, and the clusters among them, into alerts."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal

from tocsin.profile import ALL

Stage = Literal["new", "ongoing", "past_peak", "not_assessed", "ended"]
# Given a day, and the alarm that last spoke for an alert.
IsAssessed = Callable[[dt.date, "Alarm"], bool]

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
    """One series on one day. Only a discovery can open an alert; a lesser alarm keeps its own series' alert going.

    A cluster gives an alarm for each of its regions, with its `places`, and its method and number in `cluster`.
    """

    date: dt.date
    region: str
    syndrome: str
    age_group: str
    group: str
    count: int
    expected: float | None
    score: float
    is_discovery: bool
    cluster: tuple[str, int] | None = None
    places: tuple[str, ...] = ()

    @property
    def series(self) -> tuple[str, str, str]:
        return self.region, self.syndrome, self.age_group

    @property
    def excess(self) -> float:
        return self.count - (self.expected or 0)


@dataclass(eq=False)
class Event:
    """All that the next day needs to know of an open alert."""

    opening: Alarm
    lead: Alarm
    is_widespread: bool
    series: set[tuple[str, str, str]] = field(default_factory=set)
    last_excesses: list[float] = field(default_factory=list)
    highest_mean: float | None = None
    quiet_days: int = 0
    has_fallen: bool = False

    @property
    def regions(self) -> set[str]:
        return {region for region, _, _ in self.series}


@dataclass(frozen=True)
class AlertDay:
    """An alert on one day. `lead` is the alarm that speaks for it: today's, or the last one on a day with none.

    `clusters` are all that belong to it. Among `alarms`, one stands only for a series that has no alarm of its own.
    `event` is the alert as that day left it.
    """

    alert_id: str
    date: dt.date
    first_date: dt.date
    stage: Stage
    lead: Alarm
    alarms: list[Alarm]
    clusters: list[tuple[str, int]]
    event: Event = field(compare=False)


def fold_alarms(
    alarms: Iterable[Alarm], last: dt.date, is_assessed: IsAssessed, resume: tuple[dt.date, list[Event]] | None = None
) -> list[AlertDay]:
    """Every day of every alert up to `last`. A day's alerts use nothing from later days.

    `is_assessed` tells a quiet day from one without a result or with too little data, which eases and ends nothing.
    `resume` is a first day, and the events of the alerts that were open on the day before it.
    """
    by_date: defaultdict[dt.date, list[Alarm]] = defaultdict(list)
    for alarm in sorted(
        alarms, key=lambda alarm: (-alarm.score, alarm.cluster or (), () if alarm.cluster else alarm.series)
    ):
        by_date[alarm.date].append(alarm)
    date, events = resume or (dt.date.min, [])
    groups: defaultdict[str, list[Event]] = defaultdict(list)
    for event in events:
        groups[event.opening.group].append(event)
    days: list[AlertDay] = []
    for start in sorted({date, *by_date}):
        date = max(date, start)
        while date <= last and (any(groups.values()) or date == start):
            days += _fold_day(date, by_date.get(date, []), groups, is_assessed)
            date += dt.timedelta(days=1)
    return days


def _fold_day(
    date: dt.date, alarms: list[Alarm], groups: defaultdict[str, list[Event]], is_assessed: IsAssessed
) -> Iterator[AlertDay]:
    today: dict[Event, list[Alarm]] = {}
    for group in dict.fromkeys(alarm.group for alarm in alarms):
        today |= _assign([alarm for alarm in alarms if alarm.group == group and not alarm.cluster], groups[group])
    clusters: defaultdict[Event | None, list[tuple[str, int]]] = defaultdict(list)
    # A cluster of no one syndrome comes last, since an alert of any syndrome can cover it.
    for _, key in sorted(
        {(each.group == ALL, each.cluster): 0 for each in alarms if each.cluster}, key=lambda pair: pair[0]
    ):
        parts = [alarm for alarm in alarms if alarm.cluster == key]
        clusters[_assign_cluster(parts, groups[parts[0].group], today)].append(key)
    for events in groups.values():
        for event in list(events):
            own, opening = today.get(event, []), event.opening
            stage = _advance(event, date, own, is_assessed)
            alert_id = f"{opening.date}/{opening.region}/{opening.group}"
            yield AlertDay(alert_id, date, opening.date, stage, event.lead, own, clusters[event], deepcopy(event))
            if stage == "ended":
                events.remove(event)


def _assign(alarms: list[Alarm], events: list[Event]) -> dict[Event, list[Alarm]]:
    """Give each of a day's alarms, the strongest first, to an event. This opens and merges `events`."""
    alarms = [alarm for alarm in alarms if alarm.is_discovery or any(alarm.series in each.series for each in events)]
    today: dict[Event, list[Alarm]] = {}
    for alarm in (alarm for alarm in alarms if alarm.region != ALL):
        event = next((each for each in events if each.is_widespread or alarm.region in each.regions), None)
        if event is None:
            events.append(event := Event(alarm, alarm, is_widespread=False))
        event.series.add(alarm.series)
        today.setdefault(event, []).append(alarm)

    totals = [alarm for alarm in alarms if alarm.region == ALL]
    if not totals:
        return today
    if not events:
        events.append(Event(totals[0], totals[0], is_widespread=True))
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


def _assign_cluster(parts: list[Alarm], events: list[Event], today: dict[Event, list[Alarm]]) -> Event | None:
    """Give a cluster to the event that covers it, or else open one if it is a discovery. This adds to `today`."""
    first, regions = parts[0], {part.region for part in parts}

    def covers(event: Event) -> bool:
        return event.is_widespread or ALL in regions or bool(regions & event.regions)

    def has(event: Event, part: Alarm) -> bool:
        return any(series[:2] == part.series[:2] for series in event.series)

    if first.group == ALL and (wider := next((each for each in today if each not in events and covers(each)), None)):
        return wider
    able = [each for each in events if covers(each) and (first.is_discovery or has(each, first))]
    event = min(able, key=lambda each: (first.region not in each.regions, each not in today), default=None)
    if event is None and first.is_discovery:
        events.append(event := Event(first, first, is_widespread=ALL in regions))
    if event is None or (ALL in regions and event in today):
        return event
    taken = {alarm.series[:2] for alarms in today.values() for alarm in alarms}
    elsewhere = {region for each in events if each is not event for region in each.regions} - event.regions - {ALL}
    for part in parts:
        if part.series[:2] not in taken and part.region not in elsewhere and (first.is_discovery or has(event, part)):
            event.series.add(part.series)
            today.setdefault(event, []).append(part)
    return event if event in today else None


def _advance(event: Event, date: dt.date, alarms: list[Alarm], is_assessed: IsAssessed) -> Stage:
    if not alarms:
        was_assessed = is_assessed(date, event.lead)
        event.quiet_days += was_assessed
        if event.quiet_days >= QUIET_DAYS or (date - event.lead.date).days >= LONGEST_SILENCE:
            return "ended"
        if not was_assessed:
            return "not_assessed"
        return "past_peak" if event.has_fallen or event.quiet_days >= PAST_PEAK_DAYS else "ongoing"
    # A cluster speaks for an alert only where no series does.
    speakers = [alarm for alarm in alarms if not alarm.cluster] or alarms[:1]
    is_one_region = len({alarm.region for alarm in speakers} - {ALL}) == 1
    event.lead = max(
        speakers,
        key=lambda alarm: (
            alarm.is_discovery,
            (alarm.region == ALL) != is_one_region,
            alarm.age_group == ALL,
            alarm.score,
        ),
    )
    event.quiet_days = 0
    event.last_excesses = [*event.last_excesses[-2:], max(alarm.excess for alarm in alarms)]
    mean = fmean(event.last_excesses)
    event.highest_mean = mean if event.highest_mean is None else max(mean, event.highest_mean)
    if date == event.opening.date:
        return "new"
    is_low = max(mean, event.last_excesses[-1]) < PAST_PEAK_SHARE * event.highest_mean
    # Missing feeds lower the excess too.
    event.has_fallen = is_low and (event.has_fallen or is_assessed(date, event.lead))
    return "past_peak" if event.has_fallen else "ongoing"
