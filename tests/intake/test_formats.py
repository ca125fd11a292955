"""Workbooks, Parquet, JSON, packed files, and the limits."""

import datetime as dt

import pytest

from tests.intake.forms import TAIWAN, TODAY, as_csv, as_gzip, as_parquet, as_xlsx, as_zip, cells, read, rules
from tocsin.errors import InputError
from tocsin.intake import limits
from tocsin.intake.faults import Fault
from tocsin.intake.options import IntakeOptions
from tocsin.intake.series import read_series
from tocsin.register import read_register
from tocsin.warehouse.deliveries import Arrival

HEADER = ["visit_id", "admit_date", "icd_1"]
ROWS = [HEADER, ["1", "2024-03-01", "487.1"]]
CSV = as_csv(ROWS)


def test_a_sheets_rows_keep_their_numbers_and_merged_cells_fill_down():
    rows = [["Visits"], [], HEADER, [1, dt.datetime.fromisoformat("2024-03-01T23:59"), 487.1], [2, None, 8.45]]
    feed = read(as_xlsx(rows, lambda book: book["Sheet1"].merge_cells("B4:B5")))
    assert (feed.rows["line"].tolist(), cells(feed)["date"]) == ([4, 5], ["2024-03-01"] * 2)
    assert sorted(rules(feed)) == [("code_zeros_restored", 5), ("line_skipped", 1)]


def test_an_id_that_a_workbook_has_rounded_merges_no_visits():
    feed = read(as_xlsx([HEADER, [20240301000000001, "2024-03-01", ""], [20240301001, "2024-03-01", ""]]))
    assert feed.rows["visit_id"].tolist() == [None, "20240301001"]


def test_each_sheet_is_a_part_and_those_passed_over_are_named():
    def hide(book):
        book["old"].sheet_state = "hidden"

    feed = read(as_xlsx(notes=[["Read me"]], 一月=ROWS, empty=[], old=ROWS, 二月=ROWS, change=hide))
    assert {name: part.rows_received for name, part in feed.parts.items()} == {"一月": 1, "二月": 1}
    assert feed.parts["一月"].faults == [Fault("sheet_skipped", None, name) for name in ("notes", "old")]


def test_sheets_without_ids_that_would_replace_each_other_say_so():
    rows = [row[1:] for row in ROWS]
    assert read(as_xlsx(adults=rows, children=rows)).parts["children"].faults == [
        Fault("parts_overlap", None, "visit_id")
    ]


def test_a_stray_cell_in_the_far_corner_of_a_sheet_stops_only_that_file():
    feed = read(as_xlsx(ROWS, lambda book: book["Sheet1"].cell(1_048_576, 16_384, "x")))
    assert feed.faults == [Fault("file_unpacked_too_large")]


def test_parquet_times_with_a_zone_and_lists_of_codes():
    select = "TIMESTAMPTZ '2024-03-01 16:30:00+00' AS admit_date, ['487.1', 'J11.1'] AS icd, 0 AS __index_level_0__"
    feed = read(as_parquet(ROWS, select))
    assert (cells(feed)["date"], cells(feed)["codes"], feed.faults) == (["2024-03-02"], ["9:4871 10:J111 "], [])


def test_json_keeps_a_numbers_zeros_takes_late_keys_and_sets_a_bad_line_aside():
    feed = read(
        '{"admit_date": "2024-03-01", "icd": 372.00}\n\n{"admit_date": \n'
        '{"admit_date": "2024-03-01", "icd": ["487.1", null, "J11.1"], "age": 4}\n'
    )
    assert (cells(feed)["codes"], cells(feed)["age"]) == (["9:37200 ", "9:4871 10:J111 "], ["nan", "4.0"])
    assert (feed.rows["line"].tolist(), rules(feed)) == ([1, 4], [("line_broken", 3)])


def test_each_member_of_a_zip_is_a_delivery_with_its_own_hospital_and_findings(pipeline):
    pipeline.register("A,,臺北市,,,", "B,,高雄市,,,")
    members = {
        "A.csv": CSV,
        "B/day.csv.gz": as_gzip(CSV + b"2,never,487.1\n"),
        "x.csv": b"\x1f\x8b.",
        "__MACOSX/._A": b".",
    }
    for _ in range(2):
        pipeline.deliver("all.zip", as_zip(members))
        pipeline.load("2024-03-01")
    assert pipeline.findings() == [("all.zip/B/day.csv.gz", 3, "date_unreadable"), ("all.zip/x.csv", 0, "file_damaged")]
    assert pipeline.counts("ili_rods") == {"2024-03-01": 2}
    assert list(pipeline.balance()) == ["all.zip/A.csv", "all.zip/B/day.csv.gz", "all.zip/x.csv"]


def test_an_archived_zip_that_is_read_again_for_one_member_gives_that_member():
    feed = read(as_zip({"a.csv": CSV, "more/a.csv": CSV + b"2,2024-03-01,\n"}))
    (part,) = Arrival("all.zip/more/a.csv", feed).parts()
    assert (part.file, part.feed.rows_received) == ("all.zip/more/a.csv", 2)


