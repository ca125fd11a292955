"""What all steps share: their options, and the log that the console shows."""

from typing import Any

from prefect.cache_policies import NO_CACHE
from prefect.logging import get_logger

# The warehouse knows what is up to date, so Prefect neither hashes a step's arguments nor stores its result.
OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}

# Also reaches Prefect's database: it takes numbers and the names of files, never a value from a visit.
log = get_logger("task_runs.tocsin")


def warn(messages: list[str]) -> None:
    for message in messages:
        log.warning("%s", message)
