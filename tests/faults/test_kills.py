"""kill -9 at each step of the daily run. Each rerun is killed one moment further on, until one comes through."""

import datetime as dt
import re
import signal

import pytest

from tests.faults.mornings import DAY, failures, letters
from tests.faults.runs import Command, Unvisited
from tests.operation.workspaces import status_of

pytestmark = pytest.mark.prefect

# Besides these, each step is killed before and after its first commit. A file that is being written is left half done.
MOMENTS = [
    "run: write journal",
    "ingest: write archive 2",
    "ingest: remove inbox 3",  # The earlier of two files is gone, and its replacement is still there.
    "detect: query",
    "assess seasons: query",
    "report: write published 2",
    "notify: write outbox",
    "notify: record mail",
    "keep: write parquet 5",
    "run: write ledger 3",  # A rerun first saves what the killed run did not.
    "keep: write ledger",
    "run: remove ledger",
]


def test_reruns_that_are_killed_at_every_step_end_like_an_unbroken_run(morning, unbroken, mail_server):
    moments = Unvisited("|".join([*MOMENTS, ".*: commit(ted)?"]), [])
    while (ending := morning.start(fault="kill", at=moments).end()).moment:
        assert ending.code == -signal.SIGKILL, ending.said
        moments.visited.append(ending.moment)
        if ending.moment == "notify: record mail":
            (unrecorded,) = letters(mail_server)
    assert ending.code == 0, ending.said
    assert set(moments.visited) >= {*MOMENTS, *(f"{step}: commit" for step in ("validate", "aggregate", "alert"))}

    assert morning.differences(unbroken.state) == {}
    assert letters(mail_server) == sorted([*unbroken.letters, unrecorded])
    told = set(re.findall(r"Step: ([a-z ]+)", "".join(failures(mail_server))))
    assert told == {moment.partition(":")[0] for moment in moments.visited} - {"run"}
    assert status_of(morning.root)["last_runs"]["daily"]["outcome"] == "done"


def test_the_next_days_run_clears_away_what_a_killed_one_left(morning):
    assert morning.start(fault="kill", at=["ingest: write archive"]).end().moment
    (half,) = morning.root.glob("archive/*/.*.part")
    yesterdays = morning.root / "archive" / "2024-03-02" / half.name
    yesterdays.parent.mkdir()
    half.rename(yesterdays)
    assert morning.start(fault="kill", at=["report: write published 2"]).end().moment
    arriving = morning.deliver(".H1.csv.part", "hospital_id,")

    assert Command(morning.root, "run", "--date", DAY + dt.timedelta(1)).end().code == 0
    assert list(morning.root.rglob("*.part")) == [arriving]
    assert morning.counts("flu")[str(DAY)] == 30 + 14
