import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.command import tocsin, tocsin_process
from tests.seasons.made_up import daily, save, scaled, weekly
from tocsin.calendars import count_major_days
from tocsin.errors import InputError, UsageError
from tocsin.profile import load_profile
from tocsin.studies.seasonal.periods import find_periods
from tocsin.weekly.seasons import seasonal

UNTIL = "2012-W52"  # Row 155.
COLUMNS = ["week", "date", "count", "expected", "lower", "upper", "epidemic"]


def assess(frame, **options):
    return seasonal(frame, UNTIL, **{"model": "airline"} | options)


def test_the_pandemic_of_2009_and_the_years_after(shared):
    weeks = tocsin("seasonal", shared / "data/RODS_Influenza_like_illness.csv", "--train-until", "2009-W26").table
    flagged = weeks.query("epidemic == 1")["week"].tolist()
    assert "2009-W32" <= flagged[0] <= "2009-W35"
    assert {"2011-W04", "2016-W08", "2017-W26", "2021-W20", "2022-W19"} <= set(flagged)
    assert not [week for week in flagged if week[:4] in ("2010", "2013", "2015", "2019", "2020")]
    assert weeks.query("week > '2009-W26'")["epidemic"].notna().all()
    assert [week for week in weeks["week"] if week.endswith("53")] == ["2009-W53", "2014-W53", "2020-W53"]


def test_a_published_file_that_ends_in_the_middle_of_a_week(shared):
    result = tocsin("seasonal", shared / "data/RODS_EnteroviralInfection.csv", "--train-until", "2018-W52")
    assert result.table.iloc[-1][["week", "count", "reason"]].tolist() == ["2021-W22", 11, "unfinished"]
    assert "--last-week whole" in result.err


def test_an_epidemic_has_a_start_a_peak_and_an_end():
    frame = scaled(scaled(weekly(), slice(180, 187), 2), [183], 1.5)
    weeks = assess(frame)
    assert list(weeks)[:7] == COLUMNS
    assert weeks["epidemic"][:156].isna().all()
    assert set(weeks["reason"][:156]) == {"training"}
    period = assess(frame, table="periods").sort_values("excess").iloc[-1]
    assert period[["start", "peak", "end"]].tolist() == weeks["week"][[180, 183, 187]].tolist()


def test_a_refit_does_not_learn_an_epidemic_even_as_last_years_week():
    calm = weekly(330)
    twice = scaled(scaled(calm, slice(225, 240), 3), slice(277, 292), 3)
    found, usual = assess(twice), assess(calm)
    assert found["epidemic"][277:293].all()
    assert (found["expected"] / usual["expected"])[241:].between(0.85, 1.15).all()


def test_no_week_owes_anything_to_later_ones():
    frame = scaled(weekly(300), slice(230, 240), 2)
    frame.loc[280, "count"] = 0
    whole = assess(frame)
    for length in (190, 235, 262):
        pd.testing.assert_frame_equal(assess(frame[:length], last_week="whole"), whole[:length], rtol=1e-6)


def test_a_return_to_the_usual_after_a_lockdown_is_no_epidemic():
    calm = weekly(420)
    found = assess(scaled(calm, slice(300, 330), 0.3))
    assert found["epidemic"][331:].sum() == 0


def test_a_lasting_rise_becomes_the_new_level():
    found = assess(scaled(weekly(400), slice(230, 400), 2))
    assert found["epidemic"][230:270].all()
    assert found["epidemic"][310:].mean() < 0.1


def test_a_moving_holiday_is_no_epidemic():
    frame = weekly(330)
    days = count_major_days(load_profile("taiwan"), frame["date"].to_numpy().astype("datetime64[D]"))
    frame["count"] = (frame["count"] * (1 + days / 4)).round()
    assert assess(frame)["epidemic"][days > 0].sum() == 0
    assert assess(frame, holiday="no")["epidemic"][days > 0].sum() > 0
    assert assess(frame, table="models")["holiday_factor"].between(2.3, 3.2).all()
    assert assess(weekly(330), table="models")["holiday_factor"].isna().all()


