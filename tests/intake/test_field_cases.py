"""Faults that users of other surveillance systems have met."""

import datetime as dt

import duckdb

from tests.intake.forms import TAIWAN, cells, message, read, rules
from tocsin.intake.weeks import WeekRule, load_week_rule
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.tracing import merged_visits
from tocsin.workspace import Workspace

DAY = "2024-03-01"


def test_a_blank_age_still_counts_and_the_bands_add_up(pipeline):
    pipeline.deliver("a.csv", "hospital_id,admit_date,age,icd_1", *(f"A,{DAY},{age},487.1" for age in ("4", "70", "")))
    pipeline.load(DAY)
    with Workspace(pipeline.root).opened() as db:
        bands = export_counts(db, ["age"]).query("region == 'all' and syndrome == 'ili_rods'")
    assert dict(zip(bands["age_group"], bands["count"], strict=True)) == {"0-6": 1, "65+": 1, "unknown": 1}
    assert pipeline.counts("ili_rods") == {DAY: 3}


def test_days_around_new_year_fall_in_the_right_week_and_a_time_in_the_local_day():
    days = [dt.date(2024, 12, 29), dt.date(2025, 12, 31)]
    assert [WeekRule().label(day) for day in days] == ["2024-W52", "2026-W01"]
    assert [load_week_rule(TAIWAN).label(day) for day in days] == ["2025-W01", "2025-W53"]
    assert cells(read("admit_date,icd_1\n2025-03-01T16:30:00Z,\n"))["date"] == ["2025-03-02"]


def test_updates_and_a_second_delivery_leave_two_visits_that_lead_to_their_lines(pipeline):
    rows = [f"A,V1,{DAY},", f'A,V1,{DAY},"J10.1,J11.1"', f"A,V1,{DAY},", f"A,V2,{DAY},J11.1"]
    for _ in range(2):
        pipeline.deliver("a.csv", "hospital_id,visit_id,admit_date,icd_1", *rows)
        pipeline.load(DAY)
    assert (pipeline.counts("ili_rods"), pipeline.balance()) == ({DAY: 2}, {"a.csv": (2, 2, 0, 0, 0)})
    with Workspace(pipeline.root).opened(read_only=True) as db:
        visits = merged_visits(db, dt.date.fromisoformat(DAY))
    assert visits[["visit_id", "line"]].to_numpy().tolist() == [["V1", 2], ["V2", 5]]


def test_old_and_other_county_names_find_their_county_and_an_ambiguous_one_still_counts(pipeline):
    places = ["台北市", "臺北市", "桃園縣", "新竹市", "新竹縣", "新竹"]
    pipeline.deliver("a.csv", "hospital_id,admit_date,county,icd_1", *(f"A,{DAY},{place},487.1" for place in places))
    pipeline.load(DAY)
    counts = pipeline.table("counts", ["county"]).query("region != 'all' and syndrome == 'ili_rods'")
    assert dict(zip(counts["county"], counts["count"], strict=True)) == {
        "臺北市": 2,
        "桃園市": 1,
        "新竹市": 1,
        "新竹縣": 1,
        "unknown": 1,
    }
    assert (pipeline.counts("ili_rods"), pipeline.findings()) == ({DAY: 6}, [("a.csv", 7, "county_unknown")])


def test_codes_keep_their_zeros_and_a_bare_42_is_not_guessed():
    feed = read("admit_date,icd_1\n" + "".join(f"{DAY},{code}\n" for code in ("0042", "042", "008.45", "8.45", "42")))
    assert feed.rows["codes"].tolist() == ["9:0042 ", "9:042 ", "9:00845 ", "9:00845 ", ""]
    assert sorted(rules(feed)) == [("code_malformed", 6), ("code_zeros_restored", 5)]


def test_a_hospitals_id_matches_the_register_with_or_without_its_first_zero(pipeline):
    pipeline.register("0401180014,,臺北市,,,")
    pipeline.deliver("a.csv", "hospital_id,admit_date,icd_1", f"0401180014,{DAY},487.1", f"401180014,{DAY},487.1")
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods", "taipei") == {DAY: 2}
    assert pipeline.findings() == [("a.csv", 3, "hospital_zeros_restored")]


def test_roc_years_keep_the_leap_day_and_a_two_digit_year_needs_a_sign():
    feed = read("admit_date,birth_date,icd_1\n1130229,990101,\n113/02/29,,\n1140229,,\n")
    assert (cells(feed)["date"], feed.rows["age"][0]) == (["2024-02-29", "2024-02-29", "NaT"], 14)
    assert rules(read("admit_date,icd_1\n990101,\n")) == [("date_ambiguous", 2)]
    assert cells(read("admit_date,icd_1\n990101,\n", date_order="era"))["date"] == ["2010-01-01"]


def test_big5_is_decoded_before_it_is_split_and_one_bad_character_costs_only_its_cell():
    good = f"admit_date|chief_complaint|icd_1\n{DAY}|院|487.1\n{DAY}|許|487.1\n{DAY}|裏|487.1\n".encode("cp950")
    feed = read(good + DAY.encode() + b"|\xfa\x40|487.1\n")
    assert feed.rows["chief_complaint"][:3].tolist() == ["院", "許", "裏"]
    assert (set(feed.rows["codes"]), rules(feed)) == ({"9:4871 "}, [("text_undecodable", 5)])


def test_an_update_just_before_arrival_has_no_delay_and_one_days_before_has_none_to_measure(pipeline):
    updates = [
        message(name, "202403010830", "DG1|1||4871", at=at)
        for name, at in [("1", "202403010825"), ("2", "202402270830")]
    ]
    pipeline.deliver("a.hl7", "".join(updates).encode())
    pipeline.load(DAY)
    assert pipeline.findings() == [("a.hl7", 1, "update_clock_early"), ("a.hl7", 6, "update_before_arrival")]
    assert pipeline.counts("ili_rods") == {DAY: 2}
    with duckdb.connect(pipeline.root / "warehouse.duckdb") as db:
        assert db.sql("SELECT delay_minutes FROM raw_visit_rows ORDER BY line").fetchall() == [(0,), (None,)]


def test_spaces_and_null_are_no_diagnosis(pipeline):
    cells = ["", " ", "\u3000", "NULL", "J11.1"]
    pipeline.deliver("a.csv", "hospital_id,admit_date,icd_1", *(f"A,{DAY},{cell}" for cell in cells))
    pipeline.load(DAY)
    assert [line for _, line, rule in pipeline.findings() if rule == "diagnosis_missing"] == [2, 3, 4, 5]
