"""Steps that fail or hang, in flows on the shared server."""

import datetime as dt
import errno
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.operation.workspaces import failure_notices, mail_through, status_of
from tests.prefect_server import shared_prefect, shared_records, shared_variables
from tocsin.errors import OverdueError, StepError, UsageError

pytestmark = pytest.mark.prefect

DAY = dt.date(2024, 3, 1)
PATIENT = "".join(["zebra", " bite"])  # A traceback quotes the source.


@pytest.fixture
def flows(pipeline):
    pipeline.deliver("a.csv", "admit_date,icd_1", f"{DAY},487.1")
    with shared_prefect():
        from tocsin.flows import daily, feeds, loading, weekly

        yield SimpleNamespace(**vars(loading) | vars(feeds) | vars(weekly) | vars(daily))


@pytest.fixture
def spoil(monkeypatch):
    """Have a task call `first` before its own work. Returns the list of its tries."""

    def spoil(task, first):
        tries, real = [], task.fn

        def spoiled(*arguments, **keywords):
            tries.append(task.name)
            first(*arguments)
            return real(*arguments, **keywords)

        monkeypatch.setattr(task, "fn", spoiled)
        monkeypatch.setattr(task, "retry_delay_seconds", 0)
        return tries

    return spoil


def quote_a_patient(*_):
    try:
        int(PATIENT)
    except ValueError as error:
        raise KeyError(PATIENT) from error


def test_a_bug_is_retried_told_once_and_never_quoted(pipeline, flows, spoil, mail_server):
    mail_through(pipeline, mail_server.port)
    tries = spoil(flows.validate, quote_a_patient)
    for _ in range(2):
        with pytest.raises(StepError, match="Unexpected KeyError") as caught:
            flows.daily(str(pipeline.root), DAY)
    assert (len(tries), PATIENT in caught.value.detail) == (6, True)

    ((to, message),) = mail_server.received
    text = message.get_body("plain").get_content()
    assert (to, message["Subject"]) == (["engineers@example.org"], f"Tocsin: the daily run for {DAY} failed")
    assert "Step: validate" in text
    assert f"tocsin run -w {pipeline.root} --date {DAY}" in text
    status = status_of(pipeline.root)
    assert (status["problems"], status["last_runs"]["daily"]["step"]) == (["never_run", "failed"], "validate")

    history = shared_records()
    assert "Unexpected KeyError" in history
    assert "**Failed.** Unexpected KeyError" in history
    assert [place for place in (history, text, str(status)) if PATIENT in place] == []


def test_a_step_that_calls_exit_does_not_pass_for_a_good_run(pipeline, flows, spoil):
    spoil(flows.ingest, lambda *_: sys.exit(0))
    with pytest.raises(StepError):
        flows.check_feeds(str(pipeline.root), DAY)
    assert (len(failure_notices(pipeline.root)), "failed" in status_of(pipeline.root)["problems"]) == (1, True)


def test_a_mistyped_year_is_refused_before_it_becomes_the_latest_run(pipeline, flows):
    pipeline.load(DAY)
    with pytest.raises(UsageError, match="2204-03-01"):
        flows.daily(str(pipeline.root), DAY.replace(year=2204))
    assert status_of(pipeline.root)["feeds_date"] in (None, str(DAY))
    assert not any(pipeline.root.glob("published/*"))


def test_a_passing_error_costs_only_a_retry(pipeline, flows, spoil):
    tries = spoil(flows.aggregate, lambda *_: len(tries) == 1 and quote_a_patient())
    assert flows.check_feeds(str(pipeline.root), DAY) == 0
    assert (len(tries), pipeline.counts("ili_rods"), failure_notices(pipeline.root)) == (2, {str(DAY): 1}, [])


@pytest.mark.parametrize(
    ("error", "words"),
    [(UsageError("Mend it."), "Mend it."), (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), "Make room")],
)
def test_what_a_person_must_mend_is_not_retried(pipeline, flows, spoil, error, words):
    def fail(*_):
        raise error

    tries = spoil(flows.ingest, fail)
    with pytest.raises(UsageError, match=words):
        flows.check_feeds(str(pipeline.root), DAY)
    assert (len(tries), len(failure_notices(pipeline.root))) == (1, 1)


def test_the_report_and_the_digest_go_out_whichever_side_steps_fail(pipeline, flows, spoil, mail_server):
    mail_through(pipeline, mail_server.port)
    for name in ("find_clusters", "assess_seasons", "watch_abroad", "hospital_pages", "hospital_notes", "keep"):
        spoil(getattr(flows, name), quote_a_patient)
    spoil(flows.evaluate, lambda space, *_: space.db.close())  # as after a fatal error in DuckDB
    for flow in (flows.daily, flows.weekly):
        with pytest.raises(StepError):
            flow(str(pipeline.root), DAY)

    assert [to for to, _ in mail_server.received] == [["managers@example.org"], ["engineers@example.org"]] * 2
    morning, week = (message.get_body("plain").get_content() for _, message in mail_server.received[1::2])
    daily_steps = ("find clusters", "assess seasons", "evaluate", "hospital pages", "keep")
    assert all(f"'{step}' failed" in morning for step in daily_steps)
    assert all(f"'{step}' failed" in week for step in ("assess seasons", "watch abroad", "hospital notes"))
    assert {run["outcome"] for run in status_of(pipeline.root)["last_runs"].values()} == {"incomplete"}


@pytest.mark.parametrize("sees_signal", [True, False])
def test_a_timeout_stops_a_query_and_rolls_it_back(pipeline, flows, spoil, sees_signal):
    def query_for_ever(space, *_):
        if not sees_signal:  # DuckDB looks for signals only between pieces of work, and one piece can be endless.
            signal.setitimer(signal.ITIMER_REAL, 0)
        with space.db.transaction():
            space.db.run("note_notified", date=DAY)
            space.db._connection.execute(
                "SELECT sum(hash(a.range * b.range)) FROM range(1e10::bigint) a, range(1e6::int) b"
            )

    pipeline.set("schedule", "step_minutes = 0.02")
    tries = spoil(flows.ingest, query_for_ever)
    with pytest.raises(OverdueError, match=r"'ingest' was stopped after 0\.02 minutes"):
        flows.check_feeds(str(pipeline.root), DAY)
    assert (len(tries), len(failure_notices(pipeline.root))) == (1, 1)
    with flows.Workspace(pipeline.root).opened() as db:
        assert db.row("state").notified_date is None


HANG = """
import signal, sys, time
from tocsin.flows import feeds, loading
from tocsin.operation import attendance
attendance.GRACE_SECONDS = 3
def hang(*_):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    time.sleep(600)
loading.ingest.fn = hang
feeds.check_feeds(sys.argv[1])
"""


def test_a_hang_that_the_timeout_cannot_reach_ends_the_process_and_is_told(pipeline):
    pipeline.set("schedule", "step_minutes = 0.02")
    command = [sys.executable, "-c", HANG, pipeline.root]
    done = subprocess.run(command, env=os.environ | shared_variables(), capture_output=True, timeout=300)
    (notice,) = failure_notices(pipeline.root)
    assert (done.returncode, "'ingest' was stopped" in notice.get_body("plain").get_content()) == (2, True)
