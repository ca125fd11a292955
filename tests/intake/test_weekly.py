"""Weekly files, as Taiwan CDC publishes them and as anyone might write them."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import tocsin
from tests.command import tocsin as command
from tests.intake.forms import TAIWAN, TODAY, read, rules
from tocsin.errors import InputError
from tocsin.intake.options import IntakeOptions
from tocsin.intake.series import read_series
from tocsin.profile import load_profile

INSURANCE = """年,週,就診類別,年齡別,縣市,腸病毒健保就診人次,健保就診總人次
2008,53,門診,0-2,台北市,5,50
2009,01,門診,0-2,台北市,2,20
2009,01,住院,0-2,台北市,1,10
2009,53,門診,0-2,台東縣,4,40
"""


def series(data, profile=TAIWAN):
    return read_series(data if isinstance(data, bytes) else data.encode(), "file", profile, IntakeOptions(), TODAY)


def test_a_series_adds_up_a_cell_keeps_care_types_apart_and_restores_zeros():
    frame = series(INSURANCE.encode("cp950")).astype({"date": str})
    assert frame[["就診類別", "縣市", "date", "count", "total"]].to_numpy().tolist() == [
        ["門診", "台北市", "2008-12-28", 7, 70],
        ["住院", "台北市", "2008-12-28", 1, 10],
        ["門診", "台東縣", "2009-12-27", 4, 40],
        ["門診", "台北市", "2009-12-27", 0, 0],
        ["住院", "台北市", "2009-12-27", 0, 0],
        ["門診", "台東縣", "2008-12-28", 0, 0],
    ]


@pytest.mark.parametrize("text", ["year,week,count\n2020,53,1\n", "week,count\n2020-W53,1\n", "週,人次\n202053,1\n"])
def test_a_week_starts_as_the_profile_says(text):
    assert str(series(text)["date"].iloc[0].date()) == "2020-12-27"
    assert str(series(text, load_profile("generic"))["date"].iloc[0].date()) == "2020-12-28"


def test_a_users_own_weekly_file_gets_no_zeros_and_no_invented_week():
    assert len(series("year,week,place,count\n2024,1,a,1\n2024,2,b,1\n")) == 2
    with pytest.raises(InputError, match="line 2: the year has no such week"):
        series("year,week,count\n2024,53,1\n")


def test_check_counts_the_weeks_and_says_that_a_run_would_not(tmp_path):
    (tmp_path / "weeks.csv").write_text(INSURANCE + "2010,54,門診,0-2,台東縣,4,40\n", encoding="utf-8")
    result = command("check", tmp_path / "weeks.csv", "--counts")
    assert result.out.splitlines()[1:] == [
        "2008-12-28,all,enterovirus,8,80",
        "2008-12-28,east,enterovirus,0,",
        "2008-12-28,taipei,enterovirus,8,80",
        "2009-12-27,all,enterovirus,4,40",
        "2009-12-27,east,enterovirus,4,40",
        "2009-12-27,taipei,enterovirus,0,",
    ]
    for words in ("file_weekly", "2009-W01 to 2009-W53 (MMWR", "counted 2, merged 2, replaced 0, quarantined 1"):
        assert words in result.err


def test_weekly_counts_never_enter_the_daily_warehouse(pipeline):
    pipeline.deliver("published.csv", INSURANCE.encode())
    sundays = [dt.date(2024, 1, 7) + dt.timedelta(weeks=week) for week in range(8)]
    pipeline.deliver("dated.csv", "date,region,syndrome,count", *(f"{day},east,hfmd,70" for day in sundays))
    pipeline.load("2024-03-01")
    assert pipeline.findings() == [("published.csv", 1, "file_weekly"), ("dated.csv", 1, "file_weekly")]
    assert pipeline.table("counts").empty


def test_a_revision_of_a_few_fridays_is_counted_with_a_warning(pipeline):
    fridays = [f"2024-03-{day:02}" for day in (1, 8, 15, 22)]
    pipeline.deliver("a.csv", "date,region,syndrome,count", *(f"{day},east,hfmd,7" for day in fridays))
    pipeline.load(fridays[-1])
    assert pipeline.counts("hfmd") == dict.fromkeys(fridays, 7)
    assert pipeline.findings() == [("a.csv", 1, "dates_one_weekday")]


def test_one_row_whose_column_says_week_is_no_day():
    assert rules(read("week ending,region,syndrome,count\n2024-03-02,east,hfmd,70\n")) == [("file_weekly", 1)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("RODS_Influenza_like_illness.csv", "utf-8"),
        ("RODS_EnteroviralInfection.csv", "utf-8"),
        ("NHI_EnteroviralInfection.csv", "utf-8"),
        ("NHI_Influenza_like_illness_2014-2016.csv", "cp950"),
    ],
)
def test_the_published_files_keep_their_sums_in_unbroken_weeks(shared, name, encoding):
    published = pd.read_csv(shared / "data" / name, encoding=encoding).filter(like="人次")
    frame = series((shared / "data" / name).read_bytes())
    assert frame.filter(["count", "total"]).sum().tolist() == published.sum().tolist()
    assert set(np.diff(np.unique(frame["date"])) // np.timedelta64(1, "D")) == {7}
    assert frame.groupby("date").size().nunique() == 1


def test_check_keeps_the_sum_of_a_published_file_with_repeated_cells(shared):
    path = shared / "data/RODS_EnteroviralInfection.csv"
    checked = tocsin.check(path)
    assert checked.counts.query("region == 'all'")["count"].sum() == pd.read_csv(path).iloc[:, -1].sum()
    assert checked.findings["rule"].tolist() == ["file_weekly"]
