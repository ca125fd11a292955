"""Lets `adaptive` go on from where it stood a few weeks ago, if nothing before that day has changed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike, NDArray

from tocsin.detectors.memory import Piece, current_memory, digest_of

# A checkpoint is made so many rows apart, and at least as many back, where late data seldom reaches.
_ROWS = 14
# How many places are tried, for a workspace that has not run for some weeks.
_TRIES = 4
_GRIDS = 4


class Saved(NamedTuple):
    """The S×`at` means, variances, usual days and errors so far; the model's arrays; and each series' fading sums."""

    grids: Piece
    model: Piece
    sums: Piece


class Checkpoint:
    """`saved` is the work up to column `at`, if that is not 0. The work up to `due` is to be saved, if that is not 0.

    `by_day` are all the inputs with a column for each day, and `fixed` the others. `start` is the first column whose
    result is wanted.
    """

    def __init__(self, by_day: Sequence[NDArray[Any]], fixed: Sequence[ArrayLike], start: int) -> None:
        self.at, self.due, self.saved = 0, 0, Saved([], [], [])
        self._memory = memory = current_memory()
        series, columns = by_day[0].shape
        latest = (columns // _ROWS - 1) * _ROWS
        if memory is None or latest <= 0:
            return

        def digest_at(column: int) -> str:
            return digest_of("adaptive", *fixed, *(grid[..., :column] for grid in by_day))

        self._digest = digest_at(latest)
        self.due = 0 if memory.keep(self._digest) else latest
        for column in range(latest, 0, -_ROWS)[:_TRIES]:
            if column <= start and (
                piece := memory.earlier.get(self._digest if column == latest else digest_at(column))
            ):
                grids = [grid.reshape(series, column) for grid in piece[:_GRIDS]]
                self.at, self.saved = column, Saved(grids, piece[_GRIDS:-series], piece[-series:])
                break

    def save(self, grids: Sequence[NDArray[Any]], model: Piece, sums: Piece) -> None:
        if self._memory and self.due:
            self._memory.add(self._digest, [*(grid[:, : self.due] for grid in grids), *model, *sums])
