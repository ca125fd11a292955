import numpy as np
import pandas as pd
import pytest

import tocsin as library
from tests.command import tocsin
from tests.reports.reading import MARKUP, section, text_of

POINT = ["method", "threshold", "sensitivity", "specificity", "auc"]
TWO = ("--method", "ears_c1", "--method", "moving_average")


@pytest.fixture(scope="module")
def counts():
    """Two regions for 500 days. North has an outbreak from 1 to 5 October 2023, and east no data in November."""
    dates, rng = pd.date_range("2023-01-01", periods=500), np.random.default_rng(0)
    frame = pd.concat(
        [pd.DataFrame({"region": name, "date": dates, "count": rng.poisson(40, 500)}) for name in ("east", "north")],
        ignore_index=True,
    )
    frame.loc[(frame["region"] == "north") & frame["date"].between("2023-10-03", "2023-10-05"), "count"] += 80
    return frame[(frame["region"] == "north") | (frame["date"].dt.strftime("%Y-%m") != "2023-11")]


@pytest.fixture
def file(counts, tmp_path):
    counts.to_csv(tmp_path / "counts.csv", index=False)
    return tmp_path / "counts.csv"


@pytest.fixture
def known(tmp_path):
    def write(*lines):
        (tmp_path / "known.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "known.csv"

    return write


def test_the_rise_rule_agrees_with_a_count_of_detects_alarms(counts, file):
    table = tocsin("evaluate", file, "--gold", "rise", "--method", "cusum", "--set", "weight=0.3").table
    assert list(table)[:6] == ["region", *POINT]
    assert table["method"].unique().tolist() == ["cusum weight=0.3", "every_saturday"]
    days = library.detect(counts.query("region == 'north'"), "cusum", weight=0.3, threshold=1).dropna(subset="alarm")
    is_rise = (counts["count"].diff() > 0).rolling(2).sum().loc[days.index] == 2
    alarms = days["alarm"].astype(float)
    row = table.query("region == 'north' and threshold == 1").iloc[0]
    assert row["sensitivity"] == pytest.approx(alarms.rolling(3, min_periods=1).max()[is_rise].mean())
    assert row["specificity"] == pytest.approx(1 - alarms[~is_rise].mean())
    assert row["first_date"] == "2023-01-15"
    years = library.evaluate(counts, "cusum weight=0.3", gold="rise", table="years")
    years = years.query("region == 'north' and threshold == 1")
    assert years["alarm_days"].tolist() == alarms.groupby(days["date"].dt.year).sum().tolist()
    assert years["rise_days"].tolist() == is_rise.groupby(days["date"].dt.year).sum().tolist()


def test_methods_meet_the_same_outbreaks_on_the_same_days_at_the_same_rates(file):
    table = tocsin("evaluate", file, "--gold", "injected", *TWO, "--rounds", 20).table
    assert list(table)[:6] == ["region", *POINT]
    assert (table.groupby("region")[["days", "outbreaks"]].nunique() == 1).all(axis=None)
    assert table.query("region == 'north'")["days"].iloc[0] == 500 - 119
    equal = table.dropna(subset="false_alarm_rate")
    assert (equal["false_alarm_rate"] - (1 - equal["specificity"])).between(-1e-9, 1 / 300).all()
    assert table.loc[table["false_alarm_rate"].isna(), "threshold"].tolist() == [3, 4.02] * 2
    assert table.groupby(["region", "method"])["detection"].is_monotonic_decreasing.all()
    assert table["detection"].between(table["detection_lower"], table["detection_upper"]).all()


def test_larger_outbreaks_are_caught_more_often(counts):
    overall = library.evaluate(counts, "ears_c2", gold="injected", table="overall")
    by_size = overall.dropna(subset="size")["detection"]
    assert by_size.is_monotonic_increasing
    assert by_size.iloc[-1] > by_size.iloc[0] + 0.3


def test_the_seed_decides_and_the_order_of_rows_does_not(counts):
    def run(frame, seed):
        return library.evaluate(frame, "ears_c1", gold="injected", seed=seed, rounds=3)

    assert run(counts, 1).equals(run(counts.sample(frac=1, random_state=0), 1))
    assert not run(counts, 1).equals(run(counts, 2))


def test_a_method_without_enough_history_costs_the_others_nothing(file):
    result = tocsin("evaluate", file, "--gold", "injected", "--method", "farrington", "--method", "ears_c1")
    assert result.table.groupby("method")["auc"].count().to_dict() == {"ears_c1": 12, "farrington": 0}
    assert "farrington could not be evaluated on 2 of 2 series" in result.err


def test_known_outbreaks_are_detected_missed_or_cannot_be_judged(file, known):
    gold = known(
        "Region,Start date,End date,name,note",
        "北區,2023/10/1,2023/10/5,fair,x",
        "east,2023-10-02,2023-10-02,,",
        "east,2023-10-28,2023-11-10,,",
        "west,2023-10-28,2023-11-10,,",
    )
    result = tocsin("evaluate", file, "--gold", gold, "--method", "moving_average", "--table", "outbreaks")
    assert result.table["verdict"].tolist() == ["missed", "cannot_judge", "detected"]
    assert result.table["delay_days"].iloc[-1] == 2
    for words in ("line 4: cannot judge", "line 5: cannot judge this outbreak, since it names no series", "note"):
        assert words in result.err
    table = tocsin("evaluate", file, "--gold", gold, "--method", "moving_average").table.query("threshold == 4.02")
    assert table[["outbreaks", "not_judged", "detection", "sensitivity"]].to_numpy().tolist() == [
        [1, 1, 0, 0],
        [1, 0, 1, 0.6],
    ]
    assert table["days"].iloc[1] == 500 - 119 - 5


def test_a_list_of_days_is_the_same_as_a_span(counts):
    span = pd.DataFrame({"start": ["2023-10-01"], "end": ["2023-10-05"]})
    days = pd.DataFrame({"date": pd.date_range("2023-09-30", periods=6), "outbreak": [0, 1, 1, 1, 1, 1]})
    assert library.evaluate(counts, "ears_c1", gold=days).equals(library.evaluate(counts, "ears_c1", gold=span))


def test_an_outbreak_is_no_false_alarm_in_the_total_above_it(counts):
    frame = counts.assign(region=counts["region"].replace("east", "all"))
    gold = pd.DataFrame({"start": ["2023-10-01"], "end": ["2023-10-05"], "region": "north"})
    total = library.evaluate(frame, "ears_c1", gold=gold).iloc[0]
    neighbour = library.evaluate(counts, "ears_c1", gold=gold).iloc[0]
    assert (total["region"], total["outbreaks"], total["days"]) == ("all", 0, neighbour["days"] - 5)


def test_weekly_counts_have_no_saturday_rule(counts):
    weekly = counts.query("region == 'north'").resample("W", on="date")["count"].sum().reset_index()
    assert set(library.evaluate(weekly, "ears_c1", gold="rise")["method"]) == {"ears_c1"}
    assert library.evaluate(weekly, "ears_c1", gold="injected")["outbreaks"].iloc[0] > 20


@pytest.mark.parametrize("gold", ["rise", "injected"])
def test_too_short_a_series_has_no_figures(gold, tmp_path):
    (tmp_path / "short.csv").write_text("date,count\n2024-01-01,3\n2024-01-02,4\n")
    result = tocsin("evaluate", tmp_path / "short.csv", "--gold", gold, "--report", tmp_path / "r.html", *TWO)
    assert (result.code, result.table["auc"].count()) == (0, 0)
    assert "too little history" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["when", "2023-10-01"], "Give the columns start and end"),
        (["start,end", "2023-10-05,2023-10-01"], "line 2: the outbreak ends before it starts"),
        (["start,end", "2023-10-05,"], "line 2: a date is empty"),
        (["start,end", "03/04/2023,05/04/2023"], "line 2: start can be read in two ways"),
        (["start,end", "2023-10-05,2203-10-06"], "line 2: the outbreak lasts over two years"),
        (["start,end"], "has no outbreak"),
    ],
)
def test_a_bad_list_of_outbreaks_is_refused(file, known, lines, words):
    result = tocsin("evaluate", file, "--gold", known(*lines), "--method", "ears_c1")
    assert (result.code, result.out) == (3, "")
    assert words in result.err


