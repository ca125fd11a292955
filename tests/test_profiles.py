import csv
import datetime as dt

import numpy as np
import pytest

from tocsin.calendars import day_kinds, list_holidays
from tocsin.profile import load_profile

TAIWAN = load_profile("taiwan")


def test_taiwan_has_six_regions_and_22_counties():
    assert {name: len(region.counties) for name, region in TAIWAN.regions.items()} == {
        "taipei": 6,
        "north": 4,
        "central": 3,
        "south": 4,
        "kaoping": 3,
        "east": 2,
    }


def test_county_spellings():
    spellings = ["台北市", "臺北市", "台北縣", "桃園縣", "新竹市", "新竹縣", "新竹", "hsinchu  CITY"]
    assert list(map(TAIWAN.find_county, spellings)) == [
        "臺北市",
        "臺北市",
        "新北市",
        "桃園市",
        "新竹市",
        "新竹縣",
        None,
        "新竹市",
    ]


def test_the_lists_have_the_published_sizes():
    sizes = {name: len(syndrome.icd9) for name, syndrome in TAIWAN.syndromes.items()}
    assert list(sizes.values()) == [17, 1, 1, 273, 22, 15, 128, 91, 171, 49, 12]
    assert list(TAIWAN.active_syndromes) == list(sizes)[:8]


def test_the_lists_are_the_published_ones(shared):
    with (shared / "reference" / "syndromes_icd9.csv").open() as file:
        published = {(row["syndrome"], row["icd9"]) for row in csv.DictReader(file)}
    assert {(name, code) for name, syndrome in TAIWAN.syndromes.items() for code in syndrome.icd9} == published


def test_lunar_new_year_is_a_holiday_in_taiwan_only():
    week = dt.date(2024, 2, 8), dt.date(2024, 2, 15)
    assert [day.day for day in list_holidays(TAIWAN, *week)] == list(range(8, 15))
    assert list_holidays(load_profile("generic"), *week) == {}


def test_kinds_of_day():
    kinds = day_kinds(TAIWAN, np.array(["2024-02-10", "2024-02-17", "2024-02-28"], dtype="datetime64[D]"))
    assert np.array(kinds).tolist() == [[True, False, True], [True, False, False], [False, True, False]]


def test_the_day_is_the_profiles():
    assert TAIWAN.day_of(dt.datetime(2024, 3, 1, 22, tzinfo=dt.UTC)) == dt.date(2024, 3, 2)


@pytest.mark.parametrize(
    ("code", "syndromes"),
    [
        ("J11.1", "ili_rods ili_essence"),
        ("R05", "ili_rods ili_essence"),
        ("R05.9", "ili_rods ili_essence"),
        ("R50.9", "ili_essence"),
        ("U07.1", "ili_rods"),
        ("J12.82", "ili_rods"),
        ("A08.4", "gi_rods acute_diarrhea"),
        ("A04.7", "gi_rods acute_diarrhea"),
        ("A04.72", "gi_rods acute_diarrhea"),
        ("R11.10", "gi_rods"),
        ("B08.4", "enterovirus hfmd"),
        ("B08.5", "enterovirus herpangina"),
        ("B34.1", "enterovirus"),
        ("H10.33", "red_eye"),
        ("H10.9", ""),
        ("J44.9", ""),
    ],
)
def test_icd10_codes_stand_where_their_icd9_codes_do(code, syndromes):
    assert [name for name, syndrome in TAIWAN.active_syndromes.items() if code in syndrome.icd10] == syndromes.split()


def test_each_code_is_listed_once_and_says_where_it_came_from():
    with (TAIWAN.folder / "syndrome_codes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len({(row["syndrome"], row["icd_version"], row["code"]) for row in rows}) == len(rows)
    sources = {row["source"].split(":")[0] for row in rows if row["icd_version"] == "10"}
    assert sources == {"GEM", "GEM backward", "newer", "review", "parent"}


def test_the_icd10_lists_agree_with_another_crosswalk(shared):
    lines = (shared / "data" / "icd9to10dictionary.txt").read_text(encoding="latin-1").replace("'", "").splitlines()
    targets = dict(line.split("|")[:2] for line in lines if "|" in line)
    pairs = [
        (each, targets[code]) for each in TAIWAN.active_syndromes.values() for code in each.icd9 if code in targets
    ]
    left_out = [target for syndrome, target in pairs if target not in syndrome.icd10]
    assert (len(pairs), left_out) == (467, ["A08.39", "A36.82", "J44.9", "J94.1", "R89.5", "A36.89"])
