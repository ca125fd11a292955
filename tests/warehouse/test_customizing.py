"""A workspace's own profile and suites."""

import json

import pytest

from tests.command import tocsin
from tocsin.errors import UsageError

HEADER = "hospital_id,visit_id,admit_date,age,county,icd_1"
DAY = "2024-03-01"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def profile(pipeline):
    assert tocsin("customize", "profile", "-w", pipeline.root).code == 0
    return pipeline.root / "profiles" / "taiwan"


@pytest.fixture
def suite(pipeline):
    assert tocsin("customize", "expectations", "-w", pipeline.root).code == 0
    return pipeline.root / "expectations" / "visit_rows.json"


def test_a_changed_profile_counts_history_again(pipeline, profile):
    pipeline.deliver("a.csv", HEADER, f"A,1,{DAY},5,Formosa Town,372.30")
    pipeline.load(DAY)
    assert pipeline.counts("red_eye", "unknown") == {DAY: 0}
    edit(profile / "syndrome_codes.csv", "red_eye,9,372,", "red_eye,9,372.30,")
    edit(profile / "profile.toml", '"Hualien"', '"Formosa Town"')
    edit(profile / "profile.toml", "enabled = false", "enabled = true")
    pipeline.load(DAY)
    assert (pipeline.counts("red_eye", "east"), pipeline.counts("red_eye", "unknown")) == ({DAY: 1}, {})
    assert pipeline.table("counts")["syndrome"].nunique() == 11


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("syndrome_codes.csv", "hfmd,9,074.3", "hfmd,9,74.3", "'74.3' is not an ICD-9 code"),
        ("syndrome_codes.csv", "hfmd,9,074.3", "hmfd,9,074.3", r"syndrome_codes.csv, line \d+"),
        ("profile.toml", '"Hualien"', '"Taitung"', "spells two counties"),
        ("profile.toml", "Asia/Taipei", "Asia/Formosa", "timezone"),
        ("profile.toml", '"adaptive"', '"cusum wait=0.3"', "wait"),
        ("profile.toml", "min_count = 3", "min_count = ", "not valid TOML"),
    ],
)
def test_a_slip_in_a_profile_is_named(pipeline, profile, file, old, new, message):
    edit(profile / file, old, new)
    with pytest.raises(UsageError, match=message):
        pipeline.load(DAY)


def test_customizing_twice_overwrites_nothing(pipeline, profile):
    edit(profile / "profile.toml", "min_count = 3", "min_count = 9")
    assert tocsin("customize", "profile", "-w", pipeline.root).code == 2
    assert "min_count = 9" in (profile / "profile.toml").read_text()


def test_an_own_suite_changes_and_adds_rules_but_not_the_quarantine(pipeline, suite):
    age = {"column": "age", "max_value": 100}
    own = [
        {"type": "expect_column_values_to_be_between", "kwargs": age, "meta": {"rule": "age_range"}},
        {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "county"}, "meta": {"rule": "no_county"}},
    ]
    suite.write_text(json.dumps({"expectations": own}))
    pipeline.deliver("a.csv", HEADER, f"A,1,{DAY},105,,487.1", "A,2,2099-01-01,5,花蓮縣,487.1")
    pipeline.load(DAY)
    assert pipeline.findings() == [("a.csv", 2, "age_range"), ("a.csv", 2, "no_county"), ("a.csv", 3, "date_future")]
    assert set(pipeline.table("counts", ["age"])["age_group"]) == {"unknown"}


@pytest.mark.parametrize("has_pair", [False, True])
def test_an_own_suite_can_test_dates_and_compare_columns(pipeline, suite, has_pair):
    own = {
        "early": ("values_to_be_between", {"column": "admit_date", "min_value": DAY}),
        "other_day": ("values_to_be_in_set", {"column": "admit_date", "value_set": [DAY]}),
        "pair": ("pair_values_a_to_be_greater_than_b", {"column_A": "age", "column_B": "code_count"}),
    }
    entries = [
        {"type": f"expect_column_{test}", "kwargs": kwargs, "meta": {"rule": rule}}
        for rule, (test, kwargs) in own.items()
        if has_pair or rule != "pair"
    ]
    suite.write_text(json.dumps({"expectations": entries}))
    pipeline.deliver("a.csv", HEADER, f"A,1,{DAY},5,,487.1", "A,2,2024-02-29,5,,487.1", f"A,3,{DAY},,,487.1")
    pipeline.load(DAY)
    assert pipeline.findings() == [("a.csv", 3, "early"), ("a.csv", 3, "other_day"), *[("a.csv", 4, "pair")] * has_pair]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"column": "age"', '"column": "years"', "on these columns"),
        ('"max_value": 120', '"highest": 120', "Great Expectations refuses"),
        ('"max_value": 0', '"max_value": 5', "which rows are quarantined"),
        ('"rule": "age_range"', '"rule": "age_range", "effect": "quarantined"', "cannot have the effect"),
        ('"rule": "age_range"', "", 'a "rule" in its "meta"'),
        ("]\n}", "", "not valid JSON"),
    ],
)
def test_a_slip_in_a_suite_stops_the_run_and_loses_nothing(pipeline, suite, old, new, message):
    edit(suite, old, new)
    pipeline.deliver("a.csv", HEADER, f"A,1,{DAY},5,,487.1")
    with pytest.raises(UsageError, match=message):
        pipeline.load(DAY)
    suite.unlink()
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods") == {DAY: 1}
