import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from tocsin.detectors import Panel, Reason, get_method
from tocsin.detectors.glr_chart import Monitored, chart_cusum, chart_glr
from tocsin.detectors.negative_binomial import POISSON, fit_counts

SERIES = ["campylobacter_germany", "salmnewport_bavaria_sparse", "salmnewport_germany", "salmonella_agona"]
TRAINING = 156
# R stops its own iteration for the mean and the dispersion a little short of the maximum.
REFIT = 1e-6


def close_to(expected, tolerance=1e-8):
    return pytest.approx(np.asarray(expected), rel=tolerance, abs=tolerance, nan_ok=True)


def as_panel(counts, step=7, **more):
    arrays = {name: np.array([values]) for name, values in more.items()}
    dates = np.datetime64("2015-01-05") + step * np.arange(len(counts))
    return Panel(dates, np.array([counts], dtype=float), **arrays)


def waves(rows):
    angle = 2 * np.pi * np.arange(1, rows + 1) / 52
    return np.column_stack([np.ones(rows), np.cos(angle), np.sin(angle)])


def seasonal(weeks, level=12, seed=1):
    mean = level * np.exp(waves(weeks) @ [0, 0.5, -0.3])
    return np.random.default_rng(seed).negative_binomial(8, 8 / (8 + mean)).astype(float), mean


@pytest.fixture(params=SERIES)
def reference(request, shared):
    parameters = pd.read_csv(shared / "oracles" / "glrnb_parameters.csv", index_col="series").loc[request.param]
    return pd.read_csv(shared / "oracles" / f"glrnb__{request.param}.csv"), parameters


def test_charts_are_those_of_glrnb_given_its_fit(reference):
    oracle, parameters = reference
    wanted = oracle[TRAINING:]
    counts, means = wanted["count"].to_numpy(float), wanted["nb_expected"].to_numpy()
    days = Monitored(counts, means, np.ones(len(counts), dtype=bool), parameters["dispersion"])
    with np.errstate(all="ignore"):
        assert chart_glr(days, 5)[0] == close_to(wanted["nb_glr"])
    cusum, cases = chart_cusum(days, np.log(1.5), 5)
    assert cusum == close_to(wanted["nb_cusum"])
    assert np.maximum(cases, 0) == close_to(wanted["nb_cusum_cases"])


def test_the_fit_is_that_of_glrnb(reference):
    oracle, parameters = reference
    counts = oracle["count"].to_numpy(float)[:TRAINING]
    model = fit_counts(waves(TRAINING), counts, np.zeros(TRAINING), is_poisson=False)
    assert [model.dispersion, *model.coefficients] == close_to(parameters, REFIT)


@pytest.mark.parametrize(
    ("settings", "expected", "chart", "tolerance"),
    [
        ({}, "nb_expected", "nb_glr", REFIT),
        ({"ratio": 1.5}, "nb_expected", "nb_cusum", REFIT),
        ({"distribution": "poisson"}, "pois_expected", "pois_glr", 1e-8),
    ],
)
def test_results_are_those_of_glrnb(reference, settings, expected, chart, tolerance):
    oracle, _ = reference
    result = get_method("glr", settings).assess(as_panel(oracle["count"]))
    assert result.alarm[0].tolist() == (oracle[f"{chart}_alarm"] == 1).tolist()
    assert result.expected[0] == close_to(oracle[expected], tolerance)
    assert result.score[0] == close_to(oracle[chart], tolerance)
    if "ratio" in settings:
        assert result.upper[0] == close_to(oracle["nb_cusum_cases"], tolerance)


def test_the_fit_agrees_with_statsmodels():
    counts, _ = seasonal(TRAINING)
    model = fit_counts(waves(TRAINING), counts, np.zeros(TRAINING), is_poisson=False)
    general = sm.NegativeBinomial(counts, waves(TRAINING)).fit(method="bfgs", gtol=1e-7, maxiter=200, disp=0)
    assert [*model.coefficients, model.dispersion] == close_to(general.params, 1e-6)


@pytest.mark.parametrize("level", [0.5, 20, 5000])
def test_slight_overdispersion_is_told_from_none(level):
    for counts in np.random.default_rng(5).poisson(level, (30, TRAINING)).astype(float):
        model = fit_counts(np.ones((TRAINING, 1)), counts, np.full(TRAINING, np.log(level)), is_poisson=False)
        assert (model.dispersion > POISSON) == (counts.var() > counts.mean())


