"""The groups of nearby places that the scan tries."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

Point = tuple[float, float]
Zone = tuple[str, ...]

# A circle takes in at most this many points. Places that share a point count as one.
MOST_POINTS = 6


@dataclass(frozen=True)
class Geography:
    """Places' latitudes and longitudes, and those that border on each other. Either may leave out any place."""

    points: Mapping[str, Point] = field(default_factory=dict)
    neighbours: Mapping[str, frozenset[str]] = field(default_factory=dict)

    def zones(self) -> set[Zone]:
        """Circles around each point; and each place with one of its neighbours, and with all of them."""
        zones = [*self._circles(), *({place, *others} for place, others in self.neighbours.items())]
        zones += [{place, other} for place, others in self.neighbours.items() for other in others]
        return {tuple(sorted(zone)) for zone in zones}

    def _circles(self) -> Iterator[set[str]]:
        """A circle leaves out a place that is known to border on none of its others, such as an island."""
        at: dict[Point, list[str]] = {}
        for place, point in sorted(self.points.items()):
            at.setdefault(point, []).append(place)
        groups, (north, east) = list(at.values()), np.radians(np.reshape(list(at), (-1, 2))).T
        on_globe = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        for centre in on_globe:
            zone: set[str] = set()
            for nearest in np.argsort(-(on_globe @ centre).round(14), kind="stable")[:MOST_POINTS]:
                if not zone or any(self._may_join(place, zone) for place in groups[nearest]):
                    zone = zone | set(groups[nearest])
                    yield zone

    def _may_join(self, place: str, zone: set[str]) -> bool:
        return place not in self.neighbours or bool(self.neighbours[place] & zone)
