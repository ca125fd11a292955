"""Codes and age bands that a spreadsheet has taken for numbers and dates."""

import pytest

from tests.intake.forms import read, rules


@pytest.mark.parametrize(
    ("written", "codes", "found"),
    [
        ("487 465.9", "4870 4659", "restored"),
        ("465 401.9", "4650 4019", "restored"),
        ("74 48 465.9", "0740 048 4659", "restored restored"),
        ("486.0 465.9", "486 4659", "restored"),
        ("487.10 486.00 401.90", "4871 486 40190", "restored restored"),
        ("487", "487", "suspected"),
        ("487 008.45", "487 00845", "suspected"),
        ("486.0 460", "4860 460", "suspected"),
        ("743 4871", "743 4871", "suspected"),
        ("743 0743", "743 0743", ""),
        ("487.0 486 372.00 074.0", "4870 486 37200 0740", ""),
        ("401 465.9", "401 4659", ""),
    ],
)
def test_zeros_are_restored_where_the_column_shows_numbers_and_else_flagged(written, codes, found):
    feed = read("admit_date,icd_1\n" + "".join(f"2024-03-01,{code}\n" for code in written.split()))
    assert [code.strip()[2:] for code in feed.rows["codes"]] == codes.split()
    assert [rule.removeprefix("code_zeros_") for rule, _ in rules(feed)] == found.split()


def bands(*cells):
    return read(
        "date,region,syndrome,count,age_group\n" + "".join(f"2024-03-01,east,hfmd,1,{cell}\n" for cell in cells)
    )


@pytest.mark.parametrize(
    ("cell", "band"),
    [
        *((cell, "7-12") for cell in ("12-Jul", "07-Dec", "7月12日", "2024-07-12", "12/7/2024", "45485")),
        *((cell, "10-14") for cell in ("Oct-14", "2014-10-01T00:00:00")),
        ("2024-01-03", "1-3"),
    ],
)
def test_an_age_band_that_became_a_date_is_restored(cell, band):
    feed = bands(cell, "0", "4-6", "65+")
    assert (feed.rows["age_group"].tolist(), rules(feed)) == ([band, "0", "4-6", "65+"], [("age_band_restored", 2)])


def test_a_date_that_two_bands_could_make_is_flagged():
    assert rules(bands("2014-05-01")) == [("age_band_is_date", 2)]
