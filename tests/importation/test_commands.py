"""The commands and functions, on files as users have them."""

import datetime as dt
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.command import tocsin
from tocsin import InputError, UsageError, importation

CASES = ["date,country", "2024-01-01,Malaysia", "2024-01-20,Vietnam", "2024-02-13,Malaysia", "2024-03-31,Malaysia"]
MONTHS = {"2024-01": 3100, "2024-02": 5800, "2024-03": 9300}
TRAVEL = ["month,country,travellers"] + [f"{m},{c},{n}" for m, n in MONTHS.items() for c in ("Malaysia", "Vietnam")]
COLUMNS = ["date", "travellers", "prevalence", "lower", "upper", "rate"]


@pytest.fixture
def write(tmp_path):
    def write(name, lines, encoding="utf-8"):
        (tmp_path / name).write_text("\n".join([*lines, ""]), encoding)
        return tmp_path / name

    return write


@pytest.fixture
def run(write):
    def run(command, *more, cases=CASES, travel=TRAVEL, encoding="utf-8"):
        travellers = write("travel.csv", travel, encoding) if isinstance(travel, list) else travel
        return tocsin("importation", command, write("cases.csv", cases, encoding), "--travellers", travellers, *more)

    return run


def test_one_country_has_the_six_columns_and_all_have_a_seventh(run):
    one, both = run("estimate", "--country", "Malaysia").table, run("estimate").table
    assert (list(one), list(both)) == (COLUMNS, ["country", *COLUMNS])
    assert one["date"].tolist() == pd.date_range("2024-01-01", "2024-03-31").strftime("%Y-%m-%d").tolist()
    assert one["travellers"].unique().tolist() == [100, 200, 300]
    assert ((one["lower"] < one["prevalence"]) & (one["prevalence"] < one["upper"])).all()
    assert one["rate"].tolist() == pytest.approx((one["travellers"] * one["prevalence"]).tolist())
    pd.testing.assert_frame_equal(both.query("country == 'Malaysia'")[COLUMNS], one)


@pytest.mark.parametrize("name", ["my", "MYS", "458", "馬來西亞", "马来西亚", "Malaisie", "馬來西亞 Malaysia"])
def test_a_country_goes_by_any_name(run, name):
    renamed = [line.replace("Malaysia", name) for line in CASES]
    expected = run("estimate", "--country", "Malaysia").out
    assert run("estimate", "--country", "Malaysia", cases=renamed).out == expected
    assert run("estimate", "--country", name).out == expected


def test_a_line_list_in_cp950_with_era_dates(run):
    cases = [
        "發病日,通報日,性別,是否境外移入,感染國家,確定病例數",
        "113/01/01,113/01/09,女,否,None,1",
        "113/01/20,113/01/29,男,是,韓國,2",
        "113/01/21,113/01/29,男,否,韓國,1",
        ",113/02/09,女,否,,1",
        "113/03/31,113/04/09,男,否,,1",
    ]
    travel = ["年,月,國別,旅客人次", *(f"113,{month},South Korea,{n}" for month, n in enumerate(MONTHS.values(), 1))]
    plain = ["date,country", "2024-01-20,KR", "2024-01-20,KR"]
    period = ["--from", "2024-01-01", "--to", "2024-03-31", "--country", "KR"]
    expected = run("estimate", *period, cases=plain, travel=[line.replace("Vietnam", "KR") for line in TRAVEL])
    assert run("estimate", "--country", "KR", cases=cases, travel=travel, encoding="cp950").out == expected.out
    assert expected.table["prevalence"].min() > 0


@pytest.mark.parametrize(
    "form",
    [
        "2024/{}",
        "20240{}",
        "1130{}",
        "113年{}月",
        "民國113年{}月",
        "{}/2024",
        "2024-0{}-01",
        "2024M0{}",
        "{name}-24",
        "{name} 2024",
    ],
)
def test_months_in_any_form(run, form):
    months = [form.format(number, name=name) for number, name in enumerate(("Jan", "Feb", "Mar"), 1)]
    travel = ["month,travellers", *(f"{month},{n}" for month, n in zip(months, MONTHS.values(), strict=True))]
    assert run("estimate", "--country", "MY", travel=travel).out == run("estimate", "--country", "MY").out


def test_constant_and_daily_travellers_and_day_numbers_agree(run):
    dated = run("estimate", "--country", "MY", travel=100)
    daily = ["day,travellers", *(f"{day},100" for day in range(91))]
    numbered = ["day", "0", "43", "90"]
    assert run("estimate", "--day-zero", "2024-01-01", cases=numbered, travel=daily).out == dated.out
    undated = run("estimate", cases=numbered, travel=100)
    assert undated.table["prevalence"].equals(dated.table["prevalence"])
    assert "--day-zero" in undated.err


