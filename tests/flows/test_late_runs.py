"""Runs of deployments that start late, as after downtime. The test takes the worker's place."""

import datetime as dt
import threading
import uuid

import pytest
from filelock import FileLock

from tests.operation.workspaces import failure_notices, status_of
from tests.prefect_server import shared_prefect
from tocsin.operation.journal import Run, edited_journal

pytestmark = pytest.mark.prefect


def taipei(text):
    return dt.datetime.fromisoformat(f"{text}+08:00")


@pytest.fixture
def schedule(pipeline):
    """Makes runs of a flow for some times. Each is a function that carries it out, and returns it as it ended."""
    pipeline.deliver("a.csv", "admit_date,icd_1", *(f"2024-03-0{day},487.1" for day in range(1, 7)))
    with shared_prefect():
        from prefect import get_client
        from prefect.flow_engine import run_flow
        from prefect.states import Pending, Scheduled

        client = get_client(sync_client=True)

        def schedule(flow, *times):
            parameters = {"workspace": str(pipeline.root)}
            deployment = client.create_deployment(client.create_flow(flow), uuid.uuid4().hex, parameters=parameters)

            def make(time):
                run = client.create_flow_run_from_deployment(deployment, state=Scheduled(scheduled_time=taipei(time)))

                def carry_out():
                    client.set_flow_run_state(run.id, Pending())
                    run_flow(flow, client.read_flow_run(run.id), return_type="state")
                    return client.read_flow_run(run.id)

                carry_out.id = run.id
                return carry_out

            return [make(time) for time in times]

        yield schedule


def mail(pipeline, kind):
    return [path.name[:10] for path in sorted(pipeline.root.glob(f"outbox/*-{kind}-*"))]


def test_of_several_late_runs_only_the_latest_writes_in_whatever_order_they_start(pipeline, schedule):
    from tocsin.flows.daily import daily

    first, second, third = schedule(daily, "2024-03-02 06:00", "2024-03-03 06:00", "2024-03-04 06:00")
    assert [run().name for run in (first, third, second)] == ["daily, skipped", "daily 2024-03-03", "daily, skipped"]
    assert mail(pipeline, "report") == ["2024-03-03"]


def test_a_later_run_that_died_with_its_machine_covers_nothing(pipeline, schedule, monkeypatch):
    from prefect import get_client
    from prefect.states import Running

    from tocsin.flows import feeds

    missed, dead = schedule(feeds.check_feeds, "2024-03-02 12:00", "2024-03-02 13:00")
    get_client(sync_client=True).set_flow_run_state(dead.id, Running(), force=True)
    with edited_journal(pipeline.root) as journal:
        journal.current = Run(flow="feeds", started_at=taipei("2024-03-02 13:00"), prefect_id=str(dead.id))
    monkeypatch.setattr(feeds, "load", lambda _: None)
    assert missed().name == "feeds 2024-03-01"


def test_a_late_digest_waits_for_the_workspace_and_has_its_week_analysed_first(pipeline, schedule):
    from tocsin.flows.weekly import weekly

    (monday,) = schedule(weekly, "2024-03-04 08:00")
    other_run = FileLock(pipeline.root / ".lock", thread_local=False)
    other_run.acquire()
    threading.Timer(3, other_run.release).start()
    run = monday()
    assert (run.name, run.state_name, other_run.is_locked) == ("weekly 2024-03-02", "Completed", False)
    assert (mail(pipeline, "weekly"), len(mail(pipeline, "report"))) == (["2024-03-02"], 1)
    assert failure_notices(pipeline.root) == []


def test_a_process_that_dies_before_it_reaches_the_journal_is_told_of_once(pipeline, schedule):
    from prefect import get_client
    from prefect.states import Crashed

    from tocsin.flows.daily import daily

    (run,) = schedule(daily, "2024-03-02 06:00")
    for hook in daily.on_crashed_hooks * 2:
        hook(daily, get_client(sync_client=True).read_flow_run(run.id), Crashed())
    assert len(failure_notices(pipeline.root)) == 1
    assert status_of(pipeline.root)["last_runs"]["daily"]["outcome"] == "crashed"
