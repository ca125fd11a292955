import numpy as np
import pandas as pd
import pytest

from tests.command import tocsin
from tests.seasons.made_up import daily, save, scaled, weekly
from tocsin.calendars import count_major_days
from tocsin.errors import InputError, UsageError
from tocsin.profile import load_profile
from tocsin.weekly.comparing import compare


def best(table, column="correlation"):
    return table["lag"][table[column].idxmax()]


def test_emergency_visits_against_outpatient_claims(shared):
    files = (shared / "data" / f"{name}_EnteroviralInfection.csv" for name in ("RODS", "NHI"))
    options = "--where", "就診類別=門診", "--from", "2010-W01", "--to", "2017-W52", "--max-lag", 2
    table = tocsin("compare", *files, *options).table
    assert list(table)[:2] == ["lag", "correlation"]
    assert table["correlation"].round(2).tolist() == [0.88, 0.94, 0.97, 0.95, 0.90]


def test_a_positive_lag_means_that_a_leads():
    a = weekly(noise=0.1)
    b = a.assign(date=a["date"] + pd.Timedelta(weeks=2), count=3 * a["count"])
    table = compare(a, b)
    assert (best(table), best(table, "change_correlation"), best(compare(b, a))) == (2, 2, -2)
    assert table.set_index("lag").loc[2].tolist() == pytest.approx([1, 1, 256, 1])


def test_a_holiday_that_moves_visits_is_left_out_of_one_column():
    a = weekly(noise=0.1)
    is_holiday = count_major_days(load_profile("taiwan"), a["date"].to_numpy().astype("datetime64[D]")) > 0
    row = compare(scaled(a, is_holiday, 3), scaled(a, is_holiday, 0.3)).set_index("lag").loc[0]
    assert row["correlation"] < 0.5
    assert row["ordinary_correlation"] == pytest.approx(1)


def test_a_gap_shifts_nothing():
    a = weekly(noise=0.1)
    assert compare(a, a.drop(range(50, 61))).set_index("lag").loc[0].tolist() == pytest.approx([1, 1, 249, 1])


def test_each_seasons_lead():
    a, b = weekly(level=1e5, noise=0), weekly(level=1e5, noise=0, shift=3, seed=1)
    seasons = compare(a, b.drop(range(100, 110)), table="seasons")
    assert seasons["reason"].tolist().count("data_missing") == 1
    whole = seasons[1:].dropna(subset="peak_lead")
    assert len(whole) == 3
    assert whole[["onset_lead", "peak_lead"]].isin([2, 3, 4]).all(axis=None)
    assert set(compare(a, weekly(height=0), table="seasons")["reason"]) <= {"no_wave", "data_missing"}
    assert "no_wave" in set(compare(a, weekly(height=0), table="seasons")["reason"])


def test_counts_that_end_at_the_top_give_no_peak():
    a, b = (scaled(weekly(168, level=1e5, noise=0, shift=shift), [167], 0.9) for shift in (0, 2))
    last = compare(a, b, table="seasons", last_week="whole").iloc[-1]
    assert last[["peak_a", "peak_b", "peak_lead"]].isna().all()
    assert (last["onset_lead"] > 0, last["reason"]) == (True, "data_missing")


def test_the_command_says_which_comes_first(tmp_path):
    a = weekly(noise=0.1)
    early, late = (
        save(a, tmp_path / "a.csv"),
        save(a.assign(date=a["date"] + pd.Timedelta(weeks=2)), tmp_path / "b.csv"),
    )
    assert "lag 2 (1.00), at which A comes first" in tocsin("compare", early, late).err
    assert "lag -2 (1.00), at which B comes first" in tocsin("compare", late, early).err


def test_days_are_summed_into_the_other_systems_weeks():
    days = daily(700)
    weeks = days.resample("W-WED", on="date", label="left", closed="left").sum().reset_index()[1:-1]
    for pair in ((days, weeks), (weeks, days)):
        table = compare(*pair, table="weeks")
        assert len(table) == 99
        assert table["a"].tolist() == table["b"].tolist()


def test_an_unfinished_week_is_left_out():
    a = weekly()
    assert compare(a, scaled(a, [259], 0.3)).set_index("lag")["correlation"][0] == pytest.approx(1)


def test_series_are_paired_however_they_are_spelled():
    a = pd.concat([weekly(shift=-shift).assign(county=name) for name, shift in (("台北市", 2), ("花蓮縣", 0))])
    b = pd.concat([weekly(seed=1).assign(縣市=name) for name in ("Hualien", "臺北市", "基隆市")])
    table = compare(a, b, by="county")
    assert {name: best(rows) for name, rows in table.groupby("county")} == {"台北市": 2, "花蓮縣": 0}


