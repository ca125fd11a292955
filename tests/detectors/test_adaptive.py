from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom, norm

import tocsin
from tests.detectors.series import WEEK, assess, make_panel
from tests.detectors.test_properties import assert_same
from tocsin.analysis import frame_panels
from tocsin.detectors import Reason, parse_method
from tocsin.detectors.tails import normal_score, normal_score_limit
from tocsin.profile import load_profile

pytestmark = pytest.mark.filterwarnings("error")

ADAPTIVE = parse_method("adaptive")


def poisson(mean, size=None, seed=0):
    return np.random.default_rng(seed).poisson(mean, size).astype(float)


def siblings(days=400, seed=0):
    """Five places whose days rise and fall together by a tenth, and their total."""
    shared = np.random.default_rng(seed).lognormal(0, 0.1, days)
    counts = poisson(900 * shared, (5, days), seed)
    panel = make_panel(np.vstack([counts, counts.sum(axis=0)]))
    return replace(panel, siblings=np.column_stack([[0, 1, 2, 3, 4, -1], np.zeros(6)]))


def test_normal_scores_and_their_limits_follow_the_negative_binomial():
    counts = np.arange(60.0)
    mean, variance = np.full(60, 6.0), np.full(60, 15.0)
    law = nbinom(4, 0.4)
    scores = normal_score(counts, mean, variance)
    np.testing.assert_allclose(norm.sf(scores), law.sf(counts) + law.pmf(counts) / 2, rtol=1e-8)
    np.testing.assert_array_equal(normal_score_limit(scores, mean, variance), counts)
    np.testing.assert_array_equal(normal_score_limit(scores - 1e-6, mean, variance), np.maximum(counts - 1, 0))


@pytest.mark.parametrize(("mean", "noise"), [(0.5, 0), (8, 0), (300, 0), (300, 0.2)])
def test_the_score_is_a_p_value(mean, noise):
    rates = mean * np.resize(WEEK, 700) * np.random.default_rng(1).lognormal(0, noise, (60, 700))
    result = assess("adaptive", poisson(rates))
    scores = result.score[result.is_assessed]
    assert 0.06 < np.mean(scores > 1) < 0.12
    assert 0.004 < np.mean(scores > 2) < 0.014
    assert np.mean(scores > 3) < 0.002


@pytest.mark.parametrize(("today", "alarm"), [(0, False), (1, False), (12, True)])
def test_after_five_weeks_of_zeros(today, alarm):
    assert assess("adaptive", [0] * 35 + [today]).alarm[0, -1] == alarm


def test_a_few_high_days_alarm_together_where_none_would_alone():
    run, single = poisson(100, (2, 20, 900))
    run[:, -3:], single[:, -3:] = 123, [100, 100, 123]
    assert np.median(assess("adaptive", run).score[:, -1]) > 2 > np.median(assess("adaptive", single).score[:, -1])


def test_a_spike_leaves_no_alarm_behind_it():
    counts = np.append(poisson(100, 200), [1000, 105, 105, 105])
    result = assess("adaptive", counts)
    assert result.alarm[0, -4:].tolist() == [True, False, False, False]
    assert result.expected[0, -1] == pytest.approx(100, rel=0.06)


def test_an_outbreak_is_not_the_baseline_until_it_has_lasted_four_weeks():
    result = assess("adaptive", poisson([50] * 200 + [120] * 60))
    assert result.alarm[0, 200:228].all()
    assert result.expected[0, 200:228].max() < 65
    assert result.expected[0, 235:] == pytest.approx(120, rel=0.15)


def test_the_end_of_an_outage_sent_as_zeros_is_accepted_at_once():
    result = assess("adaptive", poisson([200] * 100 + [0] * 6 + [200] * 30))
    assert result.score[0, 107:].max() < 3
    assert result.upper[0, 110:].max() < 280


@pytest.mark.parametrize(("day", "count"), [(0, 0), (1, 50_000), (20, 50_000)])
def test_a_stray_count_in_the_first_weeks_does_not_blunt_it(day, count):
    counts = poisson(500, 60)
    counts[day] = count
    assert assess("adaptive", counts).upper[0, 28:].max() < 650


def test_a_service_that_closes_at_weekends_and_then_opens_on_saturdays():
    days = np.arange(300)
    result = assess("adaptive", poisson(100 * ((days % 7 < 5) | ((days % 7 == 5) & (days > 200)))))
    assert result.upper[0, 56:200].max() < 150
    assert result.alarm[0, 201::7][:6].tolist() == [True] * 3 + [False] * 3


def test_a_day_that_stands_out_every_year_stops_alarming():
    counts = poisson(200, 1200)
    counts[100::365] *= 2
    assert assess("adaptive", counts).alarm[0, 100::365].tolist() == [True, True, False, False]


def test_holidays_and_make_up_workdays_are_foreseen():
    frame = pd.DataFrame({"date": pd.date_range("2020-10-01", "2023-12-31"), "count": 0})
    (series,) = frame_panels(frame, load_profile("taiwan"))
    panel = series.panel
    factor = WEEK[frame["date"].dt.day_of_week]
    factor[panel.is_holiday], factor[panel.is_major_holiday], factor[panel.is_makeup_workday] = 1.45, 2.5, 1
    result = ADAPTIVE.assess(replace(panel, counts=poisson(400 * factor)[np.newaxis]))
    for is_special in (panel.is_holiday, panel.is_major_holiday, panel.is_makeup_workday):
        assert np.nanmax(result.score[0, is_special]) < 2.5
        last = np.flatnonzero(is_special)[-1]
        assert result.expected[0, last] == pytest.approx(400 * factor[last], rel=0.08)


