import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.burden.examples import LIFE
from tests.command import tocsin
from tocsin import InputError, burden
from tocsin.burden.ages import read_one_age
from tocsin.studies.burden.years import Valuation

pytestmark = pytest.mark.filterwarnings("ignore::tocsin.burden.BurdenWarning")

PLAIN = ("--discount", 0, "--no-age-weights")
STUDY = Valuation(0.03, True)
CASES = (
    "onset,age,sex,severity,duration,death_date",
    "2020-03-01,30,F,DF,36.525,",
    "2020-04-01,52,M,dengue haemorrhagic fever,73.05,",
    "2021-05-01,60,M,DF,,2021-05-01",
)


def test_taiwans_line_list_gives_the_published_yld_a_case(shared):
    cases, rates = (
        shared / "data" / name for name in ("dengue_cases_2000_2007.csv", "taiwan_death_rates_2000_2005.csv")
    )
    table = tocsin("burden", "daly", cases, "--weight", 0.2, "--duration", 8.35, "--life-table", rates).table
    assert table["cases"].sum() == 9921
    assert table["yld"].sum() / 9921 == pytest.approx(46.76 / 9321, rel=0.02)


def test_taiwans_death_rates_give_its_life_expectancy(shared, write):
    cases = write("cases.csv", "onset,age,sex,death_date", *(f"2003-01-01,0,{sex},2003-01-01" for sex in "FM"))
    rates = shared / "data" / "taiwan_death_rates_2000_2005.csv"
    table = tocsin("burden", "daly", cases, "--life-table", rates, "--by", "sex", *PLAIN).table
    assert table["yll"].tolist() == pytest.approx([80, 74], abs=1)


def test_a_line_list_in_cp950_with_roc_dates_bands_and_counts(write):
    lines = ("發病日,性別,年齡層,確定病例數", "96/10/21,女,50-54,2", "96/11/30,男,70+,1", "96/12/31,男,5月9日,1")
    result = tocsin(
        "burden", "daly", write("cases.csv", *lines, encoding="cp950"), "--by", "age", "--date-order", "era"
    )
    assert result.table[["year", "age_group", "cases"]].to_numpy().tolist() == [
        [2007, "5-9", 1],
        [2007, "50-54", 2],
        [2007, "70+", 1],
    ]
    assert result.table["yld"].tolist() == pytest.approx(0.2 * STUDY.years_lost([7, 52, 75], 8.35 / 365.25) * [1, 2, 1])


def test_unknown_deaths_are_empty_and_said_to_be_unknown(write):
    result = tocsin("burden", "daly", write("cases.csv", "onset,age", "2020-03-01,30"))
    assert result.out.splitlines()[0] == "year,cases,deaths,yld,yll,daly"
    assert result.table[["deaths", "yll"]].isna().all(axis=None)
    assert "unknown, not zero" in result.err
    assert "no column severity" in result.err


def test_an_empty_column_of_deaths_is_not_taken_for_none_without_a_word(write):
    undated = tocsin("burden", "daly", write("cases.csv", "onset,age,death_date", "2020-03-01,30,"))
    assert (undated.table["deaths"][0], "taken to mean that nobody died" in undated.err) == (0, True)
    unflagged = tocsin("burden", "daly", write("cases.csv", "onset,age,died", "2020-03-01,30,"))
    assert (unflagged.table["deaths"].isna()[0], "unknown, not zero" in unflagged.err) == (True, True)


def test_worked_numbers_without_weights_or_discounting(write):
    files = write("cases.csv", *CASES), "--life-table", write("life.csv", *LIFE)
    table = tocsin("burden", "daly", *files, *PLAIN, "--population", 2e6).table
    expected = [[2020, 2, 0, 0.02 + 0.1, 0, 0.12, 0.06], [2021, 1, 1, 0, 20, 20, 10]]
    np.testing.assert_allclose(table.to_numpy(float), expected)
    table = tocsin("burden", "daly", *files, *PLAIN, "--by", "severity,sex", "--weight", "dhf=1").table
    assert table[["severity", "sex"]].to_numpy().tolist() == [["DF", "F"], ["DHF", "M"], ["DHF", "M"]]
    assert table["yld"].tolist() == pytest.approx([0.02, 0.2, 0])


def test_a_late_death_is_discounted_back_to_the_onset():
    cases = pd.DataFrame({"onset": ["2016-01-01"], "age": [56], "sex": ["F"], "death_date": ["2020-01-01"]})
    row = burden.daly(cases, life_table=pd.read_csv(io.StringIO("\n".join(LIFE)))).iloc[0]
    assert row["yld"] == pytest.approx(0.5 * STUDY.years_lost(56, 4))
    assert row["yll"] == pytest.approx(STUDY.years_lost(60, 24) * np.exp(-0.03 * 4))


