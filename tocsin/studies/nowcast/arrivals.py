"""What had arrived of each recent day, morning by morning.

There are T days, N sources, U units and S syndromes. A source is what arrives as one: a hospital's visit feed, or
one region of its count feed. A unit is a source's part in one region. Region 0 is the total, whose N units come first.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices

# The last days get a nowcast, and the settled days before them are learned from.
RECENT_DAYS = 7
SETTLED_DAYS = 35
WINDOW_DAYS = SETTLED_DAYS + RECENT_DAYS


class View(NamedTuple):
    """The days as they stood at some time. NaN is what had not arrived.

    Attributes:
        volumes: T×N. All that a source's syndromes can be seen in, such as its visits with a code.
        counts: T×U×S.
    """

    volumes: Floats
    counts: Floats


@dataclass(frozen=True, eq=False)
class Arrivals:
    """
    Attributes:
        sources: Each unit's source.
        regions: Each unit's region, rising from 0 without a break.
        is_due: T×N.
        now: All days, as they stand.
        early: For each number of days back, the settled days as they stood when they were that far back.
        final: The settled days as their late data left them.
        is_watched: Days back × settled days × N: whether that pair of `early` and `final` says anything of delays.
    """

    sources: Indices
    regions: Indices
    is_due: Flags
    now: View
    early: list[View]
    final: View
    is_watched: Flags

    @cached_property
    def _starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.regions, prepend=-1))

    def by_region(self, values: Floats) -> Floats:
        """…×U×S summed to …×R×S."""
        return np.add.reduceat(values, self._starts, axis=-2)


def divide(above: Floats, below: Floats, otherwise: float = 0) -> Floats:
    shape = np.broadcast_shapes(np.shape(above), np.shape(below))
    quotient: Floats = np.divide(above, below, out=np.full(shape, float(otherwise)), where=below > 0)
    return quotient


def filled(values: Floats) -> Floats:
    """Counts, with 0 for those that have not arrived."""
    zeroed: Floats = np.fmax(values, 0)
    return zeroed
