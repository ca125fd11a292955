"""Work that a detector need not repeat tomorrow, such as a fitted model.

Each piece is found by a digest of all that it was made from. Revised counts give another digest, so a piece is never
stale, and a result is the same with the memory as without it.
"""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tocsin.detectors.panel import Floats

# Flat arrays. Whoever made them knows their shapes.
Piece = list[Floats]


@dataclass(eq=False)
class Memory:
    """What earlier runs have left. The next run gets the pieces that this one has `made`, and those that it `kept`."""

    earlier: Mapping[str, Piece] = field(default_factory=dict)
    made: dict[str, Piece] = field(default_factory=dict)
    kept: set[str] = field(default_factory=set)

    def keep(self, digest: str) -> Piece | None:
        if digest in self.earlier:
            self.kept.add(digest)
        return self.earlier.get(digest)

    def add(self, digest: str, arrays: list[ArrayLike]) -> None:
        self.made[digest] = [np.array(array, dtype=np.float64, order="C").ravel() for array in arrays]


_current: ContextVar[Memory | None] = ContextVar("memory", default=None)


def current_memory() -> Memory | None:
    return _current.get()


@contextmanager
def remembering(memory: Memory) -> Iterator[None]:
    """Lend `memory` to the detectors that this thread runs."""
    token = _current.set(memory)
    try:
        yield
    finally:
        _current.reset(token)


def digest_of(*inputs: ArrayLike) -> str:
    digest = hashlib.sha256()
    for array in map(np.ascontiguousarray, inputs):
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
