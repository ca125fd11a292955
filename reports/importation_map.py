"""A schematic map of flows. The places' order comes from where the time zone database has their cities."""

import math
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

MOST_PLACES = 10
SIZE = np.array([400, 340])
# A place's label, and the room that it keeps free.
BOX = np.array([92, 32])
_ROOM = BOX + np.array([8, 8])
_HOME_ROOM = BOX + np.array([30, 34])
_ZONE = re.compile(r"(?m)^(\w\w)\t([+-]\d\d)\d+([+-]\d{3})\d+\t(\S+)")


@dataclass(frozen=True)
class Place:
    """`arrow` is the path from it to the edge of the destination."""

    x: float
    y: float
    is_located: bool
    arrow: str


def country_of_zone(zone: str) -> str | None:
    return next((code for code, _, _, name in _zones() if name == zone), None)


def lay_out_map(home: str | None, sources: list[str | None]) -> list[Place]:
    """The destination, and then each source, from their ISO codes."""
    found = [_locate(code) for code in [home, *sources]]
    located = [place for place in found if place is not None]
    centre = located[0] if located else np.zeros(2)
    offsets = np.zeros((len(found), 2))
    for at, place in enumerate(found):
        if place is not None:
            offsets[at] = (place - centre + 180) % 360 - 180
        elif at or located:
            angle = 2 * math.pi * at / len(found) - math.pi / 4
            offsets[at] = (200 * math.cos(angle), 200 * math.sin(angle))
    # Only the order from west to east and from north to south is kept, so that far countries do not crowd near ones.
    ranks = offsets.argsort(axis=0, kind="stable").argsort(axis=0)
    spots = _push_apart(_ROOM / 2 + ranks * (SIZE - _ROOM) / len(sources))
    return [
        Place(round(spot[0], 1), round(spot[1], 1), place is not None, _arrow(spot, spots[0]) if at else "")
        for at, (spot, place) in enumerate(zip(spots, found, strict=True))
    ]


def _push_apart(spots: NDArray[np.float64]) -> NDArray[np.float64]:
    for turn in range(500):
        is_settled = True
        for first, second in combinations(range(len(spots)), 2):
            gap = spots[second] - spots[first]
            overlap = (_ROOM if first else _HOME_ROOM) - np.abs(gap)
            if (overlap > 1).all():
                # Now and then the other way, which frees places that are jammed against an edge.
                axis = int(overlap.argmax() if turn % 25 == 24 else overlap.argmin())
                step = math.copysign(overlap[axis] / 2, gap[axis])
                spots[[first, second], axis] += (-step, step)
                is_settled = False
        if is_settled:
            break
        spots = spots.clip(_ROOM / 2, SIZE - _ROOM / 2)
    return spots


def _arrow(start: NDArray[np.float64], home: NDArray[np.float64]) -> str:
    gap = start - home
    bend = (start + home) / 2 + 0.15 * np.array([gap[1], -gap[0]])
    end = home + (bend - home) / max((np.abs(bend - home) / (BOX / 2 + 11)).max(), 1)
    return "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*start, *bend, *end)


def _locate(code: str | None) -> NDArray[np.float64] | None:
    """Degrees east and south: the middle one of the country's cities."""
    cities = [(int(east), -int(north)) for own, north, east, _ in _zones() if own == code]
    return np.quantile(cities, 0.5, axis=0, method="lower").astype(float) if cities else None


@cache
def _zones() -> list[tuple[str, str, str, str]]:
    return _ZONE.findall(files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8"))