def test_a_condition_can_hold_for_one_file(tmp_path):
    frame = pd.concat([weekly().assign(site="early"), weekly(shift=3, seed=1).assign(site="late")])
    path = save(frame, tmp_path / "a.csv")
    assert best(tocsin("compare", path, path, "--where", "A:site=early", "--where", "B:site=late").table) == 3
    for condition, message in (("site=soon", "Choose among early, late"), ("place=x", "Choose among site")):
        result = tocsin("compare", path, path, "--where", condition)
        assert (result.code, message in result.err) == (2, True)


@pytest.mark.parametrize(
    ("b", "message"),
    [
        (weekly(first="2010-01-04"), "A start on Sunday, and those of B on Monday. Give daily counts"),
        (weekly(first="2020-01-05"), "share 0 whole weeks, and a comparison needs 8"),
        (weekly(5), "share 5 whole weeks"),
        (weekly()[::4], "B: the dates lie more than two weeks apart"),
    ],
)
def test_weeks_that_cannot_be_aligned(b, message):
    with pytest.raises(InputError, match=message):
        compare(weekly(), b)


def test_a_flat_curve_has_no_correlation():
    assert compare(weekly(), weekly().assign(count=5))["correlation"].isna().all()
    with pytest.raises(UsageError, match="nothing to compare with"):
        compare(weekly())


@pytest.fixture
def counts():
    """Steady days in two counties. Hualien has a jump on 11 April, and no feed from 20 to 22 May."""
    steady = pd.DataFrame({"date": pd.date_range("2024-01-01", "2024-07-31"), "count": 50})
    steady["count"] += np.arange(len(steady)) % 3
    east = scaled(steady, steady["date"] == "2024-04-11", 3)
    east = east[~east["date"].between("2024-05-20", "2024-05-22")]
    return pd.concat([east.assign(county="花蓮縣"), steady.assign(county="台北市")])


OUTBREAKS = """name,onset,report date,region
early,2024-04-09,2024-04-15,east
late,2024-04-01,2024-04-05,Hualien County
elsewhere,2024-04-09,2024-04-15,taipei
<b>gap,2024-05-18,2024-05-25,east
no feed,2024-04-09,2024-04-15,south
not over,2024-07-20,2024-07-25,east
"""


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_first_alarms_against_reports(counts, tmp_path, language):
    (tmp_path / "known.csv").write_text(OUTBREAKS)
    options = "--outbreaks", tmp_path / "known.csv", "--method", "ears_c1", "--language", language
    table = tocsin("compare", save(counts, tmp_path / "a.csv"), *options, "--report", tmp_path / "a.html").table
    assert table["verdict"].tolist() == ["alarm", "alarm", "no alarm", *["cannot judge: data missing"] * 3]
    assert table["first_alarm"][:2].tolist() == ["2024-04-11"] * 2
    assert table["lead_days"][:2].tolist() == [4, -6]
    assert table["lead_days"][2:].isna().all()
    assert "&lt;b&gt;gap" in (tmp_path / "a.html").read_text("utf-8")


def test_a_weekly_alarm_is_known_when_its_week_ends(counts):
    east = counts.query("county == '花蓮縣' and date < '2024-05-20'")
    weeks = east.resample("W-SUN", on="date", label="left", closed="left")["count"].sum().reset_index()[1:-1]
    known = pd.DataFrame({"onset": ["2024-04-09"], "report_date": ["2024-04-15"]})
    table = compare(east, weeks, outbreaks=known, method="ears_c1")
    assert dict(zip(table["system"], table["lead_days"], strict=True)) == {"A": 4, "B": 2}


@pytest.mark.parametrize(
    "known", [{"start": "2024-04-09", "end": "2024-04-20"}, {"onset": "2024-04-09", "report_date": "2024-04-01"}]
)
def test_a_lead_needs_a_report_after_the_onset(counts, known):
    with pytest.raises(InputError, match="row 0: a lead needs a report_date"):
        compare(counts, outbreaks=pd.DataFrame([known]))


@pytest.mark.parametrize(
    ("b", "language", "headline"),
    [
        (weekly(shift=2, seed=1), "en", "Overall, A leads by 2 weeks"),
        (weekly(shift=-1, seed=1), "zh-TW", "整體而言，B 領先 1 週"),
        (weekly(shift=0.6, seed=1, noise=0.2), "en", "Overall, neither system leads"),
        (weekly(height=0, seed=1), "en", "too little in common"),
    ],
)
def test_the_report_says_which_leads(tmp_path, b, language, headline):
    files = save(weekly(), tmp_path / "a.csv"), save(b, tmp_path / "b.csv")
    assert tocsin("compare", *files, "--report", tmp_path / "a.html", "--language", language).code == 0
    html = (tmp_path / "a.html").read_text("utf-8")
    assert headline in html
    assert "://" not in html
