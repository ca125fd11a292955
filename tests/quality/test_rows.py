"""The suites for rows."""

import json

import pytest

DAY = "2024-03-01"


@pytest.mark.parametrize("more", [{}, {"mostly": 0.9}])
def test_every_failing_row_is_flagged_with_its_line(pipeline, more):
    """With `mostly` the rows are validated whole, and without it by their distinct values."""
    kwargs = {"column": "age", "min_value": 0, **more}
    own = {"type": "expect_column_values_to_be_between", "kwargs": kwargs, "meta": {"rule": "age_range"}}
    (pipeline.root / "expectations").mkdir()
    (pipeline.root / "expectations" / "visit_rows.json").write_text(json.dumps({"expectations": [own]}))
    rows = [f"A,{DAY},{n % 90 if n % 4 else -1},487.1" for n in range(1000)]
    pipeline.deliver("a.csv", "hospital_id,admit_date,age,icd_1", *rows)
    pipeline.load(DAY)
    assert pipeline.findings() == [("a.csv", line, "age_range") for line in range(2, 1002, 4)]
    assert pipeline.counts("ili_rods") == {DAY: 1000}


def test_a_total_that_is_not_the_sum_of_its_parts_is_flagged(pipeline):
    places = [("臺北市", 3), ("新北市", 4), ("taipei", 7), ("east", 2), ("Total", 9)]
    rows = [f"{DAY},{place},ili_rods,all,{count}" for place, count in places]
    rows += [f"2024-03-02,{place},ili_rods,all,{count + (place == 'Total')}" for place, count in places]
    rows += [f"2024-03-03,east,ili_rods,{ages},{count}" for ages, count in [("0-4", 1), ("5+", 2), ("all", 4)]]
    pipeline.deliver("a.csv", "date,region,syndrome,age_group,count", *rows)
    pipeline.load("2024-03-03")
    assert pipeline.findings() == [("a.csv", 11, "parts_disagree"), ("a.csv", 14, "parts_disagree")]
