import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from tocsin.alerts.discoveries import discover


def test_equal_shares_give_benjamini_and_hochberg():
    for p_values in np.random.default_rng(1).random((50, 20)) ** 4:
        assert (
            discover(p_values, np.full(20, 1 / 20), 0.05).tolist()
            == multipletests(p_values, 0.05, "fdr_bh")[0].tolist()
        )


def test_a_larger_share_needs_less_evidence():
    assert discover(np.array([0.04, 0.04]), np.array([0.9, 0.1]), 0.05).tolist() == [True, False]
    assert discover(np.array([]), np.array([]), 0.05).tolist() == []


def test_without_an_outbreak_the_chance_of_any_discovery_is_the_level():
    shares = np.r_[np.full(10, 0.05), np.full(50, 0.01)]
    days = [discover(p_values, shares, 0.1).any() for p_values in np.random.default_rng(2).random((5000, 60))]
    assert np.mean(days) == pytest.approx(0.1, abs=0.015)
