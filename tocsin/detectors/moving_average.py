"""RODS's moving average, as Taiwan's 2009 threshold study ran it."""

from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.scoring import SpreadSettings, judge
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import moments_from_sums, trailing_sizes, trailing_sums


class MovingAverageSettings(SpreadSettings):
    threshold: Threshold = 4.02
    window: int = Field(120, ge=3, description="Days in the average, today included")


def _assess(stretch: Stretch, settings: MovingAverageSettings) -> Verdict:
    earlier, held, width = stretch.baseline, stretch.held, settings.window - 1
    mean, sd = moments_from_sums(
        sizes=trailing_sizes(earlier, width)[held] + 1,
        sums=trailing_sums(earlier, width)[held] + stretch.values,
        squares=trailing_sums(earlier**2, width)[held] + stretch.values**2,
        ddof=0,
    )
    return judge(stretch, mean, sd, settings, flat_sd=0)


def _needed(settings: MovingAverageSettings, step: int) -> int:
    return settings.window - 1


MOVING_AVERAGE = Detector(
    name="moving_average",
    summary="Today against the last 120 days: for large departures from a steady level",
    settings=MovingAverageSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
    thresholds=(1.0, 2.0, 3.0, 4.02, 5.0, 6.0),
)
