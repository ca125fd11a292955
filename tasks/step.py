"""What all steps share: their options, and the log that the console shows."""

import logging
from collections import deque
from typing import Any
from uuid import UUID

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun
from prefect.logging import get_logger

# Also reaches Prefect's database: it takes numbers and the names of files, never a value from a visit.
log = get_logger("task_runs.tocsin")

latest_task_runs: deque[UUID] = deque(maxlen=1)


def warn(messages: list[str]) -> None:
    for message in messages:
        log.warning("%s", message)


def progress(done: int, total: int) -> None:
    """Say how far the current step has come. It may be called as often as is handy."""
    logging.getLogger("tocsin.progress").info("", extra={"done": done, "total": total})


def _prepare(task: Task[..., Any], run: TaskRun, state: State[Any]) -> None:
    latest_task_runs.append(run.id)
    if task.task_run_name is None:
        run.name = task.name


def _is_news(record: logging.LogRecord) -> bool:
    """Prefect would log each call of the hook, and remark on each timeout in a thread."""
    return not str(record.msg).startswith(("Running hook '_prepare'", "Hook '_prepare'", "Timeout of %s seconds"))


get_logger("task_runs").addFilter(_is_news)

# The warehouse knows what is up to date, so Prefect neither hashes a step's arguments nor stores its result.
OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False, "on_running": [_prepare]}