def test_every_bad_line_is_reported_and_none_is_dropped_unasked(write):
    bad = (
        "2020-03-01,30,F,DF,-1,",
        "2020-03-01,30,F,grave,5,",
        "2020-03-01,95,F,DF,,2020-03-05",
        "2020-03-01,130,F,DF,5,",
        "2020-03-01,30,F,DF,,2020-02-01",
        "soon,30,F,DF,5,",
        "2020-03-01,30,F,DF,-2,",
        "2020-03-01,30,F,DF,5,,,extra",
        "2020-03-01,,F,DF,5,",
    )
    files = write("cases.csv", *CASES, *bad), "--life-table", write("life.csv", *LIFE)
    refused, skipped = tocsin("burden", "daly", *files), tocsin("burden", "daly", *files, "--skip-bad")
    assert (refused.code, refused.out, skipped.code, skipped.table["cases"].sum()) == (3, "", 0, 3)
    for said in (refused.err, skipped.err):
        for part in (
            "9 lines",
            "lines 5, 11: the duration is negative",
            "line 6: the severity is unknown",
            "line 7: the age at death is beyond the life table",
            "line 8: the age is unreadable, or beyond",
            "line 9: the death is before the onset",
            "line 10: the date in onset cannot be read",
            "line 12: give 6 cells",
            "line 13: the age is missing",
        ):
            assert part in said


def test_a_frame_meets_the_same_checks_and_warns():
    cases = pd.DataFrame({"onset": pd.to_datetime(["2020-01-01"] * 2), "age": [30, 40], "duration": [np.nan, -1]})
    with pytest.raises(InputError, match="row 1: the duration is negative"):
        burden.daly(cases)
    with pytest.warns(burden.BurdenWarning, match="unknown, not zero"):
        assert burden.daly(cases, skip_bad=True)["cases"].tolist() == [1]


@pytest.mark.parametrize(
    ("text", "years", "group"),
    [
        ("4", 4, "0-4"),
        ("4,5", 4.5, "0-4"),
        ("18 months", 1, "0-4"),
        ("<1", 0, "0-4"),
        ("50~54歲", 52, "50-54"),
        ("19-64", 41.5, "19-64"),
        ("70歲以上", 75, "70+"),
    ],
)
def test_ages(text, years, group):
    assert (read_one_age(text).years, read_one_age(text).group) == (years, group)


def test_decimal_commas_a_row_of_totals_and_a_doubtful_duration(write):
    cases = write("cases.csv", "onset;age;duration", "2020-01-01;30;8,125", "2020-01-02;30;100,5", "Total;;108,625")
    result = tocsin("burden", "daly", cases, "--weight", 1, *PLAIN)
    assert result.table["yld"][0] == pytest.approx(108.625 / 365.25)
    assert "line 3: the illness lasts more than 60 days" in result.err
    assert "line 4: passed over as a total" in result.err


def test_a_birthday_counts_on_its_day():
    cases = pd.DataFrame({"onset": ["2021-03-01", "2021-02-28"], "birth_date": ["2016-03-01"] * 2})
    assert burden.daly(cases, by="age")["age_group"].tolist() == ["0-4", "5-9"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["sex,age,life_expectancy", "F,0,80"], "is for one sex"),
        (["age,death_rate", "0,0.005", "40,0.002"], "ends before old age"),
        (["age,death_rate", "0,5.2", "90,180"], "lines 2, 3: the death_rate is too high"),
        (["age,life_expectancy", "0,80", "0,81", "90,4"], "line 3: an earlier line has this sex and age"),
    ],
)
def test_a_wrong_life_table_is_refused_even_with_skip_bad(write, lines, words):
    result = tocsin(
        "burden", "daly", write("cases.csv", *CASES), "--life-table", write("life.csv", *lines), "--skip-bad"
    )
    assert (result.code, words in result.err) == (3, True), result.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Give --life-table"),
        (["--weight", "1.5"], "out of range"),
        (["--duration", "nan"], "out of range"),
        (["--weight", "mild=0.1"], "no severity 'mild'"),
        (["--weight", "DF"], "SEVERITY=NUMBER"),
        (["--disease", "plague"], "no disease 'plague'"),
        (["--population", "0"], "number of people"),
        (["--report", "page.csv"], ".html"),
    ],
)
def test_wrong_calls(write, options, words):
    result = tocsin("burden", "daly", write("cases.csv", *CASES), *options)
    assert (result.code, words in result.err) == (2, True), result.err


def test_another_disease_supplies_its_own_values(write):
    disease = write("flu.toml", 'name = "flu"', "[severities.ill]", "weight = 0.1", "days = 36.525")
    cases = write("cases.csv", "onset", "2020-01-05", "2020-02-05")
    assert tocsin("burden", "daly", cases, "--disease", disease, "--profile", "generic").table["yld"][
        0
    ] == pytest.approx(0.02)
    assert tocsin("burden", "sensitivity", cases, "--disease", disease, "--table", "tornado").table[
        "input"
    ].tolist() == ["duration", "discount", "weight_ill"]


def test_the_docs_python_runs():
    page = (Path(__file__).parents[2] / "docs" / "burden.md").read_text("utf-8")
    names = {}
    exec(re.findall(r"(?s)```python\n(.*?)```", page)[0], names)
    assert names["table"]["deaths"].tolist() == [0, 1]


def test_the_command_imports_neither_prefect_nor_mpyc(write):
    program = "import sys; from tocsin.cli import main; main(); assert not {'prefect', 'mpyc'} & set(sys.modules)"
    cases = write("cases.csv", "onset,age", "2020-03-01,30")
    subprocess.run([sys.executable, "-c", program, "burden", "daly", cases], check=True, capture_output=True)
