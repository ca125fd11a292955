"""Outbreak trials on named series: what `tocsin evaluate`, `tocsin tune` and the daily flow have in common."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tocsin.detectors import Method
from tocsin.evaluation.comparison import judge_outbreak
from tocsin.evaluation.findings import Row
from tocsin.evaluation.injection import SPACING_DAYS
from tocsin.evaluation.spreading import Spread, in_turn
from tocsin.evaluation.trials import Bench, Trial
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.profile import Profile
from tocsin.series_sets import SeriesSet

Key = tuple[Any, ...]

# Unless told otherwise, a command injects until each series has so many outbreaks, or so many counts are rescored.
_ENOUGH_OUTBREAKS = 100
_USUAL_WORK = 150_000
_MOST_ROUNDS = 50


def list_keys(series: SeriesSet) -> list[Key]:
    return [tuple(row) for row in series.keys.to_numpy(dtype=object)]


class SetTrials:
    """Methods on one set of series, from column `start` on. Days of known outbreaks are never quiet."""

    def __init__(
        self,
        series: SeriesSet,
        methods: Sequence[Method],
        known: KnownOutbreaks,
        profile: Profile,
        start: int = 0,
        min_count: int = 0,
        spread: Spread = in_turn,
    ) -> None:
        self._keys = list_keys(series)
        self._known = known
        self._placed = known.place(series, profile)
        self._bench = Bench(series.panel, methods, self._placed.is_disturbed, start, min_count, spread)

    def injected(self, seed: int, rounds: int | None = None, work: int = _USUAL_WORK) -> dict[Key, Trial]:
        panel = self._bench.panel
        counted = max(int(np.count_nonzero(~np.isnan(panel.counts[:, self._bench.start :]))), 1)
        each_round = counted / len(self._keys) * panel.step / SPACING_DAYS
        wanted = min(_ENOUGH_OUTBREAKS / each_round, work / counted, _MOST_ROUNDS)
        trials = self._bench.try_injected(np.random.default_rng(seed), rounds or max(int(wanted), 1))
        return dict(zip(self._keys, trials, strict=True))

    def known(self) -> dict[Key, Trial]:
        return dict(zip(self._keys, self._bench.try_known(self._placed.outbreaks), strict=True))

    def verdicts(self) -> Iterator[Row]:
        """What each method made of each known outbreak in each of its series. `number` is its place in the list."""
        labels = [method.label for method in self._bench.methods]
        for row, (key, trial) in enumerate(self.known().items()):
            for at, number in enumerate(self._placed.numbers[self._placed.outbreaks.series == row].tolist()):
                start, end, name = self._known.spans.iloc[number]
                outbreak = {"key": key, "number": number, "first_date": start.date(), "last_date": end.date()}
                yield from (outbreak | {"name": name} | verdict for verdict in judge_outbreak(trial, at, labels))
