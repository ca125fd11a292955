"""The 16 daily signals of Noufaily and others (Bioinformatics 35:3110, 2019), with their outbreaks and holidays.

The design is that of the authors' scripts (github.com/FelipeJColon/AlgorithmComparison), oddities of outbreak size
included. Unlike there, every outbreak has a fresh shape.
"""

from typing import NamedTuple

import numpy as np

DAYS, YEARS, SCORED_WEEKS = 2548, 7, 49
FIRST_SCORED = DAYS - 7 * SCORED_WEEKS
MONDAY = np.datetime64("2010-01-04")
SIZES = (2, 3, 5, 10)
_HOLIDAYS = """1 96 99 127 148 239 358 359 365 474 477 481 491 512 603 722 723 729 824 827 855 883 884 967 1086 1087
1093 1181 1184 1219 1240 1331 1450 1451 1457 1566 1569 1583 1604 1695 1814 1815 1821 1916 1919 1947 1968 2059 2178
2179 2185 2287 2290 2311 2332 2423 2542 2543"""
IS_HOLIDAY = np.isin(np.arange(1, DAYS + 1), np.array(_HOLIDAYS.split(), dtype=int))
_WEIGHTS = {7: np.array([1, 1, 1, 1, 1, 2, 2]), 5: np.array([1.5, 1.1, 1, 1, 1.1])}


class Signal(NamedTuple):
    open_days: int
    level: float
    trend: float
    yearly: tuple[float, float]
    weekly: tuple[float, float]
    dispersion: float
    shift: int
    yearly_waves: int
    weekly_waves: int
    divisor: int = 1

    def mean(self) -> np.ndarray:
        """On each open day."""
        time = np.arange(1, 52 * YEARS * self.open_days + 1) + self.shift
        log_mean = self.level + self.trend * time
        for (cosine, sine), waves, period in (
            (self.yearly, self.yearly_waves, 52 * self.open_days),
            (self.weekly, self.weekly_waves, self.open_days),
        ):
            angles = 2 * np.pi * np.outer(np.arange(1, waves + 1), time) / period
            log_mean = log_mean + (cosine * np.cos(angles) + sine * np.sin(angles)).sum(axis=0)
        return np.exp(log_mean)

    def spread(self) -> np.ndarray:
        return np.sqrt(self.dispersion * self.mean())


# By the scripts' numbers, which skip 2.
SIGNALS = {
    1: Signal(7, 6, 0, (0.2, 0.2), (0.5, 0.4), 2, 29, 1, 2),
    3: Signal(7, 0.5, 0, (1.5, 1.4), (0.5, 0.4), 1, -167, 1, 2),
    4: Signal(7, 5.5, 0, (0, 0), (0.3, 0.25), 1, 1, 0, 2),
    5: Signal(7, 2, 0, (0, 0), (0.3, 0.25), 1, 1, 0, 2),
    6: Signal(5, 6, 0, (0.3, 2), (0.3, 0.5), 1.5, -50, 1, 1, 10),
    7: Signal(5, 1, 0, (0.1, 2), (0.05, 0.05), 1, -50, 1, 1),
    8: Signal(5, 6, 0.0001, (0, 0), (0.6, 0.9), 1.5, 0, 0, 1, 10),
    9: Signal(5, 3, 0, (1.5, 0.1), (0.2, 0.3), 1, -150, 1, 1),
    10: Signal(5, 3, 0, (0.2, 0.1), (0.05, 0.15), 1, -200, 1, 1),
    11: Signal(5, 5, 0, (0.2, 0.1), (0.05, 0.1), 1, 0, 1, 1),
    12: Signal(5, 0.5, 0, (0.4, 0), (0.05, 0.15), 1, 0, 2, 1),
    13: Signal(5, 9, 0, (0.5, 0.2), (0.2, 0.5), 1, 0, 1, 1, 100),
    14: Signal(7, 2, 0.0005, (0.8, 0.8), (0.8, 0.4), 4, 57, 1, 2),
    15: Signal(7, 0.05, 0, (0.01, 0.01), (1.8, 0.1), 1, -85, 4, 1),
    16: Signal(7, 3, 0, (0.8, 0.6), (0.8, 0.4), 4, 29, 1, 2),
    17: Signal(7, 6, 0, (0, 0), (0.8, 0.4), 4, 1, 0, 2),
}
_SIZED_BY = {8: SIGNALS[8]._replace(trend=0), 14: SIGNALS[1], 15: SIGNALS[14]._replace(trend=0)}
# Each year's seasonal outbreak: its size, and the open days of the year on which it may start.
_SEASONAL = {6: (1200, 0, 20), 7: (750, 0, 20), 16: (3150, 209, 230)}


def simulate(number: int, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """One replicate's daily counts, and the days of its spiked outbreak."""
    signal = SIGNALS[number]
    mean, week = signal.mean(), signal.open_days
    excess = signal.dispersion - 1
    counts = (
        rng.negative_binomial(mean / excess, 1 / signal.dispersion) if excess else rng.poisson(mean)
    ) / signal.divisor

    def outbreak(start: int, cases: float, pace: float, weights: np.ndarray) -> np.ndarray:
        while (drawn := rng.poisson(cases)) < 2:
            pass
        days = start + np.ceil(rng.lognormal(0, 0.5, drawn) / pace).astype(int) - 1
        return np.bincount(days[days < len(mean) - 1], minlength=len(mean)) * np.resize(weights, len(mean))

    if number in _SEASONAL:
        strength, first, end = _SEASONAL[number]
        spread = np.resize(SIGNALS[7].spread(), len(mean)) if number == 16 else signal.spread()
        for start in 52 * week * np.arange(YEARS) + rng.integers(first, end, YEARS):
            counts += outbreak(start, strength * spread[start], 0.02, _WEIGHTS[5])
    start = rng.integers(len(mean) - SCORED_WEEKS * week, len(mean))
    spike = outbreak(start, size * week * _SIZED_BY.get(number, signal).spread()[start], 0.25, _WEIGHTS[week])
    counts += spike

    is_open = np.arange(DAYS) % 7 < week
    holidays = np.flatnonzero(IS_HOLIDAY[is_open])
    if week == 7:
        counts[holidays] *= 2
    else:
        counts[holidays + 1] *= 1.5
        counts[holidays] = 0
    daily = np.zeros((2, DAYS))
    daily[:, is_open] = counts, spike
    return np.round(daily[0]), daily[1] > 0
