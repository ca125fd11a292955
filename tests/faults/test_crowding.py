"""Two runs at once, and a program that holds the warehouse."""

import duckdb
import pytest

from tests.faults.mornings import failures, letters
from tests.operation.workspaces import status_of
from tests.processes import until

pytestmark = pytest.mark.prefect


def start_waiting(morning):
    command = morning.start("--wait")
    until(lambda: command.lines)
    assert command.lines == [f"Waiting until {morning.root} is free\n"]
    return command


def test_a_second_run_is_turned_away_or_waits_and_the_first_is_unharmed(morning, unbroken, mail_server):
    first = morning.start(fault="pause", at=["aggregate: commit"])
    assert first.await_moment()
    second = morning.start().end()
    assert (second.code, second.said.startswith("Error: Another run is using")) == (4, True), second.said
    third = start_waiting(morning)
    assert status_of(morning.root)["running"]["step"] == "aggregate"

    first.go_on()
    assert (first.end().code, third.end().code) == (0, 0)
    assert morning.differences(unbroken.state) == {}
    assert (letters(mail_server), failures(mail_server)) == (unbroken.letters, [])


def test_a_reader_turns_a_run_away_or_makes_it_wait(morning, unbroken, mail_server):
    before = morning.state()
    with duckdb.connect(morning.root / "warehouse.duckdb", read_only=True) as reader:
        ending = morning.start().end()
        assert (ending.code, "is open in another program" in ending.said) == (4, True), ending.said
        (told,) = failures(mail_server)
        assert "is open in another program" in told
        waiting = start_waiting(morning)
        assert len(reader.execute("FROM raw_deliveries").fetchall()) == len(before["raw_deliveries"])
        assert len(list(morning.root.glob("inbox/*"))) == 4

    assert waiting.end().code == 0
    assert morning.differences(unbroken.state) == {}
    assert letters(mail_server) == unbroken.letters
