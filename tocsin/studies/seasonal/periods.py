"""Epidemic periods, from the weeks above the threshold."""

from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Floats

# Weeks above the threshold are one period if at most this many assessed weeks below it lie between them.
LONGEST_LULL = 2
# Nothing can be said to have lasted through more weeks than this without an assessment.
_LONGEST_GAP = 8


@dataclass(frozen=True)
class Period:
    """Positions of its first, highest and last weeks above the threshold. `excess` is over the expected."""

    start: int
    peak: int
    end: int
    weeks_above: int
    excess: float
    has_ended: bool


def find_periods(counts: Floats, expected: Floats, epidemic: Floats, levels: Floats) -> list[Period]:
    """`epidemic` is 1, 0 or NaN. A week that is not assessed ends nothing. The peak is that of `levels`."""
    above, quiet = np.flatnonzero(epidemic == 1), np.cumsum(epidemic == 0)
    lulls = np.diff(quiet[above])
    breaks = np.flatnonzero((lulls > LONGEST_LULL) | (np.diff(above) - 1 - lulls > _LONGEST_GAP)) + 1
    return [
        Period(
            start=int(weeks[0]),
            peak=int(weeks[np.argmax(levels[weeks])]),
            end=int(weeks[-1]),
            weeks_above=len(weeks),
            excess=float((counts - expected)[weeks].sum()),
            has_ended=bool(quiet[-1] > quiet[weeks[-1]]),
        )
        for weeks in np.split(above, breaks)
        if len(weeks)
    ]
