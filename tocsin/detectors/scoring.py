"""From a forecast and its spread to a score in standard deviations, also when the baseline is flat."""

from typing import Annotated

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import HIGHEST_THRESHOLD, Threshold, ThresholdSettings, Verdict
from tocsin.detectors.panel import Floats
from tocsin.detectors.stretch import Stretch

# In visits. One case in a year of zeros gives a spread of 0.05.
_FLAT_BELOW = 0.01
_ROUNDING = 1e-10

MinSd = Annotated[float, Field(ge=0, description="Floor on the standard deviation, in visits")]


class SpreadSettings(ThresholdSettings):
    """The settings of a method that scores in standard deviations."""

    threshold: Threshold = 3.0
    min_sd: MinSd = 0.0


def to_counts(
    stretch: Stretch, centre: Floats, spread: Floats, settings: SpreadSettings, flat_sd: float = 1.0
) -> tuple[Floats, Floats]:
    """Turn a forecast of the stretch's values and its spread into visits, and apply the floors.

    A flat baseline says nothing about spread, so it gets `flat_sd`: by default one visit, the least by which a count
    can move. Methods whose definition keeps a spread of zero pass 0.
    """
    sd = spread * stretch.exposure
    if flat_sd:
        sd = np.where(sd < _FLAT_BELOW, flat_sd, sd)
    return centre * stretch.exposure, np.maximum(sd, settings.min_sd)


def standardise(counts: Floats, expected: Floats, sd: Floats) -> Floats:
    """The excess in standard deviations. With no spread, any excess passes every threshold, and more scores higher."""
    excess = counts - expected
    excess[np.abs(excess) <= _ROUNDING * counts] = 0.0
    score: Floats = excess / sd
    is_flat = sd == 0
    score[is_flat] = np.sign(excess[is_flat]) * HIGHEST_THRESHOLD + excess[is_flat]
    return score


def judge(stretch: Stretch, centre: Floats, spread: Floats, settings: SpreadSettings, flat_sd: float = 1.0) -> Verdict:
    """The verdict of a method that alarms above `centre + threshold × spread`."""
    expected, sd = to_counts(stretch, centre, spread, settings, flat_sd)
    return Verdict(expected, expected + settings.threshold * sd, standardise(stretch.counts, expected, sd))
