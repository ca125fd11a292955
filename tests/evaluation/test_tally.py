import numpy as np
import pytest
from scipy import stats

from tocsin.evaluation.comparison import exact_auc
from tocsin.evaluation.tally import Tally

NAN = np.nan
QUIET = np.array([0, 5, 5, 0, NAN, 5, NAN, 5, 0, 3])
WINDOWS = np.array([[5, 0, 0], [0, 0, 5], [0, 3, NAN], [NAN, NAN, NAN]])


def test_a_worked_example():
    measures = Tally.of(QUIET, WINDOWS, 3).measures()
    assert (measures["outbreaks"], measures["days"], measures["delay_days"]) == (3, 8, 1)
    assert (measures["detection"], measures["sensitivity"], measures["specificity"]) == (2 / 3, 2 / 8, 0.5)
    assert measures["false_alarms_a_year"] == pytest.approx(2 * 365.25 / 8)  # a gap ends no run
    assert measures["ppv"] == 2 / 4


def test_weeks_count_as_seven_days():
    assert Tally.of(QUIET, WINDOWS, 3, step=7).delay[0] == 7


def test_intervals_agree_with_scipy():
    delays = np.array([0, 1, 1, 2, 5, 3, 2])
    tally = Tally(20, 7, delays.sum(), (delays**2).sum(), false_alarms=3, years=2)
    assert tally.detection[1:] == pytest.approx(tuple(stats.binomtest(7, 20).proportion_ci()))
    assert tally.delay[1:] == pytest.approx(stats.t.interval(0.95, 6, delays.mean(), stats.sem(delays)))
    assert tally.false_alarms_a_year[1:] == pytest.approx((0.6187 / 2, 8.7673 / 2), abs=1e-3)
    measures = tally.measures(outbreaks_a_year=1)
    assert measures["ppv_lower"] < measures["ppv"] == pytest.approx(0.35 / (0.35 + 1.5))
    assert measures["ppv"] < measures["ppv_upper"]


def test_no_outbreak_gives_no_chance_of_detection():
    assert np.isnan([Tally.of(QUIET, WINDOWS[3:], 3).measures()[name] for name in ("detection", "ppv")]).all()


def test_the_area_is_the_mann_whitney_statistic():
    positive, negative = WINDOWS[~np.isnan(WINDOWS)], QUIET[~np.isnan(QUIET)]
    assert exact_auc(WINDOWS, QUIET) == pytest.approx(stats.mannwhitneyu(positive, negative).statistic / 64)