def test_gaps_are_never_zeros_and_end_nothing():
    frame = scaled(weekly(), slice(180, 190), 2.5).drop([20, 72, 124, 183, 184, 185, 186])
    weeks = assess(frame)
    assert len(weeks) == 260
    assert weeks.loc[183:186, ["count", "epidemic", "intensity"]].isna().all(axis=None)
    assert set(weeks["reason"][183:187]) == {"missing"}
    assert weeks["epidemic"][176] == 0  # Its week of the year is missing from all the training.
    periods = assess(frame, table="periods").set_index("start")
    assert periods["end"][weeks["week"][180]] >= weeks["week"][190]


@pytest.mark.parametrize(
    ("flags", "periods"),
    [
        ("01100100", [(1, 5, True)]),
        ("1000110", [(0, 0, True), (4, 5, True)]),
        ("011--", [(1, 2, False)]),
        ("1---------1", [(0, 0, False), (10, 10, False)]),
        ("00-", []),
    ],
)
def test_periods(flags, periods):
    values = np.array([np.nan if flag == "-" else int(flag) for flag in flags], dtype=float)
    assert [(each.start, each.end, each.has_ended) for each in find_periods(*[values] * 4)] == periods


def test_zeros_need_an_offset_and_a_first_zero_breaks_nothing():
    sparse, late = weekly(level=2), scaled(weekly(330), [200], 0)
    assert assess(sparse, table="models")["offset"].tolist() == [1, 1, 1]
    for frame in (sparse, late):
        weeks = assess(frame)[156:]
        assert np.isfinite(weeks["upper"]).all()
        assert weeks["epidemic"].mean() < 0.1


@pytest.mark.parametrize("share", [0.15, 0.45, 0.85])
def test_an_unfinished_week_does_not_end_an_epidemic(share):
    frame = scaled(scaled(weekly(190), slice(183, 189), 1.35), [189], share)
    last = assess(frame).iloc[-1]
    assert pd.isna(last["epidemic"])
    assert last["reason"] == "unfinished"
    assert pd.isna(assess(frame, table="periods")["end"].iloc[-1])
    assert assess(frame, table="forecast")["week"][0] == last["week"]
    assert assess(frame, last_week="whole")["epidemic"].iloc[-1] == 0


@pytest.mark.parametrize("usual", [np.zeros(260), np.full(260, 7), 100 + 3 * (np.arange(260) % 52)])
def test_a_training_without_noise_still_gives_a_threshold(usual):
    frame = weekly().assign(count=usual + np.isin(np.arange(260), [170, 230]) * (usual + 8) + (np.arange(260) == 165))
    assert assess(frame).query("epidemic == 1").index.tolist() == [170, 230]


def test_all_visits_show_that_a_week_is_unfinished():
    frame = weekly(190, level=8).assign(total=5000)
    assert assess(frame)["reason"].isna().iloc[-1]
    frame.loc[189, "total"] = 3000
    assert assess(frame)["reason"].iloc[-1] == "unfinished"


def test_a_large_series_shows_that_a_small_ones_week_is_unfinished():
    frame = pd.concat([scaled(weekly(190), [189], 0.4).assign(site="large"), weekly(190, level=8).assign(site="small")])
    assert assess(frame, by="site").groupby("site")["reason"].last().tolist() == ["unfinished"] * 2


def test_a_series_without_epidemics_spoils_no_table(tmp_path):
    frames = [
        scaled(weekly(170), slice(160, 164), 2).assign(site="a"),
        scaled(weekly(170), slice(156, 169), 0.8).assign(site="b"),
    ]
    options = "--train-until", UNTIL, "--by", "site", "--table", "periods"
    assert set(tocsin("seasonal", save(pd.concat(frames), tmp_path / "a.csv"), *options).table["site"]) == {"a"}


def test_a_last_week_that_may_lack_a_day_is_pointed_out(tmp_path):
    frame = scaled(weekly(170, noise=0.1), slice(156, 169), 0.7)
    frame.loc[169, "count"] = round(frame["count"][168] * 6 / 7)
    call = "seasonal", save(frame, tmp_path / "a.csv"), "--train-until", UNTIL, "--model", "airline"
    assert "2013-W14 is 14% under the week before, and is taken as whole" in tocsin(*call).err
    assert "taken as whole" not in tocsin(*call, "--last-week", "whole").err