@pytest.mark.parametrize(("level", "dispersion"), [(0.5, 1 / 8), (12, 1 / 8), (12, POISSON), (300, 2.0)])
def test_the_statistic_is_the_maximum_over_every_start_and_size(level, dispersion):
    counts, means = seasonal(70, level)
    counts[45:55] *= 3
    is_kept = np.arange(70) % 11 != 3

    def log_likelihood(rows, shift):
        raised = means[rows] * np.exp(shift)
        if dispersion == POISSON:
            return (counts[rows] * np.log(raised) - raised).sum()
        return (counts[rows] * np.log(raised) - (counts[rows] + 1 / dispersion) * np.log1p(dispersion * raised)).sum()

    def best(rows):
        found = optimize.minimize_scalar(lambda shift: -log_likelihood(rows, shift), bounds=(0, 6))
        return max(0, -found.fun - log_likelihood(rows, 0))

    wanted, memory = [], []
    for day in range(70):
        wanted.append(max(best([*memory[start:], day]) for start in range(len(memory) + 1)))
        if is_kept[day]:
            memory = [] if wanted[-1] > 5 else [*memory, day]
    with np.errstate(all="ignore"):
        assert chart_glr(Monitored(counts, means, is_kept, dispersion), 5)[0] == close_to(wanted, 1e-6)


def test_the_cusum_sums_log_likelihood_ratios_and_restarts_after_an_alarm():
    counts = np.array([4.0, 18, 20, 15])
    ratios = stats.nbinom.logpmf(counts, 50, 50 / 65) - stats.nbinom.logpmf(counts, 50, 50 / 60)
    score, _ = chart_cusum(Monitored(counts, np.full(4, 10.0), np.ones(4, dtype=bool), 1 / 50), np.log(1.5), 4)
    assert score == close_to([0, ratios[1], ratios[1] + ratios[2], ratios[3]])


@pytest.mark.parametrize("settings", [{}, {"distribution": "poisson"}, {"ratio": 2}])
@pytest.mark.parametrize("level", [0.5, 12, 3000])
def test_a_count_at_the_limit_scores_the_threshold(settings, level):
    method = get_method("glr", settings)
    counts, _ = seasonal(200, level)
    result = method.assess(as_panel(counts))
    assert (result.alarm == (counts > result.upper)).all()
    for day in range(TRAINING, 200, 6):
        at_limit = [*counts[:day], result.upper[0, day]]
        assert method.assess(as_panel(at_limit)).score[0, -1] == pytest.approx(5, abs=0.01)


def test_a_daily_mean_follows_weekday_and_total():
    totals = np.random.default_rng(2).integers(500, 1500, 420)
    mean = totals * np.resize([0.1, 0.1, 0.1, 0.1, 0.1, 0.2, 0.3], 420)
    result = get_method("glr").assess(as_panel(np.random.default_rng(3).poisson(mean), step=1, totals=totals))
    assert result.expected[0, 364:] == pytest.approx(mean[364:], rel=0.05)


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(("today", "is_alarm"), [(0, False), (1, False), (3, True)])
def test_after_zeros_a_lone_case_is_no_alarm(step, today, is_alarm):
    result = get_method("glr").assess(as_panel([0] * 400 + [today], step))
    assert result.is_assessed[0, -1]
    assert result.alarm[0, -1] == is_alarm


@pytest.mark.parametrize("distribution", ["negative_binomial", "poisson"])
def test_a_huge_count_in_training_does_not_break_the_fit(distribution):
    counts, _ = seasonal(170)
    counts[80] = 1e5
    assert get_method("glr", {"distribution": distribution}).assess(as_panel(counts)).is_assessed[0, TRAINING:].all()


def test_training_waits_for_enough_rows_outside_outbreaks():
    counts, _ = seasonal(170)
    result = get_method("glr").assess(as_panel(counts, is_outbreak=np.arange(170) // 10 == 4))
    assert result.reason[0, 165:167].tolist() == [Reason.SHORT_HISTORY, Reason.ASSESSED]


def test_a_fit_that_overflows_is_not_assessed():
    counts, _ = seasonal(170)
    counts[80] = 1e300
    assert set(get_method("glr").assess(as_panel(counts)).reason[0, TRAINING:]) == {Reason.FIT_FAILED}
