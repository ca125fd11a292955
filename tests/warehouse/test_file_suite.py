import json

import pytest

HEADER = "hospital_id,admit_date,icd_1"
DAY = "2024-03-01"


def of_whole_files(pipeline):
    found = pipeline.table("findings").loc[lambda findings: findings["rule"].str.startswith("file_")]
    return list(zip(found["file"], found["hospital_id"], found["rule"], strict=True))


@pytest.mark.parametrize(("undated", "expected"), [(10, []), (11, [("a.csv", "A", "file_mostly_quarantined")])])
def test_a_file_that_is_mostly_quarantined(pipeline, undated, expected):
    pipeline.deliver("a.csv", HEADER, *["A,never,487.1"] * undated, *[f"A,{DAY},487.1"] * 10)
    pipeline.load(DAY)
    assert (of_whole_files(pipeline), pipeline.counts("ili_rods")) == (expected, {DAY: 10})


def test_a_file_that_ends_at_a_spreadsheets_last_row(pipeline):
    pipeline.deliver("a.csv", HEADER, *[f"A,{DAY},487.1"] * 65_535)
    pipeline.load(DAY)
    assert of_whole_files(pipeline) == [("a.csv", "A", "file_cut_off")]


def test_a_workspace_can_add_a_rule_for_files(pipeline):
    kwargs = {"column": "file", "regex": r"\d{8}"}
    own = {"type": "expect_column_values_to_match_regex", "kwargs": kwargs, "meta": {"rule": "file_undated"}}
    (pipeline.root / "expectations").mkdir()
    (pipeline.root / "expectations" / "files.json").write_text(json.dumps({"expectations": [own]}))
    pipeline.deliver("20240301.csv", HEADER, f"A,{DAY},487.1")
    pipeline.deliver("latest.csv", HEADER, f"B,{DAY},487.1")
    pipeline.load(DAY)
    assert of_whole_files(pipeline) == [("latest.csv", "B", "file_undated")]
