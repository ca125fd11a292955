"""C1, C2 and C3 of CDC's Early Aberration Reporting System."""

import numpy as np
from pydantic import Field

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.scoring import SpreadSettings, judge, standardise, to_counts
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_moments

_GUARD = 2


class EarsSettings(SpreadSettings):
    baseline: int = Field(7, ge=3, description="Days in the baseline")


class EarsC3Settings(EarsSettings):
    threshold: Threshold = 2.0


def _assess_c1(stretch: Stretch, settings: EarsSettings) -> Verdict:
    mean, sd = trailing_moments(stretch.baseline, settings.baseline)
    return judge(stretch, mean[stretch.held], sd[stretch.held], settings, flat_sd=0)


def _assess_c2(stretch: Stretch, settings: EarsSettings) -> Verdict:
    mean, sd = trailing_moments(stretch.baseline, settings.baseline)
    held = stretch.held_before(_GUARD)
    return judge(stretch, mean[held], sd[held], settings, flat_sd=0)


def _assess_c3(stretch: Stretch, settings: EarsSettings) -> Verdict:
    """Sum what C2 exceeds 1 by, today and on the two days before. R's `earsC` leaves today out, by mistake."""
    mean, spread = trailing_moments(stretch.baseline, settings.baseline)
    held = stretch.held_before(_GUARD)
    expected, sd = to_counts(stretch, mean[held], spread[held], settings, flat_sd=0)
    excess = np.maximum(standardise(stretch.counts, expected, sd) - 1, 0)

    by_row = np.zeros(stretch.rows[-1] + 3)
    by_row[stretch.rows + 2] = np.where(stretch.is_baseline & ~np.isnan(excess), excess, 0)
    carried = by_row[stretch.rows] + by_row[stretch.rows + 1]
    room = settings.threshold - carried
    return Verdict(expected, np.where(room < 0, 0, expected + (1 + room) * sd), excess + carried)


def _needed_c1(settings: EarsSettings, step: int) -> int:
    return settings.baseline


def _needed_c2(settings: EarsSettings, step: int) -> int:
    return settings.baseline + _GUARD


def _needed_c3(settings: EarsSettings, step: int) -> int:
    return settings.baseline + _GUARD + 2


def _longest_gap(settings: EarsSettings, step: int) -> int:
    return 2 * settings.baseline


EARS_C1 = Detector(
    name="ears_c1",
    summary="Today against the last 7 days: for sudden jumps, and series with hardly any history",
    settings=EarsSettings,
    detect=ByStretch(_assess_c1, _needed_c1, _longest_gap),
    history_needed=_needed_c1,
)
EARS_C2 = Detector(
    name="ears_c2",
    summary="As C1 with a two-day guard band: for rises that build over two or three days",
    settings=EarsSettings,
    detect=ByStretch(_assess_c2, _needed_c2, _longest_gap),
    history_needed=_needed_c2,
)
EARS_C3 = Detector(
    name="ears_c3",
    summary="Three days of C2 added up: the most sensitive of EARS, with the most false alarms",
    settings=EarsC3Settings,
    detect=ByStretch(_assess_c3, _needed_c3, _longest_gap),
    history_needed=_needed_c3,
)
