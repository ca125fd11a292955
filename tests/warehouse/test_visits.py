"""The data rules, on small visit feeds."""

import datetime as dt

import pandas as pd
import pytest

from tocsin.warehouse.tracing import merged_visits
from tocsin.workspace import Workspace

HEADER = "hospital_id,visit_id,admit_date,sex,age,county,icd_1,icd_2,chief_complaint"
NO_IDS = "hospital_id,admit_date,icd_1"
DAY = "2024-03-01"


def visits(pipeline):
    with Workspace(pipeline.root).opened() as db:
        found = merged_visits(db, dt.date.fromisoformat(DAY)).sort_values("visit_id")
    found = found.assign(codes=found["codes"].str.strip())[
        ["visit_id", "sex", "age", "county", "codes", "chief_complaint"]
    ]
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in found.to_numpy()]


def test_a_visit_is_a_hospital_a_day_and_an_id(pipeline):
    rows = [f"{hospital},1,2024-03-0{day},,,,487.1,," for hospital in "AB" for day in (1, 2)]
    pipeline.deliver("a.csv", HEADER, *rows, rows[0])
    pipeline.load("2024-03-02")
    assert pipeline.counts("ili_rods") == {"2024-03-01": 2, "2024-03-02": 2}
    assert pipeline.balance() == {"a.csv": (4, 1, 0, 0, 0)}


def test_updates_merge_field_by_field(pipeline):
    pipeline.deliver("z.csv", HEADER, f"A,1,{DAY},M,30,台北市,,,", f"A,1,{DAY},,,,008.45,372,fever")
    pipeline.deliver("y.csv", HEADER, f"A,1,{DAY},,31,,487.1,,cough")
    pipeline.load(DAY)
    pipeline.deliver("x.csv", HEADER, f"A,1,{DAY},??x,999,Atlantis,,,")
    pipeline.load(DAY)
    assert visits(pipeline) == [("1", "M", 31, "臺北市", "9:4871", "fever")]
    assert (pipeline.counts("ili_rods"), pipeline.counts("red_eye")) == ({DAY: 1}, {DAY: 0})


def test_without_ids_a_later_delivery_replaces_the_hospitals_day(pipeline):
    pipeline.deliver("1.csv", NO_IDS, *[f"A,{DAY},487.1"] * 3, f"B,{DAY},487.1", "A,2024-03-02,487.1")
    pipeline.deliver("2.csv", NO_IDS, *[f"A,{DAY},487.1"] * 2)
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods") == {DAY: 3, "2024-03-02": 1}
    assert pipeline.balance() == {"1.csv": (2, 0, 3, 0, 0), "2.csv": (2, 0, 0, 0, 0)}


@pytest.mark.parametrize("ids_first", [True, False])
def test_a_day_sent_with_and_without_ids_is_not_counted_twice(pipeline, ids_first):
    files = [(HEADER, f"A,1,{DAY},,,,487.1,,", f"A,2,{DAY},,,,487.1,,"), (NO_IDS, *[f"A,{DAY},487.1"] * 2)]
    for number, lines in enumerate(files if ids_first else files[::-1]):
        pipeline.deliver(f"{number}.csv", *lines)
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods") == {DAY: 2}


def test_rows_that_lack_an_id_are_separate_visits_and_outlive_an_update(pipeline):
    pipeline.deliver("1.csv", HEADER, f"A,1,{DAY},,,,,,pain", f"A,,{DAY},,,,487.1,,", f"A,NULL,{DAY},,,,487.1,,")
    pipeline.deliver("2.csv", HEADER, f"A,1,{DAY},,,,487.1,,")
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods") == {DAY: 3}
    assert pipeline.findings() == [("1.csv", 3, "visit_id_missing"), ("1.csv", 4, "visit_id_missing")]


@pytest.mark.parametrize("name", ["1.csv", "again.csv"])
def test_the_same_file_twice_undoes_no_later_update(pipeline, name):
    first = (HEADER, f"A,1,{DAY},,200,,487.1,,")
    pipeline.deliver("1.csv", *first)
    pipeline.deliver("2.csv", HEADER, f"A,1,{DAY},,,,372,,")
    pipeline.load(DAY)
    before = [pipeline.table(table) for table in ("counts", "feeds", "findings")]
    pipeline.deliver(name, *first)
    pipeline.load(DAY)
    for table, earlier in zip(("counts", "feeds", "findings"), before, strict=True):
        assert pipeline.table(table).equals(earlier)
    assert pipeline.balance()[name] == ((1, 0, 0, 0, 0) if name == "1.csv" else (0, 0, 0, 1, 0))


def test_only_what_cannot_be_placed_is_quarantined(pipeline):
    pipeline.register("A,Alpha,高雄市,,,")
    pipeline.deliver(
        "a.csv",
        HEADER,
        "A,1,someday,,,,487.1,,",
        "A,2,2024-06-03,,,,487.1,,",
        f"Z,3,{DAY},,,,487.1,,",
        "A,4",
        f"A,5,{DAY},neither,-4,新竹,487.1,flu?,",
        "A,6,2024-06-02,,,,487.1,,",
    )
    pipeline.load(DAY)
    assert [(line, rule) for _, line, rule in pipeline.findings()] == [
        (2, "date_unreadable"),
        (3, "date_future"),
        (4, "hospital_unknown"),
        (5, "line_broken"),
        *((6, rule) for rule in ("age_range", "code_malformed", "county_unknown", "sex_unknown")),
    ]
    assert pipeline.balance() == {"a.csv": (2, 0, 0, 0, 4)}
    assert pipeline.counts("ili_rods", "kaoping") == {DAY: 1, "2024-06-02": 1}
    assert visits(pipeline)[0] == ("5", None, None, None, "9:4871", None)


