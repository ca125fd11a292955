import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from tocsin.detectors import History, Panel, Reason, get_method
from tocsin.detectors.farrington import forecast
from tocsin.detectors.farrington_seasons import find_anchors, lay_out
from tocsin.detectors.tails import count_limit

FILES = {
    "farrington__campylobacter_germany": {},
    "farrington__salmnewport_bavaria_sparse": {},
    "farrington__salmnewport_germany": {},
    "farrington__salmonella_agona": {"years": 4},
    "farrington_daily__nyc_bronx_respiratory": {"years": 3, "half_window": 7},
    "farrington_dated__salmnewport_germany": {"anchors": "date"},
}
both_variants = pytest.mark.parametrize("variant", ["1996", "2013"])


def close_to(expected):
    return pytest.approx(np.asarray(expected), rel=1e-8, abs=1e-8, nan_ok=True)


def weekly(counts, **more):
    arrays = {name: np.array([values]) for name, values in more.items()}
    return Panel(np.datetime64("2015-01-05") + 7 * np.arange(len(counts)), np.array([counts], dtype=float), **arrays)


def seasonal(weeks=280, seed=1):
    time = np.arange(weeks)
    mean = 40 * np.exp(0.4 * np.sin(2 * np.pi * time / 52) - 0.002 * time)
    return np.random.default_rng(seed).negative_binomial(15, 15 / (15 + mean)).astype(float)


def read(shared, name):
    oracle = pd.read_csv(shared / "oracles" / f"{name}.csv")
    if "date" not in oracle:
        return oracle, weekly(oracle["count"])
    return oracle, Panel(oracle["date"].to_numpy("datetime64[D]"), oracle[["count"]].to_numpy().T)


def forecast_of(method, panel):
    with np.errstate(all="ignore"):
        return forecast(History.from_panel(panel), method.settings)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("variant", "prefix"), [("1996", "f1996_"), ("2013", "n2013_")])
def test_results_are_those_of_farrington_flexible(shared, name, variant, prefix):
    oracle, panel = read(shared, name)
    method = get_method("farrington", {"variant": variant, **FILES[name]})
    result, fitted = method.assess(panel), forecast_of(method, panel)
    rows = oracle[f"{prefix}alarm"].notna().to_numpy()
    wanted = oracle[rows].rename(columns=lambda column: column.removeprefix(prefix))

    assert result.is_assessed[0].tolist() == (oracle["t"] > method.history_needed(panel.step)).tolist()
    assert result.alarm[0, rows].tolist() == (wanted["alarm"] == 1).tolist()
    assert 10 ** -result.score[0, rows] == close_to(wanted["p"])
    assert fitted.dispersion[0, rows] == close_to(wanted["phi"])
    assert fitted.slope[0, rows] == close_to(wanted["slope"])
    assert np.isfinite(fitted.slope[0, rows]).tolist() == (wanted["trend"] == 1).tolist()
    # R leaves these two blank after fewer than 5 cases in 4 rows.
    is_few = oracle["count"].rolling(4).sum() < 5
    assert np.where(is_few, np.nan, result.expected[0])[rows] == close_to(wanted["expected"])
    assert np.where(is_few, np.nan, result.upper[0])[rows] == close_to(wanted["upper"])


@pytest.mark.parametrize(
    ("name", "trends"),
    [("farrington__campylobacter_germany", [247, 121]), ("farrington__salmnewport_germany", [135, 85])],
)
def test_the_published_dispersion_keeps_fewer_trends(shared, name, trends):
    _, panel = read(shared, name)
    methods = [get_method("farrington", {"variant": 1996, "dispersion": kind}) for kind in ("surveillance", "pearson")]
    assert [np.isfinite(forecast_of(method, panel).slope).sum() for method in methods] == trends


