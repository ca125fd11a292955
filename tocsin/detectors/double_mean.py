"""The double mean: a limit from the quieter days of the past year."""

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.scoring import SpreadSettings, judge
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import moments_from_sums, trailing_sizes, trailing_sums, trailing_windows

_LEAST_HISTORY = 21
# A share that equals the mean must not be dropped for the rounding of that mean.
_ROUNDING = 1e-12


class DoubleMeanSettings(SpreadSettings):
    threshold: Threshold = 2.0
    window: int = Field(365, ge=_LEAST_HISTORY, le=3660, description="Most earlier days in the first mean")


def _assess(stretch: Stretch, settings: DoubleMeanSettings) -> Verdict:
    baseline, held = stretch.baseline, stretch.held[stretch.is_wanted]
    first_mean = (trailing_sums(baseline, settings.window) / trailing_sizes(baseline, settings.window))[held]
    windows = trailing_windows(baseline, settings.window)[held]
    is_quiet = windows <= first_mean[:, None] * (1 + _ROUNDING)
    quiet = np.where(is_quiet, windows, 0.0)

    centre, spread = np.full((2, len(stretch.rows)), np.nan)
    centre[stretch.is_wanted], spread[stretch.is_wanted] = moments_from_sums(
        is_quiet.sum(axis=1, dtype=float), quiet.sum(axis=1), (quiet**2).sum(axis=1), ddof=1
    )
    return judge(stretch, centre, spread, settings, flat_sd=0)


def _needed(settings: DoubleMeanSettings, step: int) -> int:
    return _LEAST_HISTORY


DOUBLE_MEAN = Detector(
    name="double_mean",
    summary="Today against the year's quieter days: marks a season in weekly data; alarms too often on daily data",
    settings=DoubleMeanSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
)
