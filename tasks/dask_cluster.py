"""The door to Dask. Whatever the cluster does not deliver in time is done here, so it can cost time and nothing else.

Prefect's tasks stay in this process and send plain functions. A task that ran on a worker would take Prefect's
settings there, keys included, and would have to reach a server that may listen on this machine's loopback alone.
"""

import logging
import textwrap
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from itertools import pairwise
from typing import Any
from weakref import WeakSet

from tocsin.detectors.registry import plug_in_versions
from tocsin.errors import UsageError
from tocsin.evaluation.spreading import Item, Result, in_turn
from tocsin.library_versions import library_versions, run_alike
from tocsin.tasks.step import warn
from tocsin.workspace import Workspace

_MOST_BATCHES = 32
# How long a scheduler may be silent, or without a worker.
_PATIENCE_SECONDS = 15
_POLL_SECONDS = 0.5
_CLOSE_SECONDS = 2
_ADVICE = "Mend that, or remove dask.address from the settings."
# Each run has a Workspace of its own, so a run waits for a failing cluster only once.
_given_up: WeakSet[Workspace] = WeakSet()


class _NoResultError(Exception):
    """Its text says what is wrong with the cluster."""


class DaskCluster:
    """One step's connection. `batches` is how many the cluster can work on at once, or 0 without a cluster."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._settings = workspace.settings.dask
        self._patience = min(_PATIENCE_SECONDS, self._settings.timeout_seconds)
        self._client: Any = None
        self._deadline = 0.0
        self._lock = threading.Lock()
        self._delivered: list[str] = []
        self.batches = 0

    @property
    def note(self) -> str:
        """For the end of the step's line in the log."""
        return f", batches on Dask {len(self._delivered)}" if self._delivered else ""

    def send(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Start one batch. Any thread may call what this returns, to wait for the result or else to work it out."""
        future = None
        if self._client and self._workspace not in _given_up:
            self._deadline = self._deadline or time.monotonic() + self._settings.timeout_seconds
            with self._giving_up_on_failure():
                # In one piece, or Dask would search the arguments for tasks.
                future = self._client.submit(_alike(work), pure=False)
        return partial(self._collect, future, work)

    def spread(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Call `function` on each item, in as many batches as the cluster can work on at once."""
        count = min(max(self.batches, 1), len(items))
        edges = [len(items) * number // count for number in range(count)]
        sent = [
            self.send(partial(in_turn, function, items[first:end])) for first, end in pairwise([*edges, len(items)])
        ]
        return [result for collect in sent for result in collect()]

    def connect(self) -> None:
        if not self._settings.address or self._workspace in _given_up:
            return
        with self._giving_up_on_failure():
            self._client = _connect(self._settings.address, self._patience)
            self.batches = min(_count_threads(self._client, self._patience), _MOST_BATCHES)

    def close(self) -> None:
        _close(self._client)

    def _collect(self, future: Any, work: Callable[[], Result]) -> Result:
        """If a worker dies, the scheduler gives its batches to another."""
        with self._giving_up_on_failure():
            while future and self._workspace not in _given_up:
                left = self._deadline - time.monotonic()
                if future.done():
                    result: Result = _within(max(left, self._patience), future.result)
                    self._delivered.append(str(future.key))
                    return result
                if left <= 0:
                    raise _NoResultError(f"did not finish in dask.timeout_seconds ({self._settings.timeout_seconds:g})")
                _count_threads(self._client, self._patience)
                with suppress(TimeoutError):
                    future.exception(timeout=_POLL_SECONDS)
        return work()

    @contextmanager
    def _giving_up_on_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Each layer of the network has errors of its own, and a worker can raise any.
            with self._lock:
                is_first = self._workspace not in _given_up
                _given_up.add(self._workspace)
            if is_first:
                warn(
                    [
                        f"The Dask cluster at {self._settings.address} {_describe(error)}. This run goes on without "
                        f"it, with the same results. {_ADVICE}"
                    ]
                )


@contextmanager
def dask_cluster(workspace: Workspace) -> Iterator[DaskCluster]:
    cluster = DaskCluster(workspace)
    try:
        cluster.connect()
        yield cluster
    finally:
        cluster.close()


def try_scheduler(address: str) -> str:
    """Have the cluster do an empty batch, and say what was found."""
    client = None
    try:
        client = _connect(address, _PATIENCE_SECONDS)
        threads = _count_threads(client, _PATIENCE_SECONDS)
        _within(4 * _PATIENCE_SECONDS, client.submit(_alike(int), pure=False).result)
    except Exception as error:  # As in a run.
        raise UsageError(f"The Dask cluster at {address} {_describe(error)}. {_ADVICE}") from None
    finally:
        _close(client)
    return f"{address} answers, with worker threads: {threads}."


def _alike(work: Callable[[], Result]) -> Callable[[], Result]:
    return partial(run_alike, library_versions() | plug_in_versions(), work)


def _connect(address: str, seconds: float) -> Any:
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise _NoResultError("needs the extra `dask`, which is not installed (pip install 'tocsin[dask]')") from None
    # Dask prints tracebacks for what is handled here, and warns of what it cannot know to be harmless.
    logger = logging.getLogger("distributed")
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    warnings.filterwarnings("ignore", module=r"distributed(\.|$)")
    return _within(seconds, partial(PrefectDaskClient, address, timeout=seconds, set_as_default=False, name="tocsin"))


def _count_threads(client: Any, seconds: float) -> int:
    """Waits so long for a first worker."""
    until = time.monotonic() + seconds
    while not (threads := sum(_within(seconds, client.nthreads).values())):
        if time.monotonic() > until:
            raise _NoResultError("has no workers")
        time.sleep(_POLL_SECONDS)
    return int(threads)


def _close(client: Any) -> None:
    if client:
        with suppress(Exception):  # The scheduler may be gone.
            _within(_CLOSE_SECONDS, client.close)


def _within(seconds: float, call: Callable[[], Result]) -> Result:
    """Dask's own timeouts do not cover every wait: it connects to a frozen scheduler for ever."""
    outcome: Future[Result] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(seconds)


def _describe(error: Exception) -> str:
    if isinstance(error, _NoResultError):
        return str(error)
    if isinstance(error, TimeoutError) or str(error).startswith("Timed out"):
        return "does not answer, or refuses this client"
    return f"failed ({type(error).__name__}: {textwrap.shorten(str(error), 200)})"
