import datetime as dt

import pytest

from tocsin.intake.dates import DateReader
from tocsin.intake.table import ColumnBuilder
from tocsin.profile import load_profile

TAIWAN = load_profile("taiwan")


def column(cells):
    builder = ColumnBuilder()
    builder.extend(cells)
    return builder.build()


def read(*cells, order=None, sibling=None, profile=TAIWAN):
    """Each cell's ISO date, "ambiguous", or None."""
    dates = DateReader(profile, order, dt.date(2024, 6, 1)).read(column(cells), sibling and column(sibling))
    return [
        "ambiguous" if unsure else day and str(day)
        for day, unsure in zip(dates.days.tolist(), dates.is_ambiguous, strict=True)
    ]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-02-29",
        " 2024/2/29 ",
        "2024.02.29",
        "20240229",
        "20240229.0",
        "202402292359",
        "20240229235959",
        "2024-02-29 23:59:59",
        "2024-02-29T23:59:59.123",
        "2024/2/29 下午 11:30:00",
        "2024年2月29日",
        "２０２４－０２－２９",
        "29/02/2024",
        "2/29/2024 11:30 PM",
        "29.02.2024",
        "29 Feb 2024",
        "29-Feb-24",
        "29FEB2024:10:30:00",
        "Thursday, February 29, 2024",
        "45351",
        "45351.99",
        "1130229",
        "113/02/29",
        "113/02/29 08:15",
        "民國113年2月29日",
        "2024-02-28T16:30:00Z",
        "2024-03-01T00:30:00+09:00",
        "2024-02-28 11:00 -0500",
        "20240228163000+0000",
    ],
)
def test_one_day_in_many_forms(cell):
    assert read(cell) == ["2024-02-29"]


@pytest.mark.parametrize(
    "cell", ["", "soon", "2023-02-29", "1140229", "2024-13-01", "2024", "2024-03", "0001-01-01", "1900-01-01", "0"]
)
def test_what_is_no_date(cell):
    assert read(cell) == [None]


def test_one_value_settles_the_order_of_the_whole_column():
    assert read("03/04/2024", "13/04/2024") == ["2024-04-03", "2024-04-13"]
    assert read("03/04/2024", "03/13/2024") == ["2024-03-04", "2024-03-13"]


def test_an_order_that_nothing_settles_is_not_guessed():
    assert read("03/04/2024", "04/04/2024", "2024-04-05") == ["ambiguous", "2024-04-04", "2024-04-05"]


def test_a_column_in_two_orders_is_not_read_row_by_row():
    assert read("03/04/2024", "13/04/2024", "04/14/2024") == ["ambiguous"] * 3


def test_the_setting_or_the_other_date_column_settles_the_order():
    assert read("03/04/2024", order="mdy") == ["2024-03-04"]
    assert read("03/04/2024", sibling=["30/07/1990"]) == ["2024-04-03"]
    assert read("13/04/2024", order="mdy") == [None]


def test_a_year_of_two_digits_needs_its_calendar():
    assert read("990101") == ["ambiguous"]
    assert read("990101", "1130229") == ["2010-01-01", "2024-02-29"]
    assert read("990101", sibling=["113/02/29"]) == ["2010-01-01"]
    assert read("990101", order="era") == ["2010-01-01"]
    assert read("990101", order="ymd") == ["1999-01-01"]


def test_a_profile_without_an_era_knows_no_local_years():
    assert read("113/02/29", profile=load_profile("generic")) == [None]


@pytest.mark.parametrize("cell", ["11302292330", "1130229233059", "1130229 2330", "202402292330", "20240229233059"])
def test_a_time_may_follow_a_packed_day_of_either_calendar(cell):
    days = DateReader(TAIWAN, None, dt.date(2024, 6, 1)).read(column([cell])).days
    assert days.tolist() == [dt.date(2024, 2, 29)]
