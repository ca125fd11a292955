"""What all flows share: `@flow(name="tocsin-NAME", **FLOW_OPTIONS)`, and `with running("NAME", ...) as run:`."""

import datetime as dt
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow, get_client
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Crashed

from tocsin.flows.scheduled import flow_run, is_unwatched, scheduled_time, under_serve
from tocsin.flows.summary import summarised
from tocsin.keeping.future import refuse_far_ahead
from tocsin.operation.attendance import Attendance, attended, note_standing
from tocsin.operation.errors import discreetly
from tocsin.operation.journal import Run, edited_journal, read_journal
from tocsin.operation.notices import log as operation_log
from tocsin.operation.notices import look_for_crash, note_crash, send_notices
from tocsin.tasks.notify import load_secret
from tocsin.tasks.step import log
from tocsin.warehouse.deliveries import RunTime
from tocsin.workspace import SETTINGS_FILE, Workspace

# The mail waits this share of a step's time limit for a step that it can do without.
_OPTIONAL_SHARE = 0.25


@dataclass
class Running:
    """A run that holds its workspace, with the warehouse open. `due_at` is when it was scheduled or started."""

    space: Workspace
    time: RunTime
    due_at: dt.datetime
    _attendance: Attendance
    _warehouse: ExitStack

    def begin(self, step: str) -> None:
        """Name a step that starts with work outside any task."""
        self._attendance.note_step(step)

    @contextmanager
    def optionally(self, step: str) -> Iterator[None]:
        """For a step that the mail can do without. The run goes on, and fails only at its end."""
        attendance = self._attendance
        self.begin(step)
        limit, attendance.step_seconds = attendance.step_seconds, attendance.step_seconds * _OPTIONAL_SHARE
        try:
            with discreetly():
                yield
        except Exception as error:
            message = f"The step '{step}' failed, and the run went on without it. {error}"
            log.warning("%s", message)
            attendance.failures.append(error)
            attendance.run.errors.append(message)
            with suppress(Exception):  # After some errors, DuckDB refuses all work on that connection.
                self._warehouse.close()
            attendance.open(self._warehouse)
        finally:
            attendance.step_seconds = limit

    def waiting_notices(self) -> int:
        return len(read_journal(self.space.root).waiting_notices)

    def name_date(self, date: dt.date) -> None:
        """Say which day the run is for, in the journal and in Prefect's UI."""
        run = self._attendance.run
        run.date = date
        self._attendance.save()
        with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
            client.update_flow_run(flow_run().id, name=f"{run.flow} {date}")


@contextmanager
def running(flow: str, workspace: str, date: dt.date | None) -> Iterator[Running]:
    """Without `date`, the run is for the day before its scheduled time, in the profile's zone."""
    with (
        under_serve(flow),
        _logged(operation_log),
        summarised(flow),
        attended(Path(workspace), flow, date, is_unwatched(), load_secret, str(flow_run().id)) as attendance,
        ExitStack() as warehouse,
    ):
        space, record = attendance.space, attendance.run
        due_at = scheduled_time() or record.started_at
        record.due_at = None if date else due_at
        day = RunTime.at(due_at, space.profile, date).date
        _close_killed_runs(space.root)
        if flow != "backfill":
            send_notices(space.root, load_secret)
        attendance.open(warehouse)
        refuse_far_ahead(space.db, day, space.profile.day_of(dt.datetime.now(dt.UTC)))
        run = Running(space, RunTime.at(dt.datetime.now(dt.UTC), space.profile, day), due_at, attendance, warehouse)
        run.name_date(day)
        attendance.watch()
        try:
            yield run
        except Exception:
            with suppress(Exception):  # The warehouse may be what has failed.
                note_standing(space)
            raise
        note_standing(space)
        if attendance.failures:
            raise attendance.failures[0]


@contextmanager
def _logged(source: logging.Logger) -> Iterator[None]:
    """Pass the records of a logger that knows nothing of Prefect on to the steps' log."""

    def pass_on(record: logging.LogRecord) -> bool:
        log.handle(record)
        return False

    source.addFilter(pass_on)
    try:
        yield
    finally:
        source.removeFilter(pass_on)


def _close_killed_runs(root: Path) -> None:
    """Prefect would show them as running for ever, like those whose end a full disk kept it from storing."""
    with get_client(sync_client=True) as client:
        for run in read_journal(root).last.values():
            if run.errors and run.prefect_id:
                with suppress(Exception):  # It may be of another server, or forgotten.
                    state = client.read_flow_run(UUID(run.prefect_id)).state
                    if not (state and state.is_final()):
                        client.set_flow_run_state(run.prefect_id, Crashed(message=run.errors[-1]), force=True)


def _tell_of_crash(flow: Flow[..., Any], crashed: FlowRun, state: State[Any]) -> None:
    """The runner or the worker calls this when a run's process has died, even before it reached the journal."""
    root = Path(crashed.parameters.get("workspace", ".")).resolve()
    if not (crashed.deployment_id and (root / SETTINGS_FILE).is_file()):
        return
    look_for_crash(root, load_secret)
    with edited_journal(root) as journal:
        current = journal.current
        if str(crashed.id) not in [run.prefect_id for run in [*journal.last.values(), current] if run]:
            name, began = flow.name.removeprefix("tocsin-"), crashed.start_time or dt.datetime.now(dt.UTC)
            journal.current = Run(flow=name, started_at=began, prefect_id=str(crashed.id))
            note_crash(root, journal, load_secret)
            journal.current = current
    send_notices(root, load_secret)


FLOW_OPTIONS: dict[str, Any] = {"persist_result": False, "on_crashed": [_tell_of_crash]}
