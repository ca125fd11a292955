"""The mathematics, on arrays."""

import numpy as np
import pytest
from scipy import integrate, stats

from tocsin.importation import risk_at_rate
from tocsin.studies.importation import scores
from tocsin.studies.importation.prevalence import find_band, kernel, weigh
from tocsin.studies.importation.rises import compare_recent
from tocsin.studies.importation.risk import Outlook, replay
from tocsin.studies.importation.seir import run_epidemic


def draw(rate, seed=0):
    return np.random.default_rng(seed).poisson(rate).astype(float)


def test_the_published_chances():
    assert round(risk_at_rate(0.2749)["chance_plug_in"][1], 3) == 0.573
    assert risk_at_rate(0.2497, imports=4)["chance_plug_in"].round(3).tolist() == [0.826, 0.521, 0.255, 0.1]


def test_the_published_waits():
    table = risk_at_rate(0.2497)
    assert np.floor(table["due_lower_plug_in"]).tolist() == [0, 0, 2, 4, 6]
    assert np.ceil(table["due_upper_plug_in"]).tolist() == [15, 23, 29, 36, 42]


@pytest.mark.parametrize("is_trailing", [False, True])
def test_the_estimate_is_the_weighted_ratio(is_trailing):
    travellers = np.random.default_rng(1).uniform(50, 500, 200)
    imports = draw(travellers / 300)
    ago = 100 - np.arange(200)
    reach = np.where(ago >= 0, (ago // 7 * 7 + 3) / 60, 1) if is_trailing else ago / 30
    weights = np.clip(1 - reach**2, 0, None)
    found = weigh(imports, travellers, 60, is_trailing).prevalence[100]
    assert found == pytest.approx((weights @ imports) / (weights @ travellers))


def test_with_equal_weights_the_band_is_the_exact_poisson_interval():
    lower, upper = weigh(np.array([0, 1, 0, 3, 0, 0, 1.0]), np.full(7, 100.0), 7, True).band()
    assert (700 * lower[-1], 700 * upper[-1]) == pytest.approx((1.6235, 11.6683), abs=1e-4)


def test_more_travellers_alone_are_no_epidemic():
    travellers = np.repeat([100.0, 1000.0], 200)
    assert weigh(travellers / 100, travellers, 180, False).prevalence == pytest.approx(0.01)


@pytest.mark.parametrize("window", [30, 180, "auto"])
def test_a_trailing_estimate_uses_no_later_day(window):
    travellers = np.full(900, 1000.0)
    imports = draw(np.exp(2 * np.sin(np.arange(900) / 20)))
    whole = weigh(imports, travellers, window, True)
    for end in (1, 20, 333):
        part = weigh(imports[:end], travellers[:end], window, True)
        np.testing.assert_allclose(part.prevalence, whole.prevalence[:end])
        np.testing.assert_allclose(part.band(), np.array(whole.band())[:, :end])
        band = find_band(imports[:end], travellers[:end], window, True)
        np.testing.assert_allclose(band, np.array(find_band(imports, travellers, window, True))[:, :end])


@pytest.mark.parametrize("is_trailing", [False, True])
def test_the_chosen_window_is_short_for_quick_waves_and_long_for_none(is_trailing):
    travellers = np.full(2000, 1000.0)
    waves, steady = draw(np.exp(2 * np.sin(np.arange(2000) / 20))), draw(np.full(2000, 0.3))
    assert weigh(waves, travellers, "auto", is_trailing).windows[-1] <= 30
    assert weigh(steady, travellers, "auto", is_trailing).windows[-1] >= 180


def test_a_window_without_travellers_is_unknown():
    travellers, imports = np.repeat([100.0, 0, 100], 100), np.zeros(300)
    imports[[113, 150]] = 30
    evidence = weigh(imports, travellers, 30, False)
    assert np.isnan(evidence.prevalence[[113, 150]]).all()
    assert np.nanmax([evidence.prevalence, *evidence.band()]) <= 1


def test_trailing_weights_are_the_same_within_a_week():
    assert np.ptp(kernel(180, True).reshape(26, 7), axis=1).max() == 0


def test_the_full_figure_averages_the_plug_in_one_over_the_posterior():
    outlook = Outlook(np.array([0.1]), np.array([2.5]), np.array([0.05]))
    mixed, _ = integrate.quad(
        lambda rate: stats.poisson.sf(2, 14 * rate) * stats.gamma.pdf(rate, 2.5, scale=0.05), 0, 9
    )
    assert outlook.chance(3, 14).item() == pytest.approx(mixed)
    assert outlook.due(3, mixed).item() == pytest.approx(14)


def test_no_import_in_the_window_does_not_rule_one_out():
    travellers = np.full(400, 100.0)
    outlook = Outlook.of(weigh(np.zeros(400), travellers, 180, True), travellers).at(-1)
    assert outlook.chance_plug_in(1, 28) == 0
    assert np.isnan(outlook.due_plug_in(1, 0.5))
    assert 0.05 < outlook.chance(1, 28) < 0.15


def test_a_day_without_a_flight_does_not_empty_the_week_ahead():
    travellers = np.tile([700.0, 0, 0, 0, 0, 0, 0], 50)
    assert Outlook.of(weigh(travellers / 700, travellers, 180, True), travellers).rate[-1] == pytest.approx(1 / 7)


def test_a_replay_judges_the_days_after_each_forecast():
    imports = np.zeros(28)
    imports[[13, 21]] = 1
    outlook = Outlook(np.arange(28.0) / 100, np.ones(28), np.ones(28))
    rows = replay(outlook, imports, 1, 7, 0)
    assert rows[:, 1] == pytest.approx(1 - np.exp(-7 * np.array([0.2, 0.13, 0.06])))
    assert rows[:, 2].tolist() == [1, 0, 1]


def test_the_full_figure_forecasts_sparse_imports_better():
    travellers, imports = np.full(100_000, 1000.0), draw(np.full(100_000, 0.02))
    full, plug_in, came = replay(Outlook.of(weigh(imports, travellers, 180, True), travellers), imports, 1, 28, 180).T
    assert ((full - came) ** 2).mean() < ((plug_in - came) ** 2).mean()
    assert full.min() > 0.05
    assert came[plug_in == 0].sum() > 10


@pytest.mark.parametrize(
    ("travellers", "window", "stated"),
    [(10, 30, (0.90, 0.95, 0.97)), (100, 30, (0.94, 0.83, 0.93)), (10, 180, (0.92, 0.94, 0.86))],
)
def test_the_band_holds_the_truth_as_often_as_the_docs_say(travellers, window, stated):
    for scenario, share in zip(("fast", "medium", "slow"), stated, strict=True):
        truth, held = run_epidemic(scenario, 100), []
        for seed in range(300):
            lower, upper = find_band(draw(travellers * truth, seed), np.full(100, float(travellers)), window, False)
            held.append((lower <= truth) & (truth <= upper))
        assert np.mean(held) == pytest.approx(share, abs=0.02)


def test_a_steady_prevalence_keeps_its_windows_own_band():
    imports, travellers = draw(np.full(2000, 0.3)), np.full(2000, 1000.0)
    np.testing.assert_array_equal(
        find_band(imports, travellers, 180, False), weigh(imports, travellers, 180, False).band()
    )


def test_the_epidemic_reaches_its_final_size():
    infected = 0.15 * run_epidemic("medium", 400).sum()
    assert 1 - infected == pytest.approx(0.995 * np.exp(-0.5 / 0.15 * infected), abs=1e-3)


def test_worked_scores():
    first, second = np.array([0, 1, 0.5, 0]), np.array([0, 0, 1, 0.75])
    assert scores.cosine(first, second) == pytest.approx(0.5 / (1.25**0.5 * 1.25))
    assert scores.distance(first, second) == pytest.approx(1.8125**0.5)
    assert scores.correlation(first, second) == pytest.approx(np.corrcoef(first, second)[0, 1])
    assert [scores.warping(first, second, diagonal) for diagonal in (1, 2)] == [1, 1.25]
    assert scores.agree_on_high_weeks(first, second, None) == (0.5, 0.5, 0.5)
    assert scores.agree_on_high_weeks(first, second, 0.8) == pytest.approx((0.5, 0, 2 / 3))
    assert np.isnan(scores.correlation(np.ones(4), second))


def test_a_rise_is_judged_for_as_many_travellers():
    imports, travellers = np.tile([1.0, 0, 0, 0, 0, 0, 0], 60), np.full(420, 1000.0)
    imports[-28:] *= 4
    comparison = compare_recent(imports, travellers)
    assert (comparison.imports, comparison.expected, comparison.is_marked) == (16, pytest.approx(4), True)
    assert comparison.p_value == pytest.approx(stats.binom.sf(15, 68, 4 / 56))
    travellers[-28:] *= 4
    assert not compare_recent(imports, travellers).is_marked


def test_a_rise_is_not_judged_on_too_little():
    known, gap = np.ones(420), np.where(np.arange(420) == 400, np.nan, 1)
    closed = np.repeat([1.0, 0], [392, 28])
    for arrays in ((known[:200], known[:200]), (gap, known), (known, gap), (known, closed)):
        assert compare_recent(*arrays) is None


@pytest.mark.parametrize("yearly", [12, 200])
def test_a_steady_prevalence_is_seldom_marked(yearly):
    travellers, imports = np.full(50_000, 1000.0), draw(np.full(50_000, yearly / 365))
    marks = [compare_recent(imports[end - 392 : end], travellers[:392]).is_marked for end in range(392, 50_000, 7)]
    assert np.mean(marks) < 0.005
