import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tocsin.detectors import History, Panel, Reason, Verdict, get_method
from tocsin.detectors.essence import EssenceEwmaSettings, chart_ewma, chart_regression
from tocsin.detectors.stretch import ByStretch

METHODS = ["essence_ewma", "essence_regression", "essence_switch"]
SERIES = [
    "nyc_bronx_respiratory",
    "nyc_statenisland_ili",
    "puertomontt_influenza_sparse",
    "simulated_edgecases_a",
    "simulated_weekday_a",
]


def close_to(expected):
    return pytest.approx(np.asarray(expected), rel=1e-8, abs=1e-8, nan_ok=True)


def daily(counts, **more):
    arrays = {name: np.array([values]) for name, values in more.items()}
    return Panel(np.datetime64("2024-01-01") + np.arange(len(counts)), np.array([counts], dtype=float), **arrays)


def weekly_pattern(days, seed=1):
    return np.random.default_rng(seed).poisson(np.resize([90, 80, 80, 80, 85, 120, 160], days)).astype(float)


def inner(panel, pick):
    """A quantity that an assessment does not show."""

    def assess(stretch, settings):
        values = pick(stretch, settings)
        return Verdict(values, values, values)

    with np.errstate(all="ignore"):
        detect = ByStretch(assess, lambda settings, step: 13)
        return detect(History.from_panel(panel), EssenceEwmaSettings()).score[0]


@pytest.fixture(params=SERIES)
def oracle(request, shared):
    return pd.read_csv(shared / "oracles" / f"essence_rnssp030__{request.param}.csv")


@pytest.fixture
def panel(oracle):
    return Panel(oracle["date"].to_numpy("datetime64[D]"), oracle[["count"]].to_numpy().T)


@pytest.mark.parametrize(("name", "prefix"), list(zip(METHODS, ["ewma", "reg", "switch"], strict=True)))
def test_p_values_and_colours_are_those_of_rnssp(oracle, panel, name, prefix):
    red = get_method(name).assess(panel)
    yellow = get_method(name, {"threshold": -np.log10(0.05)}).assess(panel)
    colours = np.select([red.alarm, yellow.alarm, red.is_assessed], ["red", "yellow", "blue"], "grey")
    assert 10 ** -red.score[0] == close_to(oracle[f"{prefix}_p"])
    assert colours[0].tolist() == oracle[f"{prefix}_alert"].tolist()


def test_expected_counts_are_those_of_rnssp(oracle, panel):
    chosen = oracle["reg_expected"].where(oracle["switch_detector"] == "reg", oracle["ewma_expected"])
    for name, expected in zip(METHODS, [oracle["ewma_expected"], oracle["reg_expected"], chosen], strict=True):
        assert get_method(name).assess(panel).expected[0] == close_to(expected)


def test_ewma_statistic_is_that_of_rnssp(oracle, panel):
    def reported(stretch, settings):
        # Rnssp compares rounded p-values, and reports the fast average's statistic when they tie at 0 or 1.
        charts = chart_ewma(stretch, settings)
        slow, fast = (chart.statistic(stretch.counts) for chart in charts)
        slow_p, fast_p = (1 - stats.t.cdf(statistic, charts[0].degrees) for statistic in (slow, fast))
        return np.where(slow_p < fast_p, slow, fast)

    assert inner(panel, reported) == close_to(oracle["ewma_stat"])


def test_regression_statistics_are_those_of_rnssp(oracle, panel):
    statistic = inner(panel, lambda stretch, settings: chart_regression(stretch, settings)[0].statistic(stretch.counts))
    fit = inner(panel, lambda *given: chart_regression(*given)[1])
    assert statistic == close_to(oracle["reg_stat"])
    assert inner(panel, lambda *given: chart_regression(*given)[0].scale) == close_to(oracle["reg_sigma"])
    assert (fit >= 0.6).tolist() == (oracle["switch_detector"] == "reg").tolist()

    # On a constant baseline above 0, Rnssp's R² is rounding noise.
    baseline = oracle["count"].shift(3).rolling(28, min_periods=11)
    is_noise = (baseline.min() == baseline.max()) & (baseline.min() > 0)
    assert fit == close_to(oracle["reg_adj_r2"].mask(is_noise, 0))


def test_regression_is_least_squares_on_the_days_that_were_observed():
    counts = weekly_pattern(60)
    counts[[40, 41, 47, 52]] = np.nan
    days = np.flatnonzero(~np.isnan(counts[:57]))[-28:]
    design = np.column_stack([np.eye(7)[days % 7], np.arange(1, 29)])
    coefficients, (squares,), *_ = np.linalg.lstsq(design, counts[days])
    expected = coefficients[59 % 7] + 31 * coefficients[7]
    sigma = np.sqrt(squares / 20 * 35 * 24 / (28 * 21))

    result = get_method("essence_regression").assess(daily(counts))
    assert result.expected[0, -1] == pytest.approx(expected)
    assert result.score[0, -1] == pytest.approx(-np.log10(stats.t.sf((counts[-1] - expected) / sigma, 20)))


@pytest.mark.parametrize(("name", "p"), [("essence_ewma", 0.0508), ("essence_regression", 0.0516)])
def test_a_lone_case_after_zeros_stays_just_short_of_yellow(name, p):
    assert 10 ** -get_method(name).assess(daily([0] * 40 + [1])).score[0, -1] == pytest.approx(p, abs=5e-5)


def test_switch_takes_the_regression_only_where_it_fits():
    noise = np.random.default_rng(2).poisson(50, 80)
    for counts, chosen in [(weekly_pattern(80), "essence_regression"), (noise, "essence_ewma")]:
        switch, single = (get_method(name).assess(daily(counts), start=40) for name in ("essence_switch", chosen))
        np.testing.assert_array_equal(switch.score, single.score)


def test_switch_falls_back_on_a_weekday_that_the_baseline_lacks():
    counts = weekly_pattern(63)
    counts[6:60:7] = np.nan
    ewma, regression, switch = (get_method(name).assess(daily(counts)) for name in METHODS)
    assert regression.reason[0, -2:].tolist() == [Reason.ASSESSED, Reason.SHORT_HISTORY]
    assert switch.score[0, -1] == ewma.score[0, -1]


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("threshold", [0.5, 2, 40])
def test_a_count_at_the_limit_scores_the_threshold(name, threshold):
    counts, totals = weekly_pattern(50), 10 * weekly_pattern(50, seed=3)
    method = get_method(name, {"threshold": threshold})
    counts[-1] = method.assess(daily(counts, totals=totals)).upper[0, -1]
    assert method.assess(daily(counts, totals=totals)).score[0, -1] == pytest.approx(threshold)


@pytest.mark.parametrize("name", METHODS)
def test_shares_of_a_fixed_total_score_as_their_counts(name):
    counts = np.random.default_rng(4).poisson(0.2, 90)
    shares = get_method(name).assess(daily(counts, totals=np.full(90, 700)))
    assert shares.score == close_to(get_method(name).assess(daily(counts)).score)
