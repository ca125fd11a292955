import gzip
import random
import tomllib
from pathlib import Path

import pytest

from tests.intake.forms import cells, read
from tocsin.intake.faults import Fault

CLEAN = """visit_id,admit_date,county,icd_1,chief_complaint
1,2024-03-01,臺北市,487.1,許院裏
2,2024-03-02,高雄市,008.45,diarrhea
"""


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp950")),
        CLEAN.replace(",", "|").encode("cp950"),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", ", ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",\n", "\n\n  \n,,,,\n")),
        CLEAN.rstrip(),
        CLEAN.replace("visit_id,admit_date", " Visit ID ,ＡＤＭＩＴ－ＤＡＴＥ"),
        CLEAN.replace("visit_id,admit_date,county,icd_1,chief_complaint", "序號,就診日期,所在縣市,ICD9_1,主訴"),
    ],
)
def test_the_way_a_file_is_saved_changes_nothing(data):
    feed = read(data)
    assert (cells(feed), feed.faults) == (cells(read(CLEAN)), [])


def test_titles_repeated_headers_and_totals_are_passed_over_in_the_open():
    feed = read("Visits in March\n\n" + CLEAN + CLEAN.splitlines()[0] + "\nTotal,,,2,\n")
    assert feed.rows["line"].tolist() == [4, 5]
    assert sorted(feed.faults) == [Fault("line_skipped", line) for line in (1, 6, 7)]
    assert feed.rows_received == 2


@pytest.mark.parametrize(
    ("data", "faults"),
    [
        (b"", [Fault("file_empty")]),
        (b"\xef\xbb\xbf \r\n", [Fault("file_empty")]),
        (random.Random(1).randbytes(3000), [Fault("file_binary")]),
        (bytes(500), [Fault("file_binary")]),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", [Fault("file_binary")]),
        (gzip.compress(CLEAN.encode())[:-9], [Fault("file_damaged")]),
        (CLEAN.replace("admit_date", "when"), [Fault("column_missing", 1, "admit_date")]),
        ("admit_date,sex\n2024-03-01,M\n", [Fault("column_missing", 1, "icd_1")]),
        ("date,region,count\n2024-03-01,east,3\n", [Fault("column_missing", 1, "syndrome")]),
        ("date,region,icd,count\n2024-03-01,east,487.1,3\n", [Fault("column_missing", 1, "syndrome")]),
        (CLEAN.replace("county", "admit_date"), [Fault("column_repeated", 1, "admit_date")]),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(data, faults):
    feed = read(data)
    assert (feed.kind, feed.faults) == (None, faults)


def test_settings_add_names_for_columns():
    renamed = CLEAN.replace("admit_date", "seen").replace("icd_1", "main")
    assert cells(read(renamed, aliases={"admit_date": ["seen"], "icd": ["main"]})) == cells(read(CLEAN))


def test_a_column_that_is_not_read_is_named():
    assert read(CLEAN.replace("county", "conuty")).faults == [Fault("column_unknown", 1, "conuty")]


def test_a_line_break_in_a_cell_keeps_the_line_numbers_true():
    feed = read(CLEAN.replace("許院裏", '"fever,\ncough"'))
    assert (feed.rows["line"].tolist(), feed.rows["chief_complaint"][0]) == ([2, 4], "fever,\ncough")


@pytest.mark.parametrize(
    "broken",
    [
        "9,2024-03-01,臺北市",
        "9,2024-03-01,臺北市,487.1,fever,cough",
        '9,2024-03-01,"臺北市,487.1,',
        '9,2024-03-01,,,"pain',
    ],
)
def test_a_broken_line_costs_only_itself(broken):
    header, first, second = CLEAN.splitlines()
    feed = read("\n".join([header, broken, first, second + ' 5"', ""]))
    assert (feed.rows["visit_id"].tolist(), feed.faults) == (["1", "2"], [Fault("line_broken", 2)])
    assert feed.rows_received == 3


def test_bytes_that_fit_no_encoding_cost_only_their_cell():
    feed = read(CLEAN.encode("cp950") + b"3,2024-03-02,,487.1,\xfa\x40\n")
    assert feed.rows["county"].tolist() == ["臺北市", "高雄市", None]
    assert feed.faults == [Fault("text_undecodable", 4)]


def test_a_birth_date_leaves_as_an_age():
    feed = read(
        "admit_date,birth_date,age,icd_1\n"
        "2024-02-28,2014-02-28,,074.3\n"
        "2024-02-28,2014-03-01,,074.3\n"
        "2023-02-28,2020-02-29,,074.3\n"
        "2024-02-28,2025-01-01,7,074.3\n"
    )
    assert feed.rows["age"].tolist() == [10, 9, 2, 7]
    assert "birth_date" not in feed.rows
    assert feed.faults == [Fault("birth_date_unreadable", 5, "birth_date")]


def test_a_v_code_follows_its_row_then_its_column_then_its_date():
    feed = read(
        "admit_date,icd_version,icd_1,ICD9_2\n2024-03-01,9,V01.81,\n2024-03-01,,V01.81,V01.81\n2015-12-31,,V01.81,\n"
    )
    assert [codes.split() for codes in feed.rows["codes"]] == [["9:V0181"], ["10:V0181", "9:V0181"], ["9:V0181"]]


def test_fever_comes_from_a_flag_or_a_temperature_in_either_scale():
    said = {",38": True, ",37.9": False, ",100.4": True, ",100.3 °F": False, ",38.5℃": True, "是,36": True}
    said |= {"no,39": True, "0,": False, ",": None, ",385": None}
    feed = read("admit_date,icd_1,fever,體溫\n" + "".join(f"2024-03-01,,{cells}\n" for cells in said))
    assert feed.rows["has_fever"].tolist() == list(said.values())
    assert feed.faults == [Fault("fever_unreadable", 11, "temperature")]


def test_the_example_and_the_settings_in_the_manual_are_sound():
    page = (Path(__file__).parents[2] / "docs/feeds.md").read_text(encoding="utf-8")
    example, settings = (page.split(f"```{kind}\n")[1].split("```")[0] for kind in ("csv", "toml"))
    feed = read(example, **tomllib.loads(settings)["intake"])
    assert (feed.rows_received, feed.faults) == (2, [])
