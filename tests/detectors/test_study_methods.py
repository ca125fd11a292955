"""The 2009 study's simpler methods and the textbook charts, against their definitions written out plainly."""

import numpy as np
import pandas as pd
import pytest

from tests.detectors.series import assess, draw_counts
from tocsin.detectors import PEAK_METHOD, Reason, is_past_peak


@pytest.fixture
def counts():
    counts = draw_counts(420)
    counts[300:306] += [20, 50, 90, 120, 80, 30]
    return counts


def test_moving_average_includes_today_and_divides_by_n(counts):
    window = pd.Series(counts).rolling(120)
    mean, sd = window.mean(), window.std(ddof=0)
    result = assess("moving_average", counts)
    np.testing.assert_allclose(result.expected[0], mean)
    np.testing.assert_allclose(result.upper[0], mean + 4.02 * sd)
    np.testing.assert_allclose(result.score[0], (counts - mean) / sd, atol=1e-10)


def test_a_huge_count_leaves_no_trace_once_it_is_out_of_the_window(counts):
    spiked = counts.copy()
    spiked[10] = 1e12
    np.testing.assert_array_equal(
        assess("moving_average", spiked).score[0, 130:], assess("moving_average", counts).score[0, 130:]
    )


def cusum_residuals(counts, weight):
    errors = counts - pd.Series(counts).ewm(alpha=weight, adjust=False).mean().shift()
    return (errors / errors.rolling(120, min_periods=2).std().shift()).to_numpy()[14:]


@pytest.mark.parametrize("weight", [0.3, 0.5])
def test_cusum_s_score_is_the_largest_mean_of_the_latest_residuals(counts, weight):
    residuals = cusum_residuals(counts, weight)
    largest = [max(residuals[first : day + 1].mean() for first in range(day + 1)) for day in range(len(residuals))]
    np.testing.assert_allclose(assess(f"cusum weight={weight}", counts).score[0, 14:], largest)


@pytest.mark.parametrize("allowance", [0.5, 1, 2, 3])
def test_cusum_alarms_while_the_sum_is_positive(counts, allowance):
    total, alarms = 0, []
    for residual in cusum_residuals(counts, 0.5):
        total = max(0, total + residual - allowance)
        alarms.append(total > 0)
    assert any(alarms)
    assert assess(f"cusum threshold={allowance}", counts).alarm[0, 14:].tolist() == alarms


def test_cusum_does_not_alarm_on_its_own_start():
    assert not assess("cusum weight=0.3 threshold=3", draw_counts(60, level=5000)).alarm.any()


def test_cusum_takes_up_the_new_level_after_a_gap():
    counts = np.concatenate([draw_counts(140), np.full(28, np.nan), draw_counts(30) + 100])
    result = assess("cusum threshold=3", counts)
    assert result.reason[0, -30:].tolist() == [Reason.SHORT_HISTORY] + [Reason.ASSESSED] * 29
    assert not result.alarm[0, -30:].any()


@pytest.mark.parametrize("method", ["cusum", "shewhart", "ewma", "tabular_cusum", "arima"])
def test_after_a_flat_baseline_one_case_is_no_alarm_and_twelve_are(method):
    result = assess(method, [[0] * 35 + [today] + [0] * 30 for today in (0, 1, 12)])
    assert result.alarm[:, 35].tolist() == [False, False, True]
    assert not result.alarm[:, -1].any()


def test_double_mean_describes_the_days_up_to_the_mean(counts):
    result = assess("double_mean", counts)
    for day in (21, 200, 419):
        year = counts[max(0, day - 365) : day]
        quiet = year[year <= year.mean()]
        assert result.expected[0, day] == pytest.approx(quiet.mean())
        assert result.upper[0, day] == pytest.approx(quiet.mean() + 2 * quiet.std(ddof=1))


def chart_residuals(counts):
    baseline = pd.Series(counts).shift(3).rolling(28)
    return ((counts - baseline.mean()) / baseline.std()).to_numpy()[30:]


def test_shewhart(counts):
    np.testing.assert_allclose(assess("shewhart", counts).score[0, 30:], chart_residuals(counts), atol=1e-10)


def test_ewma(counts):
    average = pd.Series([0, *chart_residuals(counts)]).ewm(alpha=0.2, adjust=False).mean()[1:]
    np.testing.assert_allclose(assess("ewma", counts).score[0, 30:], average / np.sqrt(0.2 / 1.8))


def test_tabular_cusum(counts):
    sums = [0]
    for residual in chart_residuals(counts):
        sums.append(max(0, sums[-1] + residual - 0.5))
    np.testing.assert_allclose(assess("tabular_cusum", counts).score[0, 30:], sums[1:], atol=1e-10)


def test_the_peak_has_passed_on_the_eighth_assessed_day_without_an_alarm():
    counts = np.array([*[10, 12] * 30, 30, *[12, 10] * 10, 60], dtype=float)
    counts[66] = np.nan
    result = assess(PEAK_METHOD, counts)
    *_, last_alarm, next_wave = np.flatnonzero(result.alarm[0])
    assert 60 <= last_alarm < 66
    assert np.flatnonzero(is_past_peak(result)[0]).tolist() == list(range(last_alarm + 9, next_wave))