def test_the_published_method_with_gaps_and_totals_agrees_with_a_general_glm():
    counts, totals = seasonal(), np.random.default_rng(2).integers(900, 1100, 280)
    counts[[18, 72, 73, 228]] = np.nan
    rows = np.array([279 - 52 * year + shift for year in range(1, 6) for shift in range(-3, 4)])
    rows = rows[~np.isnan(counts[rows])]
    design, seen = sm.add_constant(rows - 279.0), counts[rows]

    def fit(weights):
        model = sm.GLM(seen, design, sm.families.Poisson(), exposure=totals[rows], var_weights=weights)
        return model.fit(scale="X2", tol=1e-12)

    first = fit(np.ones(len(rows)))
    variance = max(first.scale, 1) * (1 - first.get_hat_matrix_diag())
    residuals = 1.5 * (seen ** (2 / 3) * first.mu ** (-1 / 6) - first.mu**0.5) / np.sqrt(variance)
    weights = np.where(residuals > 1, residuals**-2, 1)
    second = fit(weights / weights.mean())
    assert second.pvalues[1] < 0.01
    mean = totals[-1] * np.exp(second.params[0])
    spread = 2 / 3 * np.sqrt(mean ** (1 / 3) * (max(second.scale, 1) + mean * second.bse[0] ** 2))

    result = get_method("farrington", {"variant": 1996, "dispersion": "pearson"}).assess(weekly(counts, totals=totals))
    assert result.expected[0, -1] == pytest.approx(mean, rel=1e-5)
    assert result.upper[0, -1] == pytest.approx((mean ** (2 / 3) + stats.norm.isf(0.005) * spread) ** 1.5, rel=1e-5)


def test_rows_between_windows_are_shared_out_oldest_first():
    lags = lay_out(np.array([10]), half_window=1, seasons=4, guard=2).lags
    assert [row[row > 0].tolist() for row in lags] == [[9, 10, 11], [6, 7, 8], [4, 5], [3]]


def test_anchors_by_date_follow_leap_years():
    dates = np.array(["2024-02-29", "2024-03-01", "2024-02-28"], dtype="datetime64[D]")
    assert find_anchors(dates, 1, 1, by_date=True).tolist() == [[365], [366], [365]]
    assert find_anchors(dates[1:2], 7, 4, by_date=True).tolist() == [[52, 104, 157, 209]]


@pytest.mark.parametrize("alpha", [0.3, 0.005, 1e-9])
def test_the_limit_is_the_quantile_of_the_count(alpha):
    mean = np.geomspace(1e-3, 1e6, 50)
    assert count_limit(alpha, mean, np.ones(50)).tolist() == stats.poisson.isf(alpha, mean).tolist()
    assert count_limit(alpha, mean, np.full(50, 4.0)).tolist() == stats.nbinom.isf(alpha, mean / 3, 1 / 4).tolist()


@both_variants
@pytest.mark.parametrize(("today", "is_alarm"), [(0, False), (1, False), (4, False), (5, True)])
def test_after_years_of_zeros_five_cases_alarm(variant, today, is_alarm):
    result = get_method("farrington", {"variant": variant}).assess(weekly([0] * 270 + [today]))
    assert result.is_assessed[0, -1]
    assert result.expected[0, -1] == 0
    assert result.alarm[0, -1] == (today > result.upper[0, -1]) == is_alarm


@both_variants
@pytest.mark.parametrize("level", [1, 7, 10**7])
def test_a_constant_series_is_expected_as_it_is(variant, level):
    result = get_method("farrington", {"variant": variant}).assess(weekly([level] * 270))
    assert result.expected[0, 263:] == pytest.approx(level)
    assert not result.alarm.any()


@both_variants
def test_a_season_that_is_mostly_missing_is_not_assessed(variant):
    counts = seasonal()
    counts[60:240] = np.nan
    assert get_method("farrington", {"variant": variant}).assess(weekly(counts)).reason[0, -1] == Reason.SHORT_HISTORY


def test_two_years_of_data_support_no_trend():
    counts = seasonal()
    method = get_method("farrington")
    assert np.isfinite(forecast_of(method, weekly(counts)).slope[0, -1])
    counts[1:150] = np.nan
    fitted = forecast_of(method, weekly(counts))
    assert np.isfinite(fitted.mean[0, -1])
    assert np.isnan(fitted.slope[0, -1])


def test_a_fit_without_degrees_of_freedom_fails_openly():
    method = get_method("farrington", {"variant": 1996, "years": 1, "half_window": 0})
    assert method.assess(weekly(seasonal(60))).reason[0, -1] == Reason.FIT_FAILED


@both_variants
@pytest.mark.parametrize("anchors", ["rows", "date"])
def test_a_batch_gives_each_day_the_very_result_that_it_gets_alone(variant, anchors):
    counts = np.array([seasonal(seed=seed) // divisor for seed, divisor in enumerate([1, 30, 70, 1000])])
    dates = weekly(counts[0]).dates
    method = get_method("farrington", {"variant": variant, "anchors": anchors})
    together = method.assess(Panel(dates, counts))
    for series, row in enumerate(counts):
        alone = method.assess(weekly(row), start=279)
        assert (alone.score[0, -1], alone.upper[0, -1]) == (together.score[series, -1], together.upper[series, -1])