def test_a_large_season_under_a_wide_threshold_is_pointed_out(tmp_path):
    frame = scaled(weekly(180, noise=0.2), slice(156, 179), 1.3)
    options = "--train-until", UNTIL, "--model", "airline", "--report", tmp_path / "a.html"
    result = tocsin("seasonal", save(frame, tmp_path / "a.csv"), *options)
    high = result.table.query("epidemic == 0 and intensity in ('high', 'very_high')")["week"].tolist()
    assert f"under the epidemic threshold: {len(high)}, the last {high[-1]}" in result.err
    assert f"{len(high)} weeks were of high or very high intensity" in (tmp_path / "a.html").read_text()


def test_the_running_week_is_unfinished(tmp_path):
    today = load_profile("generic").day_of(dt.datetime.now(dt.UTC))
    frame = weekly(160, first=today - dt.timedelta(today.weekday() + 7 * 159))
    path = save(frame, tmp_path / "a.csv")
    result = tocsin("seasonal", path, "--train-until", frame["date"][130].date(), "--profile", "generic")
    assert result.table["reason"].iloc[-1] == "unfinished"


def test_days_are_summed_into_whole_weeks():
    frame = daily(7 * 180 + 3).drop([0, 7 * 170 + 2])
    weeks = assess(frame)
    assert weeks["count"][1] == frame["count"].loc[7:13].sum()
    assert weeks["reason"][[0, 170, 180]].tolist() == ["incomplete", "incomplete", "unfinished"]
    assert weeks.loc[[0, 170, 180], ["count", "epidemic"]].isna().all(axis=None)
    assert assess(frame, profile="generic")["date"].dt.day_name().unique().tolist() == ["Monday"]


def test_a_week_may_be_dated_by_its_last_day():
    frame = weekly(180)
    ending = assess(frame.assign(date=frame["date"] + pd.Timedelta(days=6)))
    pd.testing.assert_frame_equal(ending.drop(columns="date"), assess(frame).drop(columns="date"))
    pd.testing.assert_frame_equal(seasonal(frame, dt.date(2012, 12, 26), model="airline"), assess(frame))


def test_intensity_is_against_past_peaks():
    frame = weekly(280, noise=0, level=1e5)
    grades = [assess(scaled(frame, [270], factor))["intensity"][270] for factor in (0.9, 1.05, 1.16, 1.3)]
    assert grades == ["low", "medium", "high", "very_high"]
    assert assess(frame)["in_season"][[245, 270]].tolist() == [0, 1]
    assert assess(weekly(280, height=0))["in_season"].isna().all()


def test_forecasts_beat_the_naive_ones_and_their_limits_hold():
    scores = assess(weekly(420), table="backtest").set_index(["method", "weeks_ahead"])
    assert (scores.loc["forecast", "mae"] < scores.loc["last_week", "mae"]).all()
    assert scores.loc["forecast", "coverage"].between(0.9, 0.99).all()
    counts = weekly(420)["count"]
    assert scores.loc[("last_year", 1), "mae"] == pytest.approx(counts.diff(52)[156:].abs().mean())
    assert scores.loc[("last_week", 3), "mae"] == pytest.approx(counts.diff(3)[158:].abs().mean())


def test_models_are_compared_chosen_and_named():
    frame = weekly(170)
    models = seasonal(frame, UNTIL, table="models", model="best", candidates=["(0,1,2)(0,1,1)"])
    assert len(models) == 4
    assert models["chosen"].idxmax() == models["rmse"].idxmin()
    assert models["held_back"].tolist() == [31] * 4
    named = assess(frame, table="models", model="(1,0,0)(0,1,1)")
    assert named.query("chosen == 1")["model"].tolist() == ["(1,0,0)(0,1,1)"]


def test_a_random_walk_has_a_unit_root_until_it_is_differenced():
    frame = weekly(170).assign(count=np.exp(8 + np.random.default_rng(1).normal(0, 0.1, 170).cumsum()).round())
    tests = assess(frame, table="unit_roots").set_index("tested")["p_value"]
    assert tests["levels"] > 0.05 > tests["changes"]


def test_series_are_added_up_kept_apart_or_chosen(tmp_path):
    parts = {"台北市": weekly(170), "基隆市": weekly(170, 1), "花蓮縣": weekly(170, 2)}
    frame = pd.concat([part.assign(縣市=name) for name, part in parts.items()])
    assert assess(frame)["count"].tolist() == sum(part["count"] for part in parts.values()).tolist()
    regions = assess(frame, by="region")
    assert (
        regions.groupby("region")["count"].first()["taipei"]
        == parts["台北市"]["count"][0] + parts["基隆市"]["count"][0]
    )
    assert list(regions)[-1] == "region"
    chosen = tocsin("seasonal", save(frame, tmp_path / "a.csv"), "--train-until", UNTIL, "--where", "county=Keelung")
    assert chosen.table["count"].tolist() == parts["基隆市"]["count"].tolist()


