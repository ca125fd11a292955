import pytest

from tests.burden.examples import PUBLISHED_YEARS
from tests.command import tocsin
from tocsin import burden

pytestmark = pytest.mark.filterwarnings("ignore::tocsin.burden.BurdenWarning")

# Tables 14 to 16 of DOH97-DC-2006: the four years, and their mean.
PUBLISHED = {
    "cases_averted": [484.8594, 207.6386, 466.5515, 538.2011, 424.3126],
    "dalys_averted": [10.5162, 4.4968, 12.5839, 6.0474, 8.4111],
    "costs_saved": [3422351, 1465495, 3328103, 3736144, 2988023],
    "net_cost": [4267062, 6223918, 4361310, 3953269, 4701390],
    "cost_per_daly": [405760, 1384089, 346578, 653715, 558952],
    "cost_per_case": [8801, 29975, 9348, 7345, 11080],
}
HEADER = "onset,county,imported,screened,arrival,severity"


def test_the_published_table_follows_from_its_printed_inputs():
    table = burden.icer(PUBLISHED_YEARS)
    assert table["year"].tolist() == ["2004", "2005", "2006", "2007", "mean"]
    for column, values in PUBLISHED.items():
        assert table[column].tolist() == pytest.approx(values, rel=0.0025), column


def test_the_rounding_of_the_expected_cases_is_all_that_differs():
    years = PUBLISHED_YEARS
    usual = PUBLISHED["cases_averted"][:4] / (1 + years["local_severe"] / years["local_cases"])
    unrounded = years.assign(expected_cases=years["local_cases"] + usual)
    assert unrounded["expected_cases"].round().equals(years["expected_cases"].astype(float))
    table = burden.icer(unrounded)
    for column, values in PUBLISHED.items():
        assert table[column].tolist() == pytest.approx(values, rel=6e-5), column
    assert table["net_cost"].tolist() == pytest.approx(PUBLISHED["net_cost"], abs=1.5)


def test_case_data_by_the_studys_rules(write):
    local = ["2020-09-01,高雄市,0,0,,DF"] * 9 + ["2020-09-01,Kaohsiung City,0,0,,DHF"]
    missed = ["2020-06-01,高雄市,1,0,,DF", "2020-12-31,高雄市,1,0,,DF"]
    harmless = ["2020-05-31,高雄市,1,0,,DF", "2020-07-01,臺北市,1,0,,DF", "2020-05-20,高雄市,1,1,2020-05-20,DF"]
    caught = [f"2020-07-10,臺北市,1,1,2020-07-{day:02},DF" for day in range(9, 17)]
    cases = write("cases.csv", HEADER, *local, *missed, *harmless, *caught)
    row = tocsin("burden", "icer", cases, "--cost", 1000, "--case-cost", 10, "--gdp", 100).table.iloc[0]
    averted = 10 / 2 * (1 + 0.8 + 0.6 + 0.4 + 0.2 + 0.2)
    assert row[["expected_cases", "cases_averted", "severe_averted"]].tolist() == pytest.approx(
        [10 + averted, 1.1 * averted, 0.1 * averted]
    )
    assert row["net_cost"] == pytest.approx(1000 - 11 * averted)
    assert row["times_gdp"] == pytest.approx(row["net_cost"] / (averted * (46.76 / 9321 + 0.1 * 344.91 / 302)) / 100)


def test_a_year_without_an_estimate_is_empty_and_not_zero(write):
    header = "year,local_cases,local_severe,missed_imports,caught_imports"
    result = tocsin("burden", "icer", write("years.csv", header, "2020,10,0,0,3", "2021,10,0,5,1", "2022,0,0,0,2"))
    assert result.table["cases_averted"].fillna(-1).tolist() == [-1, 2, 0, 1]
    assert result.table["cost_per_daly"].isna().tolist() == [True, False, True, False]
    assert "In 2020, no missed import" in result.err


def test_the_acceptability_curve_crosses_a_half_near_the_ratio():
    curve = burden.icer(PUBLISHED_YEARS, table="acceptability").set_index("times_gdp")["probability"]
    assert curve.is_monotonic_increasing
    assert curve[0] == 0
    assert curve[0.9] < 0.5 < curve[1.15]


def test_wrong_years_are_reported_by_line(write):
    years = write("years.csv", "year,local_cases,expected_cases", "2020,10,5", "2021,10,20", "2021,10,", "2022,-1,4")
    result = tocsin("burden", "icer", years)
    assert result.code == 3
    for part in (
        "line 2: expected_cases",
        "line 4: an earlier line",
        "line 4: the expected_cases is missing",
        "line 5",
    ):
        assert part in result.err
