"""ARIMA, the autoregression and RLS, against statsmodels' own fits."""

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS, WLS
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_generate_sample

from tests.detectors.series import MONDAY, WEEK, assess, draw_counts, make_panel
from tocsin.detectors import Reason, arima, parse_method
from tocsin.detectors.arma import fit_arma
from tocsin.detectors.autoregression import select_lags
from tocsin.detectors.lags import fill_holes


def draw_arma(size, ar=(), ma=(), seed=0):
    normal = np.random.default_rng(seed).standard_normal
    return arma_generate_sample([1, *-np.array(ar)], [1, *ma], size, distrvs=normal, burnin=100)


def lag(values, longest):
    return np.column_stack([values[longest - back : -back] for back in range(1, longest + 1)])


@pytest.mark.parametrize(("ar", "ma"), [((), (-0.7,)), ((0.5, -0.3), ()), ((0.4,), (-0.9,)), ((0.6, -0.4), (0.3, 0.3))])
def test_arma_reaches_the_likelihood_of_statsmodels(ar, ma):
    values = draw_arma(400, ar, ma)
    ours = fit_arma(values, np.ones(400, dtype=bool), [(len(ar), len(ma))])
    model = ARIMA(values, order=(len(ar), 0, len(ma)), trend="n", concentrate_scale=True)
    theirs = model.fit(return_params=True)
    assert model.loglike(np.r_[ours.ar, ours.ma]) > model.loglike(theirs) - 0.01
    np.testing.assert_allclose(np.r_[ours.ar, ours.ma], theirs, atol=0.01)


def test_arma_chooses_the_order_that_made_the_data():
    model = fit_arma(draw_arma(700, ar=(0.5, -0.4)), np.ones(700, dtype=bool), [(0, 0), (0, 1), (1, 0), (2, 0), (7, 2)])
    assert (len(model.ar), len(model.ma)) == (2, 0)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_arima_forecasts_as_statsmodels_does(d):
    counts = draw_arma(400, ar=(0.5,), ma=(0.3,))
    for _ in range(d):
        counts = counts.cumsum()
    counts += 10 - counts.min()
    result = assess(f"arima p=1 d={d} q=1", counts)

    mean = 0 if d else counts[:364].mean()
    fitted = ARIMA(np.diff(counts[:364] - mean, d), order=(1, 0, 1), trend="n").fit()
    errors = fitted.apply(np.diff(counts - mean, d)).resid
    np.testing.assert_allclose(result.expected[0, 364:], counts[364:] - errors[-36:], atol=0.02)
    sd = np.sqrt(fitted.params[-1])
    assert result.upper[0, 364] - result.expected[0, 364] == pytest.approx(2.3263 * sd, rel=0.01)


def test_arima_refits_on_a_fixed_calendar_and_a_morning_run_only_once(monkeypatch):
    sizes = []

    def spy(values, *others):
        sizes.append(len(values) + 1)
        return fit_arma(values, *others)

    monkeypatch.setattr(arima, "fit_arma", spy)
    method, panel = parse_method("arima p=0 q=1 window=200"), make_panel(draw_counts(300))
    method.assess(panel)
    assert sizes == [28, 56, 91, 182, 200]
    method.assess(panel, start=297)
    assert sizes[5:] == [200]


def test_a_failed_fit_costs_only_the_days_that_it_would_have_served(monkeypatch):
    def fail_once(values, *others):
        if len(values) == 55:
            raise np.linalg.LinAlgError
        return fit_arma(values, *others)

    monkeypatch.setattr(arima, "fit_arma", fail_once)
    reasons = assess("arima", draw_counts(100)).reason[0, 28:]
    assert reasons.tolist() == [Reason.ASSESSED] * 28 + [Reason.FIT_FAILED] * 35 + [Reason.ASSESSED] * 9


