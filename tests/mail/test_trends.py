import numpy as np
import pytest

from tocsin.alerts.trends import WINDOW_DAYS, Course, judge_course

WEEKDAYS = np.resize([100.0, 100, 100, 100, 100, 120, 150], WINDOW_DAYS)


def judge(*factors, coverage=(), holidays=(), scale=1.0):
    """The factors and coverages are those of the last days, and `holidays` their places from the end."""
    factor, heard, is_ordinary = np.ones(WINDOW_DAYS), np.ones(WINDOW_DAYS), np.ones(WINDOW_DAYS, dtype=bool)
    factor[WINDOW_DAYS - len(factors) :], heard[WINDOW_DAYS - len(coverage) :] = factors, coverage
    is_ordinary[list(holidays)] = False
    return judge_course(np.round(WEEKDAYS * factor * heard * scale), heard, is_ordinary, 0.8)


@pytest.mark.parametrize(
    ("before", "now", "course"),
    [
        (1, 1, Course("flat", "flat")),
        (1, 1.3, Course("up", "up")),
        (1.3, 1.3, Course("flat", "up")),
        (2, 1.3, Course("down", "up")),
        (0.7, 1, Course("up", "flat")),
        (1, 0.7, Course("down", "down")),
    ],
)
def test_trend_and_level_are_separate(before, now, course):
    assert judge(*[before] * 7, *[now] * 7) == course


def test_holidays_and_silent_hospitals_make_no_trend():
    assert judge(3, 3, holidays=[-1, -2]) == judge(3, *[1] * 7, holidays=[-8]) == Course("flat", "flat")
    assert judge(coverage=[0.82] * 7) == judge(np.nan) == judge(coverage=[1.5] * 7) == Course("flat", "flat")
    assert judge(*[1.2] * 7, coverage=[0.82] * 7) == Course("up", "up")


def test_a_change_must_be_large_as_well_as_sure():
    assert judge(*[1.05] * 7, scale=1000) == judge(*[1.3] * 7, scale=0.03) == Course("flat", "flat")


def test_what_cannot_be_judged_says_why():
    assert judge(holidays=range(-5, -1)) == judge(np.nan, np.nan) == judge(coverage=[0.3] * 2) == Course()
    assert judge(scale=0) == Course("few_visits", "few_visits")
    assert judge(*[np.nan] * 50, *[1] * 20) == Course("short_history", "short_history")


@pytest.mark.parametrize(("mean", "noise"), [(2, 0), (30, 0), (30, 0.3), (1000, 0.15)])
def test_steady_series_seldom_get_a_trend(mean, noise):
    random, whole = np.random.default_rng(5), np.ones(WINDOW_DAYS)
    draws = random.poisson(WEEKDAYS / 100 * mean * random.lognormal(0, noise, (1000, WINDOW_DAYS))).astype(float)
    courses = [judge_course(counts, whole, whole > 0, 0.8) for counts in draws]
    assert np.mean([(each.trend in ("up", "down"), each.level in ("up", "down")) for each in courses], 0).max() < 0.03
