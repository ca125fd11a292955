from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from tests.detectors.series import assess, draw_counts
from tocsin.detectors import Reason

SERIES = [
    "nyc_bronx_respiratory",
    "nyc_statenisland_ili",
    "puertomontt_influenza_sparse",
    "simulated_edgecases_a",
    "simulated_weekday_a",
]
# The reference's settings: its own words, ours, and the alpha of C1 and C2 and of C3.
SETTINGS = [("b7", "baseline=7", 0.001, 0.025), ("b28", "baseline=28 min_sd=1", 0.01, 0.01)]
BASELINE = [8, 10, 12, 10, 8, 12, 10]


def quantile(alpha):
    return NormalDist().inv_cdf(1 - alpha)


def assert_matches(ours, theirs):
    theirs = theirs.to_numpy()
    np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs))
    assert np.nanmax(np.abs(ours - theirs) / np.maximum(1, np.abs(theirs))) <= 1e-8


@pytest.fixture(params=SERIES)
def oracle(request, shared):
    return pd.read_csv(shared / "oracles" / f"ears__{request.param}.csv")


@pytest.mark.parametrize("variant", ["c1", "c2"])
@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting[0])
def test_c1_and_c2_equal_r(oracle, variant, setting):
    key, words, alpha, _ = setting
    result = assess(f"ears_{variant} {words} threshold={quantile(alpha)}", oracle["count"])
    assert_matches(result.expected[0], oracle[f"{variant}_{key}_expected"])
    assert_matches(result.upper[0], oracle[f"{variant}_{key}_upper"])
    assert_matches(np.where(result.is_assessed, result.alarm, np.nan)[0], oracle[f"{variant}_{key}_alarm"])


@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting[0])
def test_r_s_defective_c3_can_be_rebuilt_from_our_c2(oracle, setting):
    """R builds its limit on today's count instead of the mean, so today's excess cancels."""
    key, words, _, alpha = setting
    counts = oracle["count"].to_numpy(dtype=float)
    c2 = assess(f"ears_c2 {words} threshold=1", counts)
    mean, sd = c2.expected[0], c2.upper[0] - c2.expected[0]
    with np.errstate(all="ignore"):
        excess = pd.Series(np.maximum(0, (counts - mean) / sd - 1))
        upper = np.maximum(0, counts + sd * (quantile(alpha) - excess.shift(1) - excess.shift(2)).to_numpy())
    assert_matches(upper, oracle[f"c3_{key}_upper"])
    assert_matches(np.where(np.isnan(upper), np.nan, counts > upper), oracle[f"c3_{key}_alarm"])


def test_our_c3_alarms_more_often_than_r_s(shared):
    oracle = pd.read_csv(shared / "oracles" / "ears__nyc_bronx_respiratory.csv")
    ours = assess(f"ears_c3 threshold={quantile(0.025)}", oracle["count"])
    assert (ours.alarm.sum(), oracle["c3_b7_alarm"].sum()) == (44, 28)


@pytest.mark.parametrize(("method", "lag"), [("ears_c1", 1), ("ears_c2", 3)])
def test_c1_and_c2_equal_rolling_statistics(method, lag):
    counts = pd.Series(draw_counts(200))
    baseline = counts.shift(lag).rolling(7)
    result = assess(method, counts)
    assert_matches(result.upper[0], baseline.mean() + 3 * baseline.std())
    assert_matches(result.score[0], (counts - baseline.mean()) / baseline.std())


def test_c3_on_worked_numbers():
    # The last three baselines are all (8, 10, 12) in some order: mean 10, SD 2. So C2 is 1.5, 2 and 2.5.
    result = assess("ears_c3 baseline=3", [8, 10, 12, 8, 10, 13, 14, 15])
    assert result.score[0, -1] == 0.5 + 1 + 1.5
    assert result.upper[0, -1] == 13
    assert result.alarm[0].tolist() == [False] * 7 + [True]


def test_c3_alarms_on_the_day_of_a_spike_and_the_two_after():
    result = assess("ears_c3", [*BASELINE, *BASELINE, 100, 10, 10, 10])
    assert result.alarm[0, -5:].tolist() == [False, True, True, True, False]


def test_c3_takes_nothing_from_a_missing_day():
    assert assess("ears_c3 baseline=3", [8, 10, 12, 8, 10, 13, np.nan, 15, 10]).score[0, -1] == pytest.approx(
        (15 - 10) / 2 - 1
    )


@pytest.mark.parametrize(("today", "alarm"), [(14, False), (15, True)])
def test_c1_on_worked_numbers(today, alarm):
    result = assess("ears_c1", [*BASELINE, today])
    assert result.upper[0, -1] == pytest.approx(14.90, abs=0.005)
    assert result.alarm[0, -1] == alarm


def test_a_count_equal_to_the_limit_does_not_alarm():
    result = assess("ears_c1 baseline=3", [8, 10, 12, 16])
    assert (result.upper[0, -1], result.alarm[0, -1]) == (16, False)


@pytest.mark.parametrize(("is_marked", "upper", "alarm"), [(False, 99.5, False), (True, 15.4, True)])
def test_a_marked_outbreak_no_longer_hides_the_next(is_marked, upper, alarm):
    counts = np.array([8, 10, 12, 80, 8, 12, 10, 30])
    result = assess("ears_c1", counts, is_outbreak=is_marked & (counts == 80))
    assert result.upper[0, -1] == pytest.approx(upper, abs=0.05)
    assert result.alarm[0, -1] == alarm


@pytest.mark.parametrize("variant", ["c1", "c2", "c3"])
def test_a_floor_on_counts_quiets_a_lone_case(variant):
    counts = [[0] * 35 + [today] for today in (0, 1, 12)]
    assert assess(f"ears_{variant}", counts).alarm[:, -1].tolist() == [False, True, True]
    floored = assess(f"ears_{variant} min_count=3", counts)
    assert floored.alarm[:, -1].tolist() == [False, False, True]
    assert floored.score[0, -1] < floored.score[1, -1] < floored.score[2, -1] < np.inf


def test_min_sd_is_in_visits_when_shares_are_watched():
    result = assess("ears_c1 min_sd=2", [10] * 7 + [25], totals=[100] * 7 + [200])
    assert (result.expected[0, -1], result.upper[0, -1]) == pytest.approx((20, 26))


def test_the_baseline_reaches_over_a_short_gap_and_starts_afresh_after_a_long_one():
    assert assess("ears_c1", [*BASELINE, *[np.nan] * 14, 15]).upper[0, -1] == pytest.approx(14.90, abs=0.005)
    result = assess("ears_c1", [*[500] * 20, *[np.nan] * 15, *BASELINE, 15])
    assert result.reason[0, -8:].tolist() == [Reason.SHORT_HISTORY] * 7 + [Reason.ASSESSED]
    assert result.alarm[0, -1]
