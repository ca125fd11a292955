import pandas as pd
import pytest

from tests.command import tocsin
from tocsin import burden

pytestmark = pytest.mark.filterwarnings("ignore::tocsin.burden.BurdenWarning")

LIFE = pd.DataFrame({"age": ["0", "80+"], "life_expectancy": [80, 8]})
CASES = pd.DataFrame(
    {"onset": "2020-01-01", "age": [10, 35, 60, 70], "severity": ["DF", "DF", "DHF", "DHF"], "died": [0, 0, 0, 1]}
)


def test_the_published_grid_follows_from_the_published_totals(write):
    table = tocsin(
        "burden", "sensitivity", write("totals.csv", "severity,yld,yll", "DF,46.76,0", "DHF,4.05,340.86")
    ).table
    published = [391.67, 394.18, 395.07, 485.19, 487.70, 488.59, 534.28, 536.79, 537.69]
    assert table[["weight_DF", "weight_DHF"]].to_numpy().tolist() == [
        [a, b] for a in (0.2, 0.6, 0.81) for b in (0.5, 0.81, 0.92)
    ]
    assert table["daly"].tolist() == pytest.approx(published, abs=0.01)


def test_each_cell_and_bar_is_what_daly_gives_for_those_inputs():
    def total(**changes):
        return burden.daly(CASES, **{"life_table": LIFE} | changes)["daly"].sum()

    for row in burden.sensitivity(CASES, life_table=LIFE).itertuples():
        assert row.daly == pytest.approx(total(weight={"DF": row.weight_DF, "DHF": row.weight_DHF}))
    bars = burden.sensitivity(CASES, life_table=LIFE, table="tornado").set_index("input")
    assert bars["swing"].is_monotonic_decreasing
    assert bars.loc["discount", "daly_at_low"] == pytest.approx(total(discount=0))
    assert bars.loc["age_weights", "daly_at_low"] == pytest.approx(total(age_weights=False))
    assert bars.loc["weight_DF", "daly_at_high"] == pytest.approx(total(weight={"DF": 0.81}))
    longer = LIFE.assign(life_expectancy=LIFE["life_expectancy"] * 1.1)
    assert bars.loc["life_expectancy", "daly_at_high"] == pytest.approx(total(life_table=longer))


def test_intervals_are_the_quantiles_of_the_stated_distribution(write):
    lines = ('name = "x"', "[severities.ill]", "weight = 0.5", "days = 365.25", "weight_range = [0, 1]")
    disease = write("x.toml", *lines, "[ranges]", "duration = [1, 1]")
    table = burden.sensitivity(CASES[["onset"]][:1], table="intervals", disease=disease).set_index("measure")
    # The quantiles of Beta(3, 3).
    assert table.loc["yld"].tolist() == pytest.approx([0.5, 0.5, 0.1466, 0.8534], abs=0.01)
    assert table.loc["yll"].isna().all()


def test_a_seed_fixes_the_draws():
    one, again, other = (burden.sensitivity(CASES, life_table=LIFE, table="intervals", seed=seed) for seed in (1, 1, 2))
    assert one.equals(again)
    assert not one.equals(other)
    assert ((one["lower"] < one["estimate"]) & (one["estimate"] < one["upper"])).all()