def test_totals_syndromes_and_absent_parts_do_not_corrupt_a_sum():
    one = weekly(170)
    frame = pd.concat(
        [one.assign(region=name) for name in ("a", "b")] + [scaled(one, one.index, 2).assign(region="all")]
    )
    assert assess(frame)["count"].tolist() == (2 * one["count"]).tolist()
    assert set(assess(frame.rename(columns={"region": "syndrome"}))["syndrome"]) == {"a", "b", "all"}
    lacking = pd.concat([one.assign(region="a"), one.drop(160).assign(region="b")])
    assert assess(lacking)["reason"][160] == "missing"


def test_a_weeks_number_names_no_series_and_zeros_may_be_left_out():
    one = weekly(170)
    assert assess(one.assign(number=one.index))["count"].tolist() == one["count"].tolist()
    parts = pd.concat([weekly(170, seed, level=2).assign(site=seed) for seed in range(12)])
    pd.testing.assert_frame_equal(assess(parts.query("count > 0")), assess(parts))


def test_one_short_series_does_not_stop_the_rest(tmp_path):
    frame = pd.concat([weekly(170).assign(site="old"), weekly(170)[120:].assign(site="new")])
    result = tocsin("seasonal", save(frame, tmp_path / "a.csv"), "--train-until", UNTIL, "--by", "site")
    assert result.table.groupby("site")["epidemic"].count().to_dict() == {"new": 0, "old": 14}
    assert "new: not assessed" in result.err


@pytest.mark.parametrize(
    ("frame", "until", "error", "message"),
    [
        (weekly(60), "2010-W40", InputError, "60 whole weeks. The baseline needs 104"),
        (weekly(170), "2010-W40", InputError, "--train-until 2011-W52 or later"),
        (weekly(170), "2001-W01", InputError, "leaves 0 whole weeks"),
        (weekly(170), "2020-W01", InputError, "earlier --train-until"),
        (weekly(170), "2011-W53", UsageError, "no week 2011-W53"),
        (weekly(170), "soon", UsageError, "neither a week nor a date"),
        (weekly(170).assign(outbreak=1), UNTIL, InputError, "missing or left out"),
        (weekly(900)[::4], UNTIL, InputError, "each day or for each week"),
        (weekly(170).iloc[[*range(170), 5]], UNTIL, InputError, "row 5: this date stands twice"),
        (pd.concat([weekly(170), weekly(1, first="2013-04-09")]), UNTIL, InputError, "another weekday"),
        (daily(1200).query("date.dt.day_of_week < 5"), UNTIL, InputError, "for every day"),
        (weekly(0), UNTIL, InputError, "no rows"),
    ],
)
def test_what_is_needed_is_said(frame, until, error, message):
    with pytest.raises(error, match=message):
        seasonal(frame, until)


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path, language):
    frames = [scaled(weekly(170), slice(165, 169), 2).assign(site="<i>x"), weekly(170)[120:].assign(site="y")]
    path, report = save(pd.concat(frames), tmp_path / "a.csv"), tmp_path / "a.html"
    options = "--by", "site", "--report", report, "--language", language
    assert tocsin("seasonal", path, "--train-until", UNTIL, *options).code == 0
    html = report.read_text("utf-8")
    assert "&lt;i&gt;x" in html
    assert not any(text in html for text in ("<i>", "://", ">nan", " nan"))
    assert html.count('<circle class="above" cx') >= 10
    assert ("An epidemic in 1 of 1" if language == "en" else "1 個處於流行期") in html


def test_the_commands_do_not_import_prefect(tmp_path):
    path = save(weekly(170), tmp_path / "a.csv")
    for call in (("seasonal", path, "--train-until", UNTIL), ("compare", path, path, "--report", tmp_path / "a.html")):
        result = tocsin_process(*call, PYTHONPROFILEIMPORTTIME="1")
        assert result.code == 0
        assert "prefect" not in result.err