@pytest.mark.parametrize(
    "arguments",
    [
        ["--gold", "rize"],
        ["--gold", "rise", "--table", "overall"],
        ["--gold", "rise", "--report", "counts.csv"],
        ["--gold", "injected", "--rounds", "0"],
        ["--gold", "injected", "--method", "cusum wait=1"],
    ],
)
def test_a_wrong_call_is_refused(file, arguments):
    assert tocsin("evaluate", file, *arguments).code == 2


def test_a_report_stands_alone_advises_and_keeps_text_as_text(counts, known, tmp_path):
    counts.assign(region=counts["region"] + MARKUP).to_csv(tmp_path / "c.csv", index=False)

    def report(gold, *more):
        assert not tocsin(
            "evaluate", tmp_path / "c.csv", "--gold", gold, *TWO, "--report", tmp_path / "r.html", *more
        ).code
        page = (tmp_path / "r.html").read_text("utf-8")
        assert "<img" not in page
        assert "<a href" not in page
        return page

    assert "injected outbreaks (95% interval" in text_of(report("injected"))
    assert "模擬植入疫情中的" in report("injected", "--language", "zh-TW")
    for words in (MARKUP, "Every Saturday", "Alarm days: ears_c1", "First day assessed 2023-01-08"):
        assert words in text_of(report("rise"))
    page = report(known("start,end,name", "2023-10-01,2023-10-05,<img>", "2023-11-03,2023-11-09,"))
    assert "too few outbreaks" in page
    for words in ("Day 3", "Missed", "Cannot judge"):
        assert words in section(page, "known")
