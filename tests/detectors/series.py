"""Made-up series for the detectors' tests."""

import numpy as np

from tocsin.detectors import Panel, parse_method

MONDAY = np.datetime64("2018-01-01")
WEEK = np.array([1.0, 0.97, 0.95, 0.97, 0.97, 1.14, 1.45])


def make_panel(counts, step=1, first=MONDAY, is_holiday=None, **others):
    """A panel from one series or several; `totals` and `is_outbreak` are given in the same way."""
    counts = np.atleast_2d(np.asarray(counts, dtype=float))
    others = {name: np.atleast_2d(value) for name, value in others.items() if value is not None}
    return Panel(first + step * np.arange(counts.shape[1]), counts, is_holiday=is_holiday, step=step, **others)


def assess(method, counts, **others):
    return parse_method(method).assess(make_panel(counts, **others))


def draw_counts(size, level=40.0, seed=0, step=1):
    """Poisson counts with a yearly wave and, if daily, busy weekends."""
    days = step * np.arange(size)
    mean = level * (1 + 0.3 * np.sin(2 * np.pi * days / 365)) * WEEK[days % 7]
    return np.random.default_rng(seed).poisson(mean).astype(float)
