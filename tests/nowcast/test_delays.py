"""What is learned from each way of being late, and what is not taken for lateness."""

import pandas as pd
import pytest

from tests.nowcast.mornings import Mornings, nowcasts
from tocsin.warehouse.database import Database
from tocsin.warehouse.nowcasts import store_nowcasts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def only(name, share):
    """The other hospitals are punctual."""
    return lambda hospital, day, back: share(day, back) if hospital == name else 1


def holds(mornings, region, hospitals, back=0):
    row = mornings.row(region, back)
    return row.status == "provisional" and row.lower <= mornings.total(hospitals, back) <= row.upper


def test_punctual_feeds_are_left_as_they_stand():
    rows = Mornings(lambda *_: 1, 30).rows
    assert set(rows["status"]) == {"stable"}
    assert len(rows) == 3 * 7
    for column in ("nowcast", "lower", "upper"):
        assert rows[column].tolist() == rows["count"].tolist()


def test_a_day_that_is_topped_up():
    mornings = Mornings(only("A", lambda _, back: {0: 0.6, 1: 0.9}.get(back, 1)), 45)
    assert [mornings.row("north", back).completeness for back in range(3)] == pytest.approx([0.8, 0.95, 1], abs=0.02)
    assert all(holds(mornings, *at) for at in (("north", "AB"), ("north", "AB", 1), ("all", "ABC")))
    assert [mornings.row(*at).status for at in (("north", 2), ("south", 0))] == ["stable", "stable"]


def test_files_that_come_whole_but_late_say_nothing_against_those_that_have_come():
    mornings = Mornings(only("A", lambda day, back: None if day % 2 == 0 and back < 3 else 1), 45)
    assert [mornings.row("north", back).status for back in range(4)] == ["provisional", "stable"] * 2
    assert holds(mornings, "north", "AB")
    assert mornings.row("north").completeness == pytest.approx(0.5, abs=0.03)


def test_a_region_that_has_sent_nothing_has_a_nowcast_and_no_count():
    mornings = Mornings(only("C", lambda day, _: None if day == 44 else 1), 45)
    assert pd.isna(mornings.row("south").count)
    assert mornings.row("south").completeness == 0
    assert holds(mornings, "south", "C")


def test_the_first_short_file_of_a_punctual_hospital():
    assert holds(Mornings(only("A", lambda day, _: 0.2 if day == 44 else 1), 45), "north", "AB")


def test_counts_that_are_revised_down():
    mornings = Mornings(only("C", lambda _, back: 1 if back else 1.25), 45)
    assert holds(mornings, "south", "C")
    assert mornings.row("south").upper < mornings.row("south").count


def test_slow_weekends_do_not_inflate_other_days():
    def sent(day, back):
        return 0.7 if day % 7 == 2 and not back else 1

    slow, ordinary = (Mornings(only("C", sent), days) for days in (45, 46))
    assert holds(slow, "south", "C")
    assert slow.row("south").completeness < 0.8
    assert ordinary.row("south").completeness > 0.97


def test_a_missing_hospital_is_taken_to_stay_in_its_outbreak():
    mornings = Mornings(only("A", lambda day, _: None if day == 44 else 2 if day > 38 else 1), 45)
    assert mornings.row("north").nowcast - mornings.row("north").count > 320


@pytest.mark.parametrize(("days", "status"), [(1, "short_history"), (14, "short_history"), (15, "stable")])
def test_completeness_is_claimed_only_after_two_weeks_of_runs(days, status):
    rows = Mornings(lambda *_: 1, days).rows
    assert set(rows["status"]) == {status}
    assert rows[["upper", "completeness"]].isna().all(axis=None) == (status == "short_history")


def test_a_backfill_says_nothing_of_delays_but_a_missing_hospital_is_made_up_for():
    mornings = Mornings(only("A", lambda day, _: None if day == 399 else 1), 400, runs=[399])
    assert set(mornings.rows["status"]) == {"short_history"}
    assert mornings.row("north").nowcast - mornings.row("north").count == pytest.approx(200, rel=0.1)
    assert mornings.row("south").nowcast == mornings.row("south").count


def test_a_replay_of_a_full_inbox_says_nothing_of_delays():
    def sent(*_):
        return 1

    sent.knows_future = True
    assert set(Mornings(sent, 30).rows["status"]) == {"short_history"}


@pytest.mark.parametrize("before", [None, 0.6])
def test_a_later_backfill_or_redefinition_is_no_delay(before):
    mornings = Mornings(only("A", lambda day, back: 1 if day + back >= 50 else before), 66)
    assert set(mornings.rows["status"]) == {"stable"}
    assert mornings.rows["upper"].tolist() == mornings.rows["count"].tolist()


def test_days_without_a_run_are_no_delay():
    rows = Mornings(lambda *_: 1, 45, runs=[day for day in range(45) if day % 7 < 5]).rows
    assert set(rows["status"]) == {"stable"}


def test_old_history_has_no_say():
    recent = only("A", lambda _, back: 1 if back else 0.6)
    once_worse = only("A", lambda day, back: 1 if back else 0.6 if day > 30 else 0.1)
    pd.testing.assert_frame_equal(Mornings(recent, 80).rows, Mornings(once_worse, 80).rows)


def test_an_empty_warehouse_has_no_nowcast():
    db = Database()
    store_nowcasts(db, 0.5)
    assert nowcasts(db).empty
