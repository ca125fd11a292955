"""What all steps share: `@task(name=..., **OPTIONS)`, and the log that the console shows.

The options give a step retries and a time limit, and keep the text of its errors out of Prefect's database. So a step
must be safe to call again after it has failed part of the way.
"""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any
from uuid import UUID

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun
from prefect.logging import get_logger

from tocsin.errors import TocsinError
from tocsin.operation.attendance import Attendance, overdue
from tocsin.operation.errors import discreetly
from tocsin.settings.schedule import STEP_MINUTES

# Also reaches Prefect's database: it takes numbers and the names of files, never a value from a visit.
log = get_logger("task_runs.tocsin")
# Its records name a `step`, and may say how much of a `total` is `done`, or how many `seconds` it took. They
# stay in this process.
progress_log = logging.getLogger("tocsin.progress")
progress_log.setLevel(logging.INFO)
progress_log.propagate = False

latest_task_runs: deque[UUID] = deque(maxlen=1)


def warn(messages: list[str]) -> None:
    for message in messages:
        log.warning("%s", message)


def progress(done: int, total: int) -> None:
    """Say how far the current step has come. It may be called as often as is handy."""
    if attendance := Attendance.current:
        attendance.note_step(attendance.run.step)
        progress_log.info("", extra={"step": attendance.run.step, "done": done, "total": total})


def _prepare(task: Task[..., Any], run: TaskRun, state: State[Any]) -> None:
    """Prefect calls this before each try. It has no option that wraps a task's function, so that is done here."""
    latest_task_runs.append(run.id)
    if task.task_run_name is None:
        run.name = task.name
    if attendance := Attendance.current:
        task.timeout_seconds = attendance.step_seconds
    function = task.fn.args[-1] if isinstance(task.fn, partial) and task.fn.func is _call else task.fn
    task.fn = update_wrapper(partial(_call, task.name, task.timeout_seconds or math.inf, function), function)


def _call(step: str, limit: float, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    attendance, began = Attendance.current, time.monotonic()
    if attendance:
        attendance.note_step(step)
    # Steps in other threads have no warehouse.
    holder = attendance if threading.current_thread() is threading.main_thread() else None
    if holder:
        holder.deadline = began + limit
    progress_log.info("", extra={"step": step})
    try:
        with discreetly():
            try:
                return function(*arguments, **keywords)
            except SystemExit as stop:  # A plug-in's `sys.exit()` would end the run without a word, even with code 0.
                raise RuntimeError(f"sys.exit({stop.code!r}) was called").with_traceback(stop.__traceback__) from None
    except BaseException as error:
        if holder and not isinstance(error, Exception):
            holder.space.db.interrupt()
        # DuckDB puts an error of its own in the timeout's place.
        if time.monotonic() - began >= limit * 0.99:
            raise overdue(step, limit) from None
        raise
    finally:
        if holder:
            holder.deadline = math.inf
        progress_log.info("", extra={"step": step, "seconds": time.monotonic() - began})


def _is_worth_retrying(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    """Our own errors say what a person must do first."""
    if isinstance(state.data, TocsinError):
        return False
    log.warning(f"The step '{task.name}' failed, and is tried again.")
    return True


def _is_news(record: logging.LogRecord) -> bool:
    """Prefect would log each call of the hook and each step's end, and remark on each timeout in a thread."""
    routine = ("Running hook '_prepare'", "Hook '_prepare'", "Finished in state Completed", "Timeout of %s seconds")
    return not str(record.msg).startswith(routine)


get_logger("task_runs").addFilter(_is_news)

OPTIONS: dict[str, Any] = {
    # The warehouse knows what is up to date, so Prefect neither hashes a step's arguments nor stores its result.
    "cache_policy": NO_CACHE,
    "persist_result": False,
    "retries": 2,
    "retry_delay_seconds": [1, 5],
    "retry_condition_fn": _is_worth_retrying,
    "timeout_seconds": STEP_MINUTES * 60,
    "on_running": [_prepare],
}
