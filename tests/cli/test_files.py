"""`check` and `detect`, and their Python functions."""

import datetime as dt
import subprocess
import sys

import pandas as pd
import pytest

import tocsin as library
from tests.command import tocsin, tocsin_process
from tocsin.detectors import list_detectors

FEED = "hospital_id,admit_date,age,county,icd_1\nA,2024-03-01,200,台北市,487.1\nA,never,3,,487.1\n"
WEEK = [8, 10, 12, 10, 8, 12, 10]


@pytest.fixture
def write(tmp_path):
    def write(text, name="file.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def series(counts, step=1, prefix=""):
    return [f"{prefix}{dt.date(2024, 3, 1) + dt.timedelta(step * at)},{count}" for at, count in enumerate(counts)]


def test_check_prints_findings_and_says_how_to_mend_them(write):
    result = tocsin("check", write(FEED))
    assert (result.code, result.out.splitlines()) == (
        0,
        [
            "file,line,hospital_id,column,rule,severity",
            "file.csv,2,A,age,age_range,warning",
            "file.csv,3,A,admit_date,date_unreadable,error",
        ],
    )
    assert "Write it like 2024-03-01" in result.err
    assert "received 2, counted 1, merged 0, replaced 0, quarantined 1" in result.err


def test_check_counts_as_a_workspace_does(write, pipeline):
    pipeline.deliver("file.csv", FEED.encode())
    pipeline.load("2024-03-01")
    printed = tocsin("check", write(FEED), "--counts").out
    assert printed == tocsin("export", "counts", "-w", pipeline.root).out
    assert "2024-03-01,taipei,ili_rods,1,1\n" in printed


def test_check_takes_a_later_date(write):
    file = write("admit_date,icd_1\n2201-10-30,487.1\n")
    assert tocsin("check", file).code == 3
    assert library.check(file, date=dt.date(2201, 10, 30)).balance["counted"] == 1


def test_check_of_an_unusable_file_names_the_cause(write, tmp_path):
    result = tocsin("check", write(""))
    assert (result.code, result.table["rule"].tolist()) == (3, ["file_empty"])
    assert tocsin("check", tmp_path / "absent.csv").code == 3


def test_printed_text_stays_text_in_a_spreadsheet_and_any_locale(write):
    file = write('date,region,syndrome,count\n2024-03-01,"=HYPERLINK(""x"")",流感\'; DROP TABLE out_counts; --,3\n')
    result = tocsin_process("check", file, "--counts", "--profile", "generic", LC_ALL="C", PYTHONIOENCODING="ascii")
    assert result.table.loc[0, ["region", "syndrome"]].tolist() == [
        '\'=HYPERLINK("x")',
        "流感'; DROP TABLE out_counts; --",
    ]


@pytest.mark.parametrize("step", [1, 7])
def test_detect_prints_a_row_for_each_row_in_its_order(write, step):
    lines = [*series([*WEEK, 15], step, "a,"), *series([*WEEK, 14], step, "b,")][::-1]
    result = tocsin("detect", write("\n".join(["place,date,count", *lines])), "--method", "ears_c1")
    table = result.table
    assert list(table) == ["place", "date", "count", "expected", "upper", "score", "alarm", "reason"]
    assert [",".join(line.split(",")[:3]) for line in result.out.splitlines()[1:]] == lines
    assert table.dropna(subset="alarm")[["place", "expected", "alarm"]].to_numpy().tolist() == [
        ["b", 10, 0],
        ["a", 10, 1],
    ]
    assert table["upper"].dropna().tolist() == pytest.approx([14.899] * 2, abs=1e-3)
    assert table["reason"].dropna().tolist() == ["short_history"] * 14


def test_detect_takes_settings_totals_and_known_outbreaks(write):
    def last(header, counts, *options):
        return tocsin(
            "detect", write("\n".join([header, *series(counts)])), "--method", "ears_c1", *options
        ).table.iloc[-1]

    assert last("date,count", [*WEEK, 14], "--set", "threshold=2")["alarm"] == 1
    busy_day = last("date,count,total", [f"{count},100" for count in WEEK] + ["30,300"])
    assert (busy_day["expected"], busy_day["alarm"]) == (pytest.approx(30), 0)
    marked = last("date,count,outbreak", ["8,", "10,", "12,", "80,1", "8,", "12,", "10,", "30,"])
    assert (marked["upper"], marked["alarm"]) == (pytest.approx(15.4, abs=0.05), 1)


def test_detect_leaves_a_missing_count_missing_and_explains_a_short_series(write):
    result = tocsin("detect", write("\n".join(["date,count", *series([3, "", 4])])), "--method", "moving_average")
    assert result.out.splitlines()[2] == "2024-03-02,,,,,,missing"
    assert "needs 119 days" in result.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,count\n2024-03-01,1\n\n2024-03-01,2\n", "line 4: this date stands twice"),
        ("date,count\n2024-03-01,1\n2024-03-02,-2\n", "line 3: the count is negative"),
        ("date,count\n2024-03-01,few\n", "line 2: the count is not a number"),
        ("date,count,total\n2024-03-01,5,4\n", "line 2: the total is less"),
        ("date,count\n03/04/2024,1\n", "Give --date-order"),
        ("date,count\nMonday,1\n", "line 2: the date cannot be read"),
        ("date,count\n2024-03-01,1,2\n", "line 2: give 2 cells"),
        ("when,count\n2024-03-01,1\n", "columns date and count"),
        ("date,count\n", "no rows"),
        ("", "is empty"),
    ],
)
def test_detect_refuses_bad_input_with_the_line(write, text, message):
    result = tocsin("detect", write(text), "--method", "cusum")
    assert (result.code, result.out) == (3, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "cusom"], "ears_c1"),
        (["--method", "cusum", "--set", "wait=1"], "weight"),
        (["--method", "cusum", "--set", "weight"], "KEY=VALUE"),
        (["--method", "cusum", "--profile", "mars"], "generic, taiwan"),
        (["--method", "cusum", "--encoding", "morse"], "not an encoding"),
        ([], "--method"),
    ],
)
def test_a_wrong_call_names_what_is_valid(write, options, message):
    result = tocsin("detect", write("date,count\n2024-03-01,1\n"), *options)
    assert result.code == 2
    assert message in result.err