def test_lags_are_eliminated_as_with_statsmodels():
    errors = draw_arma(900, ar=(0.4, 0, 0, 0, 0, 0, 0.3))
    lagged, kept = lag(errors, 15), list(range(15))
    while (fit := OLS(errors[15:], lagged[:, kept]).fit(use_t=False)).pvalues.max() > 0.05:
        del kept[fit.pvalues.argmax()]
    weights = select_lags(lagged, errors[15:], stay=0.05)
    assert np.flatnonzero(weights).tolist() == kept
    assert {0, 6} <= set(kept)
    np.testing.assert_allclose(weights[kept], fit.params, rtol=1e-6)


def test_autoregression_equals_one_round_of_cochrane_and_orcutt():
    size = 28 * 15 + 1
    days = (MONDAY + np.arange(size)).astype(int)
    is_holiday = days % 45 == 0
    angle = 2 * np.pi * days / 365.25
    design = np.column_stack([days - days[0], np.sin(angle), np.cos(angle), is_holiday, np.eye(7)[days % 7]])
    counts = design @ [0.05, 20, 5, 40, *(100 * WEEK)] + 5 * draw_arma(size, ar=(0.5, 0.2))

    errors = OLS(counts[:-1], design[:-1]).fit().resid
    first, second = OLS(errors[2:], lag(errors, 2)).fit().params

    def whiten(values):
        return values[2:] - first * values[1:-1] - second * values[:-2]

    fit = OLS(whiten(counts)[:-1], whiten(design)[:-1]).fit()
    prediction = fit.get_prediction(whiten(design)[-1:])
    expected = prediction.predicted_mean[0] + first * counts[-2] + second * counts[-3]
    sd = prediction.se_obs[0] * np.sqrt(fit.df_resid / (fit.df_resid - 2))

    result = assess("autoregression lags=2", counts, is_holiday=is_holiday)
    assert result.expected[0, -1] == pytest.approx(expected)
    assert result.upper[0, -1] == pytest.approx(expected + 2.3263 * sd)


def test_autoregression_expects_a_holiday_surge_once_it_has_seen_some():
    is_holiday = np.arange(400) % 40 == 39
    counts = draw_counts(400) + 60 * is_holiday
    assert assess("autoregression", counts).alarm[0, -1]
    assert not assess("autoregression", counts, is_holiday=is_holiday).alarm[0, -1]


@pytest.mark.parametrize("method", ["arima", "autoregression"])
def test_the_95_percent_limit_is_passed_on_about_5_percent_of_days(method):
    counts = [200 + 10 * draw_arma(700, ar=(0.6,), seed=seed) for seed in range(4)]
    result = assess(f"{method} threshold=1.6449", counts)
    assert result.alarm[result.is_assessed].mean() == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("forgetting", [1, 0.99, 0.95])
def test_rls_equals_least_squares_with_fading_weights(forgetting):
    counts = draw_counts(300, level=2000)
    inputs = np.column_stack([np.ones(293), lag(counts, 7)])
    forecasts = np.array(
        [
            WLS(counts[7:][:row], inputs[:row], forgetting ** np.arange(row)[::-1]).fit().params @ inputs[row]
            for row in range(172, 293)
        ]
    )
    errors = counts[-121:] - forecasts
    result = assess(f"rls forgetting={forgetting}", counts)
    np.testing.assert_allclose(result.expected[0, -121:], forecasts, rtol=1e-4)
    assert result.upper[0, -1] == pytest.approx(forecasts[-1] + 4 * np.sqrt((errors[:-1] ** 2).mean()), rel=1e-4)


def test_rls_still_works_after_years_of_zeros():
    result = assess("rls forgetting=0.8", np.r_[draw_counts(60), np.zeros(4000), 12])
    assert result.is_assessed[0, 42:].all()
    assert result.alarm[0, -1]


def test_a_hole_is_filled_from_the_same_weekday_or_else_the_day_before():
    values = np.array([1, 2, np.nan, 4, 5, 6, 7, 8, np.nan, np.nan])
    assert fill_holes(values, step=1).tolist() == [1, 2, 2, 4, 5, 6, 7, 8, 2, 2]
    assert fill_holes(values, step=7).tolist() == [1, 2, 2, 4, 5, 6, 7, 8, 8, 8]
