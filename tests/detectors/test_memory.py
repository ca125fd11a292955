"""With the memory of earlier runs, a detector gives the very numbers that it gives without."""

from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.series import draw_counts, make_panel
from tocsin.detectors import adaptive_filter, arima, parse_method
from tocsin.detectors.memory import Memory, remembering

DAYS = 470


def awkward_panel(step=1):
    counts = np.array([draw_counts(DAYS, level, seed, step) for seed, level in enumerate([300, 40, 2, 15, 60, 25])])
    counts[1, 400:430] = np.nan  # silent while a checkpoint is made
    counts[2, np.arange(DAYS) % 5 > 1] = np.nan
    counts[3, :395] = np.nan  # begins late
    counts[4, 385:425] *= 3
    counts[:, 404] = np.nan
    coverage = np.ones(counts.shape)
    coverage[5, 410:413] = 0.3
    siblings = np.column_stack([[-1, 0, 1, 2, 0, 1], [0, 0, 0, 0, 1, 1]])
    return make_panel(counts, step, is_holiday=np.arange(DAYS) % 23 == 0, coverage=coverage, siblings=siblings)


def until(panel, end):
    by_day = ("dates", "counts", "is_holiday", "coverage")
    return replace(panel, **{name: rows[..., :end] for name in by_day if (rows := getattr(panel, name)) is not None})


class Runs:
    def __init__(self, label):
        self.method, self.pieces = parse_method(label), {}

    def assess(self, panel, start):
        memory = Memory(self.pieces)
        with remembering(memory):
            result = self.method.assess(panel, start)
        self.pieces = {digest: self.pieces[digest] for digest in memory.kept} | memory.made
        return result


def assert_same(result, whole, start):
    for name, values in vars(result).items():
        np.testing.assert_array_equal(values[:, start:], getattr(whole, name)[:, start : values.shape[1]], name)


@pytest.mark.parametrize(
    ("label", "step"), [("adaptive", 1), ("adaptive", 7), ("adaptive borrow=false", 1), ("arima", 1)]
)
def test_run_after_run_and_after_revisions_results_are_those_of_one_run(label, step):
    panel, runs, start = awkward_panel(step), Runs(label), 0
    whole = runs.method.assess(panel)
    for end in (380, 381, 392, 393, 406, 420, 421, 429, 431, 440, 462, DAYS):
        assert_same(runs.assess(until(panel, end), start), whole, start)
        start = end
    for day in (DAYS - 3, 448, 447, 100):
        panel.counts[[0, 4], day] += 30
        assert_same(runs.assess(panel, day), runs.method.assess(panel), day)
    # A change that nobody announced is noticed too.
    panel.counts[1, 200] += 9
    assert_same(runs.assess(panel, DAYS - 1), runs.method.assess(panel), DAYS - 1)


def test_a_series_whose_first_sibling_reports_after_the_checkpoint():
    counts = np.array([draw_counts(200, seed=seed) for seed in range(2)])
    counts[1, :150] = np.nan
    panel, runs = make_panel(counts, siblings=[[0, 0], [1, 0]]), Runs("adaptive")
    whole = runs.method.assess(panel)
    for end in range(170, 201, 2):
        assert_same(runs.assess(until(panel, end), end - 2), whole, end - 2)


def test_a_series_that_returns_after_a_year_leaves_its_earlier_results_alone():
    counts = draw_counts(560)
    counts[100:500], counts[500:] = np.nan, 3 * counts[500:]
    panel, method = make_panel(counts), parse_method("adaptive")
    whole = method.assess(panel)
    assert_same(method.assess(until(panel, 100)), whole, 0)
    assert whole.expected[0, 535:].mean() == pytest.approx(counts[535:].mean(), rel=0.1)


def test_the_next_day_repeats_little(monkeypatch):
    panel, days, fits = awkward_panel(), [], []
    advance, fit = adaptive_filter._Model.advance, arima.fit_arma
    monkeypatch.setattr(adaptive_filter._Model, "advance", lambda *args: days.append(1) or advance(*args))
    monkeypatch.setattr(arima, "fit_arma", lambda *args: fits.append(1) or fit(*args))
    for label in ("adaptive", "arima"):
        runs = Runs(label)
        runs.assess(until(panel, DAYS - 1), DAYS - 2)
        assert len(days) >= DAYS - 2 or len(fits) >= 5
        days.clear(), fits.clear()
        runs.assess(panel, DAYS - 1)
        assert (len(days) < 28, fits) == (True, [])
