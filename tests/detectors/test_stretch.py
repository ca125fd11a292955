"""Gaps and known outbreaks, in the methods that leave them wholly to the framework's rules."""

import numpy as np
import pytest

from tests.detectors.series import MONDAY, assess, draw_counts
from tocsin.detectors import Reason

pytestmark = pytest.mark.filterwarnings("error")

METHODS = [
    "moving_average window=30",
    "cusum weight=0.3",
    "wavelet shrink=sure window=16",
    "autoregression",
    "autoregression lags=0 refit=1",
    "arima p=1 q=1",
    "arima p=0 d=0 q=0",
    "double_mean",
    "shewhart",
    "ewma",
    "tabular_cusum",
    "rls lags=2",
    "ears_c1",
    "ears_c2",
    "ears_c3",
]


@pytest.mark.parametrize("method", METHODS)
def test_the_counts_of_a_known_outbreak_reach_no_other_day(method):
    counts = draw_counts(260)
    is_outbreak = np.zeros(260, dtype=bool)
    is_outbreak[:3] = is_outbreak[90:230] = True
    quiet = assess(method, counts, is_outbreak=is_outbreak)
    loud = assess(method, counts + 500 * is_outbreak, is_outbreak=is_outbreak)
    np.testing.assert_array_equal(loud.score[0, ~is_outbreak], quiet.score[0, ~is_outbreak])
    assert loud.alarm[0, 90:230].all()
    assert loud.is_assessed[0, 230:].all()


@pytest.mark.parametrize("method", METHODS)
def test_a_series_starts_afresh_after_more_than_91_missing_days(method):
    later = draw_counts(100)
    whole = assess(method, np.r_[draw_counts(100, level=900), np.full(92, np.nan), later])
    np.testing.assert_array_equal(whole.score[:, 192:], assess(method, later, first=MONDAY + 192).score)


@pytest.mark.parametrize("method", METHODS)
def test_a_clinic_that_closes_at_weekends_is_assessed(method):
    counts = np.where(np.arange(140) % 7 < 5, draw_counts(140), np.nan)
    assert assess(method, counts).reason[0, -7:].tolist() == [Reason.ASSESSED] * 5 + [Reason.MISSING] * 2


@pytest.mark.parametrize("method", METHODS)
def test_a_few_visits_over_decades_are_too_little_history(method):
    counts = np.full(32_500, np.nan)
    counts[::146] = 1
    assert set(assess(method, counts).reason[0]) == {Reason.MISSING, Reason.SHORT_HISTORY}


def test_marked_days_may_make_up_half_of_the_history_and_no_more():
    is_outbreak = np.arange(11) < 6
    assert assess("ears_c1", draw_counts(11), is_outbreak=is_outbreak).is_assessed[0].tolist() == [False] * 10 + [True]
