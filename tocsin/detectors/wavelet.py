"""Today against a curve through the days before, smoothed by wavelet shrinkage."""

import math
from functools import cache
from statistics import NormalDist
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from tocsin.detectors.detector import Detector, Threshold, Verdict
from tocsin.detectors.panel import Floats
from tocsin.detectors.scoring import SpreadSettings, judge
from tocsin.detectors.stretch import ByStretch, Stretch
from tocsin.detectors.windows import trailing_windows

Shrink = Literal["visu", "risk", "sure"]

_NORMAL = NormalDist()
_MEDIAN_DEVIATION = _NORMAL.inv_cdf(0.75)
_LEAST_ERRORS = 14
_MOST_ERRORS = 120


class WaveletSettings(SpreadSettings):
    threshold: Threshold = 4.0
    shrink: Shrink = Field("visu", description="Shrinkage rule: visu (universal), risk (minimax) or sure")
    window: int = Field(32, ge=16, le=1024, description="Days that are smoothed; a power of 2")

    @field_validator("window")
    @classmethod
    def _check_window(cls, window: int) -> int:
        if window.bit_count() != 1:
            raise ValueError("must be a power of 2, such as 32, 64 or 128")
        return window


def _assess(stretch: Stretch, settings: WaveletSettings) -> Verdict:
    baseline, held = stretch.baseline, stretch.held
    centre, spread = np.full((2, len(held)), np.nan)
    days = np.flatnonzero(stretch.is_wanted & (held >= _needed(settings, stretch.step)) & ~stretch.is_resumed)
    if len(days):
        # The curve's end after `first`, `first` + 1, … baseline values: as far back as the wanted errors reach.
        first = max(settings.window, held[days[0]] - _MOST_ERRORS)
        ends = denoise(trailing_windows(baseline, settings.window)[first:], settings.shrink)[:, -1]
        misses = np.abs(baseline[first:] - ends[:-1])
        centre[days] = ends[held[days] - first]
        spread[days] = _medians(trailing_windows(misses, _MOST_ERRORS)[held[days] - first]) / _MEDIAN_DEVIATION
    return judge(stretch, centre, spread, settings)


def _medians(windows: Floats) -> Floats:
    """Medians by row, ignoring NaN; many times as fast as `np.nanmedian`."""
    ordered, sizes, rows = np.sort(windows), (~np.isnan(windows)).sum(axis=1), np.arange(len(windows))
    medians: Floats = (ordered[rows, (sizes - 1) // 2] + ordered[rows, sizes // 2]) / 2
    return medians


def denoise(windows: Floats, shrink: Shrink) -> Floats:
    """Smooth each row by soft shrinkage of its Haar details, down to four coarse means.

    Haar's wavelet reaches nothing beyond the window, so the newest end, which is the one used, needs no padding.
    """
    import pywt

    size = windows.shape[1]
    coarse, *details = pywt.wavedec(np.array(windows), "haar", level=size.bit_length() - 3)
    noise = _medians(np.abs(details[-1]))[:, None] / _MEDIAN_DEVIATION
    shrunk = []
    for detail in details:
        if shrink == "sure":
            cut = noise * sure_thresholds(detail / np.where(noise > 0, noise, 1))[:, None]
        else:
            cut = noise * (minimax_threshold(size) if shrink == "risk" else universal_threshold(size))
        shrunk.append(detail - np.clip(detail, -cut, cut))
    smooth: Floats = pywt.waverec([coarse, *shrunk], "haar")
    return smooth


def universal_threshold(size: int) -> float:
    return math.sqrt(2 * math.log(size))


@cache
def minimax_threshold(size: int) -> float:
    """RiskShrink's λ: where `size` + 1 times the risk at a true 0 equals 1 + λ², the risk at a huge coefficient."""
    low, high = 0.0, universal_threshold(size)
    while high - low > 1e-12:
        cut = (low + high) / 2
        risk_at_zero = 2 * (1 + cut**2) * _NORMAL.cdf(-cut) - 2 * cut * _NORMAL.pdf(cut)
        low, high = (cut, high) if (size + 1) * risk_at_zero > 1 + cut**2 else (low, cut)
    return low


def sure_thresholds(details: Floats) -> Floats:
    """SureShrink's threshold for each row of details with unit noise.

    It minimises Stein's unbiased estimate of the risk, up to the universal threshold. A row with hardly more energy
    than noise has too little signal for that estimate, and gets the universal threshold.
    """
    size = details.shape[1]
    universal = universal_threshold(size)
    squares = np.column_stack([np.zeros(len(details)), np.sort(details**2)])
    below = np.arange(size + 1)
    risks = size - 2 * below + np.cumsum(squares, axis=1) + (size - below) * squares
    best = np.where(squares <= universal**2, risks, np.inf).argmin(axis=1)
    is_sparse = squares.sum(axis=1) / size - 1 <= math.log2(size) ** 1.5 / math.sqrt(size)
    return np.where(is_sparse, universal, np.sqrt(squares[np.arange(len(details)), best]))


def _needed(settings: WaveletSettings, step: int) -> int:
    return settings.window + _LEAST_ERRORS


WAVELET = Detector(
    name="wavelet",
    summary="Today against a denoised curve: for spikes on a level that moves in steps",
    settings=WaveletSettings,
    detect=ByStretch(_assess, _needed),
    history_needed=_needed,
    thresholds=(0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0),
)