def test_the_help_lists_every_detector():
    shown = tocsin("detect", "--help").out
    assert [detector.name for detector in list_detectors() if detector.name not in shown] == []


def test_the_function_keeps_the_frames_index_and_names_a_bad_row():
    frame = pd.DataFrame({"date": pd.date_range("2024-03-01", periods=8), "count": [*WEEK, 15]}, index=list("abcdefgh"))
    assert library.detect(frame, "ears_c1", threshold=3).loc["h", "alarm"] == 1
    with pytest.raises(library.InputError, match="row c: the count is negative"):
        library.detect(frame.replace({"count": {12: -1}}), "ears_c1")


@pytest.mark.parametrize("command", [["check"], ["detect", "--method", "cusum"]])
def test_commands_without_a_workspace_do_not_import_prefect(write, command):
    file = write("date,region,syndrome,count\n2024-03-01,east,hfmd,3\n")
    script = "import sys; from tocsin.cli import main; main(); sys.exit('prefect' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, *command, file], capture_output=True).returncode == 0


@pytest.mark.parametrize(("name", "usual"), [("Remarks", "checked"), ("event", "")])
def test_detect_refuses_a_column_of_remarks_that_would_split_a_series(tmp_path, name, usual):
    rows = [f"2024-03-{day:02},5,{'school fair' if day == 9 else usual}" for day in range(1, 11)]
    (tmp_path / "a.csv").write_text("\n".join([f"date,count,{name}", *rows]))
    result = tocsin("detect", tmp_path / "a.csv", "--method", "ears_c1")
    assert result.code == 3
    assert f"the column {name} would split" in result.err


def test_detect_takes_a_blank_as_a_series_name_where_it_splits_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("date,region,county,count\n2024-03-01,north,,5\n2024-03-02,east,Hualien,1\n")
    (tmp_path / "b.csv").write_text("date,region,count\n2024-03-01,,5\n2024-03-01,east,1\n")
    for name in ("a.csv", "b.csv"):
        assert tocsin("detect", tmp_path / name, "--method", "ears_c1").table["count"].tolist() == [5, 1]


def test_detect_does_not_guess_whether_points_part_thousands(tmp_path):
    (tmp_path / "a.csv").write_text("date;count\n2024-03-01;1.005\n2024-03-02;1.200\n")
    result = tocsin("detect", tmp_path / "a.csv", "--method", "ears_c1")
    assert result.code == 3
    assert "thousands or a fraction" in result.err


def test_check_reads_no_count_of_a_column_whose_points_are_unsettled(tmp_path):
    (tmp_path / "a.csv").write_text(
        "date;region;syndrome;count\n2024-03-01;east;hfmd;1.005\n2024-03-02;east;hfmd;1.000"
    )
    result = tocsin("check", tmp_path / "a.csv")
    assert (result.code, result.table["rule"].tolist()) == (3, ["count_unreadable"] * 2)


def test_check_says_why_visits_give_no_counts_without_syndromes(tmp_path):
    (tmp_path / "a.csv").write_text("admit_date,chief_complaint\n2024-03-01,cough\n")
    result = tocsin("check", tmp_path / "a.csv", "--counts", "--profile", "generic")
    assert result.table.empty
    assert "defines no syndromes" in result.err