def test_a_name_that_windows_packed_in_cp950_is_readable():
    assert list(read(as_zip({"xxxx.csv": CSV}).replace(b"xxxx", "急診".encode("cp950"))).parts) == ["急診.csv"]


def test_series_and_the_register_come_in_any_format(tmp_path):
    series = [["date", "count"], [dt.date(2024, 3, 1), 3]]
    packed = as_zip({"notes.txt": b"Read me", "counts.xlsx": as_xlsx(series)})
    assert read_series(packed, "file", TAIWAN, IntakeOptions(), TODAY)["count"].tolist() == [3]
    with pytest.raises(InputError, match="several sheets or members"):
        read_series(as_xlsx(a=series, b=series), "file", TAIWAN, IntakeOptions(), TODAY)
    (tmp_path / "hospitals.csv").write_bytes(as_xlsx([["hospital_id", "name"], ["A", "仁愛"]]))
    assert read_register(tmp_path / "hospitals.csv", TAIWAN).hospitals["A"].name == "仁愛"


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (lambda: b"<html><table><tr><td>admit_date", Fault("file_unsupported")),
        (lambda: b"a.csv".ljust(257, b"\0") + b"ustar\0".ljust(255, b"\0") + CSV, Fault("file_unsupported")),
        (lambda: as_zip({}), Fault("file_empty")),
        (lambda: as_zip({"a.csv": CSV})[:-30], Fault("file_damaged")),
        (lambda: b'[{"admit_date": "2024-03-01", "icd": "487.1"},', Fault("file_damaged", 1)),
        (lambda: CSV + b"x" * (limits.LINE_BYTES + 1), Fault("line_too_long", 3)),
        (lambda: b"a," * limits.COLUMNS + CSV, Fault("columns_too_many", 1)),
        (lambda: as_gzip(as_gzip(as_gzip(as_gzip(CSV)))), Fault("file_unpacked_too_large")),
        (lambda: as_gzip(CSV * 1000), Fault("file_unpacked_too_large")),
        (lambda: as_zip({"a": CSV * 150, "b": CSV * 150}), Fault("file_unpacked_too_large")),
    ],
)
def test_what_is_refused_names_the_cause(data, fault, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    assert read(data()).faults == [fault]


def test_a_file_past_the_size_limit_is_not_opened_and_stays_in_the_inbox(pipeline):
    path = pipeline.deliver("huge.csv", as_gzip(CSV))
    with path.open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    pipeline.load("2024-03-01")
    assert (pipeline.findings(), path.exists()) == ([("huge.csv", 0, "file_too_large")], True)
    path.unlink()


def test_a_file_read_in_blocks_is_the_file_read_whole(monkeypatch):
    data = as_csv([[*HEADER, "cc"], *([str(number), "2024-03-01", "487.1", "a\nb"] for number in range(30))])
    whole = read(data)
    monkeypatch.setattr("tocsin.intake.lines._BLOCK_BYTES", 50)
    assert (cells(read(data), ()), read(data).faults) == (cells(whole, ()), [])


def test_accents_in_windows_1252_are_not_taken_for_chinese():
    feed = read("admit_date,cc\n2024-03-01,fièvre\n2024-03-01,céphalée\n".encode("cp1252"))
    assert feed.rows["chief_complaint"].tolist() == ["fièvre", "céphalée"]


def test_one_hospital_has_its_own_date_order_by_its_rows_or_its_path():
    own = {"A": {"date_order": "dmy"}, "B": {"date_order": "mdy"}}
    feed = read("hospital_id,admit_date,icd\nA,03/04/2024,\nB,03/04/2024,\nC,03/04/2024,\n", hospitals=own)
    assert (cells(feed)["date"], rules(feed)) == (["2024-04-03", "2024-03-04", "NaT"], [("date_ambiguous", 4)])
    unnamed = read("admit_date,icd\n03/04/2024,\n", "B/feed.csv", hospitals=own, date_order="dmy")
    assert cells(unnamed)["date"] == ["2024-03-04"]


@pytest.mark.parametrize(("hospital", "file"), [("A", "feed.csv"), ("", "A_feed.csv")])
def test_one_hospital_has_its_own_encoding(hospital, file):
    data = f"hospital_id,admit_date,cc\n{hospital},2024-03-01,发烧\n".encode("gbk")
    assert cells(read(data, file, hospitals={"A": {"encoding": "gbk"}}))["chief_complaint"] == ["发烧"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("患者发热咳嗽三天伴有头痛腹泻呕吐全身乏力咽喉红肿", "gbk"), ("発熱とせきがあります", "cp932")],
)
def test_text_in_an_encoding_that_the_profile_lacks_is_reported_and_still_counts(text, encoding):
    feed = read(f"admit_date,cc,icd\n2024-03-01,{text},487.1\n".encode(encoding))
    assert (rules(feed), cells(feed)["codes"]) == ([("text_undecodable", 2)], ["9:4871 "])


def test_json_lines_may_have_comments_and_a_comma_too_many():
    feed = read('# March\n{"admit_date": "2024-03-01", "icd": "487.1",}\n// the end\n')
    assert (feed.rows["line"].tolist(), feed.faults) == ([2], [])