def test_every_failing_row_is_found_not_a_sample(pipeline):
    pipeline.deliver("a.csv", HEADER, *(f"A,{n},{DAY},,{-1 if n % 4 == 0 else 5},,487.1,," for n in range(1000)))
    pipeline.load(DAY)
    assert pipeline.findings() == [("a.csv", line, "age_range") for line in range(2, 1002, 4)]


def test_registering_a_hospital_releases_its_rows(pipeline):
    pipeline.register("A,,,,,")
    pipeline.deliver("b.csv", HEADER, f"B,1,{DAY},,,,487.1,,")
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods") == {}
    pipeline.register("A,,,,,", "B,,花蓮縣,,,")
    pipeline.load(DAY)
    assert (pipeline.counts("ili_rods", "east"), pipeline.findings()) == ({DAY: 1}, [])


def test_sending_a_file_again_applies_mended_settings(pipeline):
    file = ("a.csv", NO_IDS, "A,01/03/2024,487.1")
    pipeline.deliver(*file)
    pipeline.load(DAY)
    assert pipeline.findings() == [("a.csv", 2, "date_ambiguous")]
    pipeline.set("intake", 'date_order = "dmy"')
    pipeline.deliver(*file)
    pipeline.load(DAY)
    assert (pipeline.counts("ili_rods"), pipeline.findings()) == ({DAY: 1}, [])


def test_a_visit_counts_once_in_each_syndrome_and_codes_match_exactly(pipeline):
    rows = ["487.1,4870", "372.30,", "372,008.67", "780.60,"]
    pipeline.deliver("a.csv", HEADER, *(f"A,{n},{DAY},,5,,{codes}," for n, codes in enumerate(rows)))
    pipeline.load(DAY)
    total = pipeline.table("counts").query("region == 'all'").set_index("syndrome")
    assert total["count"].to_dict() == {
        "acute_diarrhea": 1,
        "enterovirus": 1,
        "gi_rods": 1,
        "herpangina": 0,
        "hfmd": 0,
        "ili_essence": 1,
        "ili_rods": 1,
        "red_eye": 1,
    }
    assert set(total["visits"]) == {4}


def test_a_childrens_syndrome_keeps_unknown_ages_and_age_groups_add_up(pipeline):
    pipeline.deliver("a.csv", HEADER, *(f"A,{n},{DAY},,{age},,074.3,," for n, age in enumerate(["6", "9.9", "10", ""])))
    pipeline.load(DAY)
    rows = pipeline.table("counts", by=["age"]).query("region == 'all' and syndrome == 'hfmd'")
    assert rows[["age_group", "count", "visits"]].to_numpy().tolist() == [
        ["0-6", 1, 1],
        ["7-12", 1, 2],
        ["unknown", 1, 1],
    ]


def test_a_region_comes_from_the_county_else_the_hospital_else_is_unknown(pipeline):
    pipeline.register("A,,台東縣,,,", "B,,,,,")
    places = [("A", "台北縣"), ("A", "桃園縣"), ("A", "新竹"), ("A", ""), ("B", "")]
    pipeline.deliver("a.csv", HEADER, *(f"{h},{n},{DAY},,,{county},487.1,," for n, (h, county) in enumerate(places)))
    pipeline.load(DAY)
    rows = pipeline.table("counts").query("syndrome == 'ili_rods'")
    assert rows.set_index("region")["count"].to_dict() == {"all": 5, "east": 2, "north": 1, "taipei": 1, "unknown": 1}


def test_without_a_column_the_hospital_is_the_registered_id_in_the_path(pipeline):
    pipeline.register("H1,,,,,", "H10,,,,,", "03,,,,,")
    for name in ("H1/2024-03-01.csv", "march/ed_H10_2024-03-01.csv"):
        pipeline.deliver(name, "ID,Admit_date,ICD9_1", f"1,{DAY},487.1")
    pipeline.deliver("H100_2024-03-01.csv", "ID,Admit_date,ICD9_1", f"1,{DAY},4871")
    pipeline.load(DAY)
    assert pipeline.statuses(DAY) == {"03": "missing", "H1": "ok", "H10": "ok", "unnamed": "ok"}
    assert pipeline.counts("ili_rods") == {DAY: 3}
    assert pipeline.findings() == [("H100_2024-03-01.csv", 0, "hospital_unnamed")]


def test_an_unnamed_file_that_comes_again_in_its_hospitals_folder_is_not_counted_twice(pipeline):
    pipeline.register("H1,,,,,")
    for name in ("feed.csv", "H1/feed.csv"):
        pipeline.deliver(name, "ID,Admit_date,ICD9_1", f"1,{DAY},487.1")
        pipeline.load(DAY)
    assert (pipeline.counts("ili_rods"), pipeline.statuses(DAY)) == ({DAY: 1}, {"H1": "ok"})
