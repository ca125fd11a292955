"""What the searches for clusters need to know of a profile and a register: where places lie, and which days are odd."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from typing import Literal

import numpy as np

from tocsin.calendars import day_kinds
from tocsin.profile import Profile
from tocsin.register import Register
from tocsin.studies.clusters.cells import Calendar
from tocsin.studies.clusters.zones import Geography

PlaceKind = Literal["county", "hospital"]

_FRIDAY, _SUNDAY = 4, 6


def map_places(kind: PlaceKind, places: Iterable[str], profile: Profile, register: Register) -> Geography:
    return _map_counties(profile, places) if kind == "county" else _map_hospitals(profile, register)


def _map_counties(profile: Profile, places: Iterable[str]) -> Geography:
    """Without fixed regions, the profile's names are matched to `places`, which are as the feeds spell them."""
    spelled = {profile.key(place): place for place in places}

    def name(text: str) -> str:
        return profile.find_place(text) or spelled.get(profile.key(text), text)

    neighbours: defaultdict[str, set[str]] = defaultdict(set)
    for place, others in profile.neighbours.items():
        neighbours[name(place)].update(map(name, others))
        for other in others:
            neighbours[name(other)].add(name(place))
    points = {name(place): point for place, point in profile.coordinates.items()}
    return Geography(points, {place: frozenset(others) for place, others in neighbours.items()})


def _map_hospitals(profile: Profile, register: Register) -> Geography:
    """A hospital without coordinates has its county's."""
    homes = {
        each.hospital_id: profile.find_county(each.county) or each.county
        for each in register.hospitals.values()
        if each.county
    }
    centres = {profile.key(profile.find_place(place) or place): point for place, point in profile.coordinates.items()}
    points = {name: centres[key] for name, home in homes.items() if (key := profile.key(home)) in centres}
    return Geography(points | {name: each.coordinates for name, each in register.hospitals.items() if each.coordinates})


def read_calendar(profile: Profile, first: dt.date, last: dt.date) -> Calendar:
    """A holiday is compared with Sundays, and a make-up workday with Fridays. Nothing is like a major holiday."""
    dates = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    holidays, major, workdays = (list(compress(dates.tolist(), flags)) for flags in day_kinds(profile, dates))
    return Calendar(dict.fromkeys(workdays, _FRIDAY) | dict.fromkeys(holidays, _SUNDAY), frozenset(major))