@pytest.mark.parametrize("holiday", ["2024-02-10", "2024-02-28"])
@pytest.mark.parametrize(("count", "alarm"), [(30, 0), (90, 1)])
def test_a_busy_holiday_alarms_only_if_the_share_rises(holiday, count, alarm):
    frame = pd.DataFrame({"date": pd.date_range(end=holiday, periods=70)})
    frame["total"] = np.where(frame["date"].dt.day_of_week == 6, 150, 100)
    frame["count"] = frame["total"] // 10
    frame.loc[69, ["total", "count"]] = 300, count
    assert tocsin.detect(frame, "adaptive")["alarm"].dropna().tolist() == [0] * 41 + [alarm]


def test_the_coverage_column_scales_the_expected_count():
    frame = pd.DataFrame({"date": pd.date_range("2023-03-01", periods=64), "count": 100, "coverage": 1.0})
    frame.loc[60:, ["count", "coverage"]] = [[60, 0.6], [30, 0.3], [100, np.nan], [100, 0.6]]
    result = tocsin.detect(frame, "adaptive", profile="generic")[60:]
    assert result["expected"].to_numpy() == pytest.approx([60, np.nan, 100, 60], rel=0.01, nan_ok=True)
    assert result["reason"].fillna("").tolist() == ["", "low_coverage", "", ""]
    assert result["alarm"].dropna().tolist() == [0, 0, 1]


def test_a_lasting_loss_of_coverage_becomes_the_usual():
    coverage = np.array([1] * 100 + [0.3] * 100)
    reasons = assess("adaptive", poisson(200 * coverage), coverage=coverage).reason[0]
    assert set(reasons[100:160]) == {Reason.LOW_COVERAGE}
    assert set(reasons[175:]) == {Reason.ASSESSED}


def test_siblings_show_a_local_rise_and_hide_no_general_one():
    panel = siblings()
    local, general = panel.counts.copy(), panel.counts.copy()
    local[:5, -1], general[:5, -1] = [1090, 900, 900, 900, 900], 1400
    assert ADAPTIVE.assess(replace(panel, counts=local)).alarm[:5, -1].tolist() == [True] + [False] * 4
    assert not parse_method("adaptive borrow=false").assess(replace(panel, counts=local)).alarm[0, -1]
    assert ADAPTIVE.assess(replace(panel, counts=general)).alarm[:5, -1].all()


def test_siblings_change_nothing_by_their_order_their_later_days_or_their_known_outbreaks():
    panel = siblings(120)
    panel.counts[1:5, :45] = np.nan
    whole = ADAPTIVE.assess(panel)
    order = [3, 5, 0, 4, 2, 1]
    assert_same(whole, ADAPTIVE.assess(panel.take(order)), order)
    assert_same(whole, ADAPTIVE.assess(panel.take([5])), [5])
    for cut in (40, 60, 100):
        morning = replace(panel, dates=panel.dates[: cut + 1], counts=panel.counts[:, : cut + 1])
        assert_same(whole, ADAPTIVE.assess(morning, cut), np.s_[:, cut], np.s_[:, cut])

    is_outbreak = np.zeros(panel.counts.shape, dtype=bool)
    is_outbreak[1, 100:110] = True
    quiet, loud = (
        replace(panel, counts=panel.counts + size * is_outbreak, is_outbreak=is_outbreak) for size in (0, 500)
    )
    assert_same(ADAPTIVE.assess(quiet), ADAPTIVE.assess(loud), ~is_outbreak, ~is_outbreak)


def test_the_limit_decides_the_alarm_also_with_siblings_and_counts_set_aside():
    panel = replace(siblings(200), set_aside=poisson(30, (6, 200)))
    result = ADAPTIVE.assess(panel, thresholds=np.linspace(0.3, 2, 6))
    np.testing.assert_array_equal(result.alarm, panel.counts > result.upper)
    assert result.alarm[0].sum() > result.alarm[4].sum()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"syndrome": ["a", "b", "a", "a"], "region": ["N", "N", "S", "all"]}, [[0, 0], [1, 0], [-1, 0], [0, 1]]),
        ({"town": ["x", "y"]}, [[0, 0], [1, 0]]),
        ({"syndrome": ["a", "b"]}, None),
    ],
)
def test_a_file_s_columns_declare_the_siblings(keys, expected):
    (series,) = frame_panels(pd.DataFrame(keys).assign(date="2024-01-01", count=1), load_profile("generic"))
    assert (series.panel.siblings if expected is None else series.panel.siblings.tolist()) == expected


def test_days_scattered_over_decades_are_no_history():
    counts = np.full((1, 6040), np.nan)
    counts[0, :6000:100] = counts[0, 6000:] = 5
    result = ADAPTIVE.assess(make_panel(counts))
    assert np.flatnonzero(result.is_assessed[0]).tolist() == list(range(6025, 6040))
