import numpy as np
import pytest

from tocsin.evaluation.rise import rise_roc, saturday_roc

NAN = np.nan


def test_worked_example():
    #                  .  .  rise     .  rise rise .
    counts = np.array([1, 2, 3, 3, 1, 2, 4, 5, 0], dtype=float)
    scores = np.array([3, 0, 0, 0, 0, 0, 0, 2, 2], dtype=float)
    roc = rise_roc(counts, scores, [1, 2])
    assert (roc.days, roc.positive_days) == (7, 3)
    assert roc.sensitivity.tolist() == pytest.approx([2 / 3, 1 / 3])
    assert roc.specificity.tolist() == pytest.approx([3 / 4, 1])
    assert roc.auc == pytest.approx(1 / 4 * (1 / 3 + 2 / 3) / 2 + 3 / 4 * (2 / 3 + 1) / 2)


def test_days_not_assessed_or_beside_a_gap_do_not_count():
    counts = np.array([1, 2, 3, 4, NAN, 6, 7, 8, 8])
    scores = np.array([NAN, NAN, NAN, 9, NAN, 0, 0, 0, 0])
    roc = rise_roc(counts, scores, [1])
    assert (roc.days, roc.positive_days, roc.sensitivity[0], roc.specificity[0]) == (3, 2, 0.5, 1)


def test_a_detector_that_never_alarms_scores_a_half():
    assert rise_roc(np.array([1.0, 2, 3, 1]), np.zeros(4), [1, 2, 3]).auc == 0.5


def test_a_series_without_a_rise_has_no_area():
    assert np.isnan(rise_roc(np.ones(9), np.zeros(9), [1]).auc)


def test_the_saturday_rule_catches_every_weekend_rise():
    dates = np.datetime64("2024-01-01") + np.arange(72)  # from a Monday
    roc = saturday_roc(dates, np.resize([72.0, 70, 68, 70, 70, 82, 104], 72))
    assert (roc.sensitivity[0], roc.specificity[0]) == (1, pytest.approx(5 / 6))
