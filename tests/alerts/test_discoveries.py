from types import SimpleNamespace

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from tocsin.alerts.discoveries import discover, discover_in_groups
from tocsin.profile import load_profile
from tocsin.warehouse.alerts import _sift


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


def test_an_outbreak_loosens_the_bar_for_its_own_group_only():
    p_values, shares = np.r_[np.full(20, 1e-9), 0.003, 0.003], np.full(22, 0.01)
    assert discover(p_values, shares, 0.03).all()
    found = discover_in_groups(p_values, shares, ["gut"] * 21 + ["lungs"], 0.03)
    assert found.tolist() == [True] * 21 + [False]
    assert discover_in_groups(np.array([]), np.array([]), [], 0.03).tolist() == []


@pytest.mark.parametrize(
    ("profile", "other", "is_found"), [("taiwan", "gi_rods", 1), ("taiwan", "ili_rods", 0), ("generic", "ili_rods", 1)]
)
def test_only_the_profile_can_say_that_syndromes_are_unrelated(profile, other, is_found):
    series = {"date": None, "age_group": "all", "count": 50, "expected": 20, "has_alarm": True, "share": 0.01}
    rows = [SimpleNamespace(region=str(at), syndrome="acute_diarrhea", score=9, **series) for at in range(20)]
    rows.append(SimpleNamespace(region="east", syndrome=other, score=2.5, **series))
    assert _sift(rows, 0.03, load_profile(profile))[-1].is_discovery == is_found