def test_flights_spread_a_month_and_keep_its_total(run, write):
    days = pd.date_range("2024-01-01", "2024-03-10")
    flights = write("flights.csv", ["date,flights", *(f"{day:%F},{3 if day.day == 9 else 1}" for day in days)])
    result = run("estimate", "--country", "MY", "--flights", flights, "--from", "2024-01-05")
    travellers = result.table.set_index("date")["travellers"]
    assert travellers[["2024-01-08", "2024-01-09", "2024-03-09"]].tolist() == pytest.approx([3100 / 33, 9300 / 33, 300])
    assert travellers["2024-02-01":"2024-02-29"].sum() == pytest.approx(5800)
    assert "spread evenly, for want of each day's flights: 1" in result.err


def test_a_month_that_the_travel_table_lacks_is_unknown(run):
    result = run("estimate", "--country", "MY", travel=[line for line in TRAVEL if "2024-02" not in line])
    assert result.table["rate"].isna().tolist() == result.table["date"].str.startswith("2024-02").tolist()
    assert "unknown: 29, between 2024-02-01 and 2024-02-29. Cases on them are left out: 1" in result.err


def test_days_after_the_case_list_are_unknown_unless_it_is_said_to_cover_them(run):
    daily = ["date,country", *(f"2024-01-{day:02},Malaysia" for day in range(1, 32)), "2024-02-13,Malaysia"]
    for cases in (daily, ["date,country,count", "2024-01-01,MY,1", "2024-02-13,,0"]):
        short = run("estimate", "--country", "MY", cases=cases)
        assert short.table.dropna()["date"].max() == "2024-02-13"
        assert "--to" in short.err
        assert run("estimate", "--to", "2024-03-31", cases=cases).table.notna().all(axis=None)


@pytest.mark.parametrize("dates", [["2024-02-10"], ["2024-02-10", "2024-02-20"]])
def test_a_case_or_two_are_set_against_the_whole_travel_table(run, dates):
    cases = ["date,country", *(f"{date},Malaysia" for date in dates)]
    for command in ("estimate", "risk"):
        plain = run(command, cases=cases)
        assert plain.out == run(command, "--from", "2024-01-01", "--to", "2024-03-31", cases=cases).out
        assert "taken to cover 2024-01-01 to 2024-03-31" in plain.err
    assert "the estimate is too high" in run("estimate", cases=cases, travel=100).err


def test_a_list_is_not_taken_to_cover_other_years_or_days_to_come(run):
    year = (dt.datetime.now(dt.UTC) - dt.timedelta(1)).year
    travel = [
        "month,travellers",
        *(f"{month},3000" for month in pd.period_range("2020-01", f"{year + 1}-12", freq="M")),
    ]
    for case, covered in (
        ("2021-06-01", ["2021-01-01", "2021-12-31"]),
        (f"{year}-01-01", [f"{year}-01-01", f"{year}-01-01"]),
    ):
        known = run("estimate", cases=["date", case], travel=travel).table.dropna()["date"]
        assert [known.min(), known.max()] == covered


def test_a_page_is_not_dated_by_a_case(run, tmp_path):
    def page(last, *more):
        cases = [*CASES[:2], f"{last},Malaysia"]
        result = run("risk", "--report", tmp_path / "page.html", "--destination", 50, *more, cases=cases, travel=100)
        return (tmp_path / "page.html").read_text("utf-8"), result.err

    (tuesday, said), (friday, _) = page("2024-03-12"), page("2024-03-15")
    assert tuesday == friday
    assert "The page is as of 2024-03-10" in said
    assert "15 March 2024" in page("2024-03-12", "--to", "2024-03-15")[0]


def test_a_window_that_blurs_the_epidemic_is_named(run):
    def said(counts):
        days = pd.date_range("2023-01-01", periods=len(counts))
        cases = ["date,count", *(f"{day:%F},{count}" for day, count in zip(days, counts, strict=True))]
        return ["--window auto" in run(command, cases=cases, travel=1000).err for command in ("estimate", "risk")]

    assert said([0] * 200 + [3] * 20) == [True, True]
    assert said([1] * 220) == [False, False]


