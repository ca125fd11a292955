import numpy as np
import pytest

from tocsin.detectors import Panel
from tocsin.evaluation.injection import SHAPES, SIZES, inject, noise_sd
from tocsin.evaluation.outbreaks import Outbreaks, first_alarms, thresholds_at

NAN = np.nan


def poisson_panel(series=7, days=1400, mean=100.0):
    counts = np.random.default_rng(1).poisson(mean, (series, days)).astype(float)
    return Panel(np.datetime64("2020-01-06") + np.arange(days), counts, totals=counts + 500)


def test_visits_are_added_on_outbreak_days_alone_and_to_the_totals_too():
    panel = poisson_panel()
    injection = inject(panel, np.random.default_rng(0))
    extra = injection.panel.counts - panel.counts
    assert not extra[~injection.outbreaks.days(extra.shape)].any()
    assert np.array_equal(np.nansum(injection.outbreaks.windows(extra), axis=1), injection.visits)
    assert np.array_equal(injection.panel.totals - panel.totals, extra)
    assert len(set(zip(injection.shapes, injection.sizes, strict=True))) == len(SHAPES) * len(SIZES)
    assert len(set(injection.outbreaks.start[injection.outbreaks.series == 0] % 7)) > 1


def test_siblings_take_turns():
    panel = poisson_panel()
    assert inject(panel, np.random.default_rng(0)).outbreaks.days(panel.counts.shape).sum(axis=0).max() == 1


def test_no_outbreak_touches_a_missing_or_forbidden_day():
    panel = poisson_panel(series=30)
    panel.counts[:, ::17] = NAN
    allowed = np.broadcast_to(np.arange(1400) > 700, panel.counts.shape)
    days = inject(panel, np.random.default_rng(0), allowed=allowed).outbreaks.days(panel.counts.shape)
    assert days.any()
    assert not (days & (np.isnan(panel.counts) | ~allowed)).any()


def test_a_size_is_in_standard_deviations_of_the_noise_whatever_the_weekly_pattern():
    panel = poisson_panel(series=40)
    panel.counts[:, ::7] += 300
    assert noise_sd(panel)[:, 100:].mean() == pytest.approx(12, rel=0.05)  # the Poisson spread of the mean, 143
    spikes = inject(poisson_panel(series=40), np.random.default_rng(0), shapes=["spike"], sizes=[3])
    assert spikes.visits.mean() == pytest.approx(30, rel=0.1)


def test_a_threshold_lets_through_no_more_than_the_rate():
    scores = np.array([[5, 1, 4, 2, 3], [1, 1, 1, 1, 1], [NAN, 7, NAN, 9, 8], [NAN] * 5], dtype=float)
    assert np.array_equal(thresholds_at(scores, 0.4), [3, 1, 8, NAN], equal_nan=True)


def test_a_delay_runs_to_the_first_alarm_inside_the_outbreak():
    scores = np.array([[9, 0, 0, 9, 0, 0, 9], [0, 2, 0, 0, 0, 0, 0]], dtype=float)
    outbreaks = Outbreaks(np.array([0, 0, 1]), np.array([1, 4, 1]), np.array([3, 2, 1]))
    delays = first_alarms(outbreaks.windows(scores), np.array([5.0, 1.0])[outbreaks.series])
    assert np.array_equal(delays, [2, NAN, 0], equal_nan=True)
