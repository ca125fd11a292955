import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from tocsin.studies.burden.life_table import LifeTable, from_death_rates
from tocsin.studies.burden.years import Valuation

RATES = st.just(0.0) | st.floats(0, 0.2)


@settings(deadline=None, max_examples=200)
@given(st.floats(0, 110), st.just(0.0) | st.floats(1e-3, 100), RATES, st.booleans())
def test_the_formula_agrees_with_numerical_integration(age, years, rate, is_weighted):
    def worth(since):
        weight = 0.16243 * (age + since) * math.exp(-0.04 * (age + since)) if is_weighted else 1
        return weight * math.exp(-rate * since)

    assert Valuation(rate, is_weighted).years_lost(age, years) == pytest.approx(quad(worth, 0, years)[0], rel=1e-8)


@settings(deadline=None)
@given(st.floats(0, 110), st.integers(1, 730), st.floats(0, 0.06), st.booleans())
def test_four_terms_of_the_series_hold_for_two_years(age, days, rate, is_weighted):
    valuation = Valuation(rate, is_weighted)
    summed = valuation.series(np.array([age]), 4)[0] @ float(days) ** np.arange(1, 5)
    assert summed == pytest.approx(valuation.years_lost(age, days / 365.25), rel=1e-3)


def test_life_expectancy_is_the_area_under_the_survival_curve():
    ages, rates = np.array([0.0, 1, 50, 80]), np.array([0.01, 0, 0.02, 0.2])

    def alive(age):
        return math.exp(-(np.clip(age - ages, 0, np.diff([*ages, math.inf])) * rates).sum())

    table = from_death_rates(ages, rates, math.inf)
    for age in (0, 30, 63, 95):
        assert table.at(np.array(age)) == pytest.approx(quad(alive, age, 300, points=ages)[0] / alive(age))


def test_unknown_sex_takes_the_mean_and_an_age_beyond_the_table_nothing():
    by_sex = {sex: from_death_rates(np.array([0.0]), np.array([rate]), 90) for sex, rate in (("F", 0.1), ("M", 0.2))}
    years = LifeTable(by_sex).years_left(np.array(["F", "M", "unknown", "F"], object), np.array([5, 5, 5, 90]))
    np.testing.assert_allclose(years, [10, 5, 7.5, np.nan])
