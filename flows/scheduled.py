"""What is special about a run that a deployment started: its time, and what becomes of it when it is late."""

import datetime as dt
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext

from tocsin.errors import TocsinError
from tocsin.operation.journal import Journal, read_journal
from tocsin.operation.locks import RUNNING, is_held
from tocsin.tasks.step import log

# `tocsin serve` gives its runs its process id in this variable.
SERVE_VARIABLE = "_TOCSIN_SERVE_PID"


def flow_run() -> FlowRun:
    context = FlowRunContext.get()
    if context is None or context.flow_run is None:
        raise RuntimeError("Only a flow may call this.")
    return context.flow_run


def scheduled_time() -> dt.datetime | None:
    run = flow_run()
    return run.expected_start_time if run.deployment_id else None


def is_unwatched() -> bool:
    """Nobody is there to try again, so the run must wait for a busy workspace."""
    run = flow_run()
    return bool(run.deployment_id or run.parent_task_run_id)


def is_superseded(flow: str, workspace: str) -> bool:
    """Whether a later run has done this one's work or is about to. After downtime, only the latest writes mail."""
    run, due_at = flow_run(), scheduled_time()
    if due_at is None:
        return False
    later = {
        "deployment_id": {"any_": [run.deployment_id]},
        "expected_start_time": {"after_": due_at + dt.timedelta(seconds=1), "before_": dt.datetime.now(dt.UTC)},
        "state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "COMPLETED"]}},
    }
    with get_client(sync_client=True) as client:
        others = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(later))
        journal = read_journal(Path(workspace))
        last, dead = journal.last.get(flow), _dead_ids(Path(workspace), journal)
        others = [other for other in others if str(other.id) not in dead]
        if not (last and last.covers(due_at)) and all(other.parameters.get("date") for other in others):
            return False
        client.update_flow_run(run.id, name=f"{flow}, skipped")
    log.info(f"The {flow} run of {due_at:%Y-%m-%d %H:%M %Z} is skipped, since a later one covers its days.")
    return True


def _dead_ids(root: Path, journal: Journal) -> set[str | None]:
    """Prefect goes on showing a run as under way if its machine went down."""
    dead = [run for run in journal.last.values() if run.outcome not in ("done", "incomplete")]
    if journal.current and not is_held(root / RUNNING):
        dead.append(journal.current)
    return {run.prefect_id for run in dead}


@contextmanager
def under_serve(flow: str) -> Iterator[None]:
    """In a run of `tocsin serve`: write to its log, and do not outlive it."""
    parent = os.environ.get(SERVE_VARIABLE)
    if parent is None:
        yield
        return

    def watch() -> None:
        while os.getppid() == int(parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"{flow}: %(levelname)s %(message)s"))
    log.addHandler(handler)
    try:
        yield
        log.info("Done")
    except Exception as error:
        log.error("%s", error, exc_info=not isinstance(error, TocsinError))
        raise
    finally:
        log.removeHandler(handler)
