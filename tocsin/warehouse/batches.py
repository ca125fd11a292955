"""Work in batches of a bounded number of rows, so that memory does not grow with a backlog."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

BATCH_ROWS = 400_000
# A batch holds this many times the rows if they never leave DuckDB, which then keeps more cores busy and skips its log.
LARGER_IN_SQL = 6

Item = TypeVar("Item")
# Is told how much of the work is done, and how much there is in all.
Progress = Callable[[int, int], None]


def unwatched(_done: int, _total: int) -> None:
    """The `Progress` of work that nobody watches."""


def batches(items: Iterable[Item], size: Callable[[Item], int]) -> Iterator[list[Item]]:
    """Runs of items, in order. Each ends with the item that brings it to `BATCH_ROWS` rows."""
    batch: list[Item] = []
    rows = 0
    for item in items:
        batch.append(item)
        rows += size(item)
        if rows >= BATCH_ROWS:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch
