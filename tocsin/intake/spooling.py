"""What keeps a large file out of memory: its bytes are read as they are needed, and its rows wait on the disk."""

import pickle
import sys
import tempfile
import weakref
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.faults import Fault

Item = TypeVar("Item")
Rows = dict[str, NDArray[Any]]

# If so many cells all differ, the rest will hardly repeat.
_SAMPLE = 100
# A thread waits this long for Python's lock after each NumPy call. The usual 5 ms would keep it nearly at a standstill.
_SWITCH_SECONDS = 0.0002


class FileBytes:
    """A file that is sliced like `bytes`. `position` is where the last slice ended."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._size = path.stat().st_size
        self.position = 0

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> bytes:
        start, self.position, _ = span.indices(self._size)
        with self._path.open("rb") as file:
            file.seek(start)
            return file.read(self.position - start)


class Spool:
    """The rows and faults of a visit feed, a piece at a time.

    They are kept in `folder`, in a file without a name: nothing else can open it, and not even a crash leaves it there.
    """

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts: list[int] = []
        self.hospital_ids: set[str | None] = set()
        self.has_ids = False

    def add(self, rows: Rows, faults: list[Fault]) -> None:
        packed = {name: _pack(cells) for name, cells in rows.items()}
        self.hospital_ids.update(packed["hospital_id"][0])
        self.has_ids = self.has_ids or any(packed.get("visit_id", [()])[0])
        self._starts.append(self._file.seek(0, 2))
        pickler = pickle.Pickler(self._file, pickle.HIGHEST_PROTOCOL)
        pickler.fast = True  # Nothing stands twice, so nothing need be remembered.
        pickler.dump((packed, list(map(tuple, faults))))
        self._file.flush()

    def clear(self) -> None:
        self._file.truncate(0)
        self._starts, self.hospital_ids, self.has_ids = [], set(), False

    def __iter__(self) -> Iterator[tuple[Rows, list[Fault]]]:
        for start in self._starts:
            self._file.seek(start)
            packed, faults = pickle.load(self._file)
            rows = {name: values if index is None else values.take(index) for name, (values, index) in packed.items()}
            yield rows, list(map(Fault._make, faults))


def ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The items, each made by another thread while the one before it is in use."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1) as thread:
            coming = thread.submit(next, items, None)
            while (item := coming.result()) is not None:
                coming = thread.submit(next, items, None)
                yield item
    finally:
        sys.setswitchinterval(interval)


def _pack(cells: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.integer] | None]:
    """Each object once, and an index. An array of objects holds their addresses, which are quick to compare."""
    if cells.dtype != object:
        return cells, None
    if len(set(map(id, cells[:_SAMPLE]))) == _SAMPLE:
        return cells, None
    index, distinct = pd.factorize(np.frombuffer(cells.tobytes(), np.intp))
    examples = np.empty(len(distinct), np.intp)
    examples[index] = np.arange(len(index))
    return cells[examples], index.astype(np.min_scalar_type(len(distinct)))