@pytest.mark.parametrize(
    ("more", "why"),
    [
        (["--date", "2024-04-01"], "case list covers only"),
        (["--date", "2023-01-01"], "case list covers only"),
        (["--date", "2024-04-01", "--to", "2024-04-01"], "needs the travellers"),
    ],
)
def test_the_risk_beyond_either_file_is_unknown(run, tmp_path, more, why):
    result = run("risk", *more, "--report", tmp_path / "page.html")
    assert result.table.filter(regex="rate|chance|due").isna().all(axis=None)
    assert why in result.err
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "The risk of imports is unknown" in page
    assert "No marked rise" not in page


def test_a_case_without_travellers_gives_no_infinite_rate(run):
    travel = [line.replace("5800", "0") for line in TRAVEL]
    for command in ("estimate", "risk"):
        for window in (7, 180, "auto"):
            result = run(command, "--country", "MY", "--window", window, travel=travel)
            assert not np.isinf(result.table.select_dtypes("number")).any(axis=None)
            assert "cases on days without travellers: 1" in result.err


def test_a_country_without_cases_has_a_band_and_a_risk(run):
    cases = [line for line in CASES if "Vietnam" not in line]
    result = run("estimate", "--country", "VN", cases=cases)
    assert (result.table["prevalence"].max(), result.table["upper"].min() > 0) == (0, True)
    assert "No imported case is listed from Vietnam" in result.err
    assert run("risk", "--country", "VN", cases=cases).table["chance"].min() > 0


def test_a_misspelt_country_is_not_taken_for_one_without_cases(run):
    result = run("estimate", "--country", "VN", cases=[line.replace("Vietnam", "Veitnam") for line in CASES])
    assert result.table["prevalence"].isna().all()
    assert "may be theirs: Vietnam" in result.err


def test_cases_that_cannot_be_placed_are_counted_and_not_quoted(run):
    result = run("risk", "--imports", 1, cases=[*CASES, "2024-02-01,Jane Roe", "2024-02-02,", "2024-02-03,Laos"])
    assert result.table["country"].tolist() == ["Malaysia", "Vietnam", "Laos"]
    assert result.table["chance"].isna().tolist() == [False, False, True]
    assert "left out: 2, the first in line 6" in result.err
    assert "Jane" not in result.out + result.err


@pytest.mark.parametrize(
    ("more", "files", "code", "message"),
    [
        ([], {"cases": CASES[:1]}, 3, "has no cases"),
        ([], {"cases": ["when,country", "2024-01-01,MY"]}, 3, "no header with the columns date"),
        ([], {"cases": [*CASES, "soon,Malaysia"]}, 3, "line 6: the date cannot be read"),
        ([], {"cases": [*CASES, "2204-01-01,Malaysia"]}, 3, "line 6: the date is in the future"),
        ([], {"cases": ["date,count", "2024-01-01,1.5"]}, 3, "line 2: the count"),
        ([], {"cases": ["date,imported", "2024-01-01,perhaps"]}, 3, "line 2: write yes or no"),
        (["--country", "MY"], {"cases": ["date,imported", "2024-01-01,yes"]}, 3, "does not say where"),
        (["--country", "Peru"], {}, 3, "no country 'Peru'. It has Malaysia, Vietnam"),
        (["--country", "Malaysai"], {"travel": 100}, 3, "no country 'Malaysai'"),
        ([], {"travel": TRAVEL[:1]}, 3, "no rows"),
        ([], {"travel": [*TRAVEL, "2024-03,MYS,5"]}, 3, "line 8: an earlier row"),
        ([], {"travel": [*TRAVEL, "2024-04,MY,-5"]}, 3, "line 8: give the travellers"),
        ([], {"travel": [*TRAVEL, "2024-04,,5"]}, 3, "line 8: the country is missing"),
        ([], {"travel": [*TRAVEL, "April,MY,5"]}, 3, "line 8: write the month"),
        ([], {"travel": ["date,travellers", "2024-01-07,700", "2024-01-14,700"]}, 3, "no two days in a row"),
        ([], {"travel": ["date,travellers", "2023-01-01,36500", "2024-01-01,36500"]}, 3, "no two days in a row"),
        ([], {"travel": "nowhere.csv"}, 3, "cannot be read"),
        ([], {"travel": 100}, 2, "--country"),
        ([], {"travel": 0}, 2, "above 0"),
        (["--country", "MY"], {"cases": ["day", "3"]}, 2, "--day-zero"),
        (["--window", "3"], {}, 2, "from 7 to 3650"),
        (["--window", "long"], {}, 2, "or auto"),
        (["--from", "2025-01-01"], {}, 2, "--from"),
        (["--report", "page.csv"], {}, 2, ".html"),
    ],
)
def test_what_cannot_be_used_is_refused(run, more, files, code, message):
    result = run("estimate", *more, **files)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_the_risk_uses_no_later_case_and_scales_to_another_destination(run):
    asked = ["--country", "MY", "--date", "2024-02-20", "--window", "auto"]
    here = run("risk", *asked)
    assert run("risk", *asked, cases=[*CASES, *["2024-02-21,Malaysia"] * 9]).out == here.out
    trailing = run("estimate", "--country", "MY", "--trailing").table.set_index("date")
    assert here.table["rate"][0] == pytest.approx(trailing.loc["2024-02-20", "rate"])
    assert run("risk", *asked, "--destination", 600).table["rate"][0] == pytest.approx(3 * here.table["rate"][0])


def test_a_bare_rate_needs_no_files():
    assert round(tocsin("importation", "risk", "--rate", 0.2749).table["chance_plug_in"][1], 3) == 0.573
    assert [tocsin("importation", "risk", *more).code for more in ([], ["--rate", -1], ["--rate", "nan"])] == [2, 2, 2]


def test_the_functions_take_frames(run):
    cases = pd.DataFrame({"date": pd.to_datetime(["2024-01-01", "2024-02-13", "2024-03-31"])})
    travellers = pd.Series(MONTHS.values(), pd.PeriodIndex(list(MONTHS), freq="M", name="month"), name="travellers")
    table = importation.estimate(cases, travellers.to_frame())
    assert table["rate"].tolist() == pytest.approx(run("estimate", "--country", "MY").table["rate"].tolist())
    assert importation.risk(cases, 100, date=dt.date(2024, 4, 1))["chance"].isna().all()
    assert "No forecast can be tested" in importation.backtest(cases, 100).attrs["notes"][-1]
    with pytest.raises(InputError, match="The frame of cases has no cases"):
        importation.estimate(cases[:0], 100)
    with pytest.raises(UsageError, match="no option 'contry'"):
        importation.estimate(cases, 100, contry="MY")


def test_scores_tell_a_true_curve_from_a_flat_line():
    days = pd.date_range("2019-12-29", "2023-12-30")
    truth = 2 + np.sin(np.arange(len(days)) / 58)
    cases = pd.DataFrame({"date": days, "count": np.random.default_rng(0).poisson(truth)})
    daily = pd.DataFrame({"date": days, "count": 100 * truth})
    weekly = daily.resample("7D", on="date").sum().reset_index()
    years = importation.score(cases, 1000, weekly)
    pd.testing.assert_frame_equal(years, importation.score(cases, 1000, daily))
    assert years["weeks"].tolist() == [53, 52, 52, 52, 209]
    assert (years["correlation"] > 0.9).all()
    assert ((years["cosine"] > years["flat_cosine"]) & (years["flat_cosine"] > 0.9)).all()
    assert importation.score(cases, 1000, weekly, table="windows")["window"].unique().tolist() == [
        30,
        60,
        90,
        120,
        150,
        180,
    ]
    high = importation.score(cases, 1000, weekly, table="high-weeks").query("level == 'mean'")
    assert (high["accuracy"] > high["flat_accuracy"] + 0.3).all()
    tested = importation.backtest(cases, 1000, imports=14).query("band == 'all'")
    assert tested["predicted"].tolist() == pytest.approx(tested["observed"].tolist(), abs=0.1)
    with pytest.raises(InputError, match="No country has 8 weeks"):
        importation.score(cases, 1000, weekly[:5])


def test_the_real_series(shared):
    cases, travellers, source = (
        shared / "data" / f"{name}.csv" for name in ("dengue_imported", "travellers_monthly", "dengue_source_weekly")
    )
    whole = tocsin("importation", "score", cases, "--travellers", travellers, "--source", source).table
    whole = whole.query("year == 'all'")
    assert whole["country"].tolist() == ["Malaysia", "Singapore"]
    assert whole["cosine"].mean() >= 0.92
    assert whole["correlation"].min() >= 0.4
    assert round(whole["flat_cosine"].mean(), 2) == 0.94


def test_a_simulation_is_repeatable_and_prefect_stays_out(tmp_path):
    first, again, other = (tocsin("importation", "simulate", "--seed", seed) for seed in (1, 1, 2))
    assert first.out == again.out != other.out
    assert first.table["truth"].corr(first.table["prevalence"]) > 0.9
    check = "import sys; from tocsin.cli import main; main(); assert 'prefect' not in sys.modules"
    arguments = ["importation", "simulate", "--report", tmp_path / "page.html"]
    subprocess.run([sys.executable, "-c", check, *arguments], check=True, capture_output=True)
    assert "The band holds the truth on" in (tmp_path / "page.html").read_text("utf-8")
