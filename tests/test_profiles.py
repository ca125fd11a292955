import csv
import datetime as dt

import numpy as np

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
