"""Runs methods over known or injected outbreaks, and keeps their scores on the days that all of them assessed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tocsin.detectors import Method, Panel
from tocsin.detectors.panel import Dates, Flags, Floats, Indices
from tocsin.evaluation.injection import LONGEST_SHAPE, inject
from tocsin.evaluation.outbreaks import Outbreaks
from tocsin.evaluation.scores import alarm_scores
from tocsin.evaluation.spreading import Spread, in_turn

# A method that assesses fewer rows of a series is left out there, or it would leave the others no days in common.
FEWEST_ROWS = 28
# An outbreak is judged if this share of its days was assessed.
JUDGED_FROM = 0.75


@dataclass(frozen=True, eq=False)
class Trial:
    """What M methods made of one series of T rows, with N outbreaks of at most L rows.

    Attributes:
        methods: The labels of the methods that took part.
        dates: T dates.
        step: Days between them.
        level: The mean count on quiet days.
        quiet: M×T scores. NaN on all but quiet days: those that every method assessed, with no known outbreak.
        windows: M×N×L scores during the outbreaks. NaN after an outbreak's end, and on days that do not count.
        starts: Each outbreak's first column.
        is_judged: False for an outbreak that cannot be judged. Its windows are NaN.
        shapes: Of each injected outbreak. None for known ones.
        sizes: Likewise.
    """

    methods: list[str]
    dates: Dates
    step: int
    level: float
    quiet: Floats
    windows: Floats
    starts: Indices
    is_judged: Flags
    shapes: NDArray[np.str_] | None = None
    sizes: Floats | None = None

    @property
    def is_quiet(self) -> Flags:
        return np.asarray(~np.isnan(self.quiet).all(axis=0))


@dataclass(eq=False)
class Bench:
    """Methods on a panel from column `start` on. No count below `min_count` alarms.

    Days that are flagged in `is_disturbed`, or as outbreaks in the panel, are not quiet: an alarm there is not false.
    """

    panel: Panel
    methods: Sequence[Method]
    is_disturbed: Flags
    start: int = 0
    min_count: int = 0
    spread: Spread = in_turn
    _scores: Floats = field(init=False)
    _takes_part: Flags = field(init=False)
    _is_common: Flags = field(init=False)
    _is_quiet: Flags = field(init=False)

    def __post_init__(self) -> None:
        self._scores = self._score(self.panel)
        is_assessed = ~np.isnan(self._scores)
        self._takes_part = is_assessed.sum(axis=2) >= FEWEST_ROWS
        self._is_common = (is_assessed | ~self._takes_part[..., np.newaxis]).all(axis=0)
        self._is_common &= self._takes_part.any(axis=0)[:, np.newaxis]
        self._is_quiet = self._is_common & ~self.is_disturbed
        if self.panel.is_outbreak is not None:
            self._is_quiet &= ~self.panel.is_outbreak

    def try_known(self, outbreaks: Outbreaks) -> list[Trial]:
        """A trial for each series, whose outbreaks keep their order. They must be among the disturbed days."""
        windows = np.array([outbreaks.windows(np.where(self._is_common, scores, np.nan)) for scores in self._scores])
        is_judged = (~np.isnan(windows)).any(axis=0).sum(axis=1) >= JUDGED_FROM * outbreaks.length
        windows[:, ~is_judged] = np.nan
        return self._trials(windows, outbreaks.series, starts=outbreaks.start, is_judged=is_judged)

    def try_injected(self, rng: np.random.Generator, rounds: int) -> list[Trial]:
        """A trial for each series. Every round injects new outbreaks on quiet days, and runs the methods again."""
        parts = []
        for _ in range(rounds):
            injection = inject(self.panel, rng, allowed=self._is_quiet)
            outbreaks = injection.outbreaks
            windows = np.full((len(self.methods), len(outbreaks), LONGEST_SHAPE), np.nan)
            if len(outbreaks):
                for window, scores in zip(windows, self._score(injection.panel), strict=True):
                    # A fit that an outbreak breaks has raised no alarm.
                    found = outbreaks.windows(np.where(np.isnan(scores), -np.inf, scores))
                    window[:, : found.shape[1]] = found
            parts.append((windows.swapaxes(0, 1), outbreaks.series, outbreaks.start, injection.shapes, injection.sizes))
        windows, series, starts, shapes, sizes = map(np.concatenate, zip(*parts, strict=True))
        is_judged = np.ones(len(series), dtype=bool)
        return self._trials(
            windows.swapaxes(0, 1), series, starts=starts, is_judged=is_judged, shapes=shapes, sizes=sizes
        )

    def _score(self, panel: Panel) -> Floats:
        score = partial(alarm_scores, panel=panel, start=self.start, min_count=self.min_count)
        return np.array(self.spread(score, self.methods))

    def _trials(self, windows: Floats, series: Indices, **of_outbreaks: np.ndarray) -> list[Trial]:
        labels = np.array([method.label for method in self.methods])
        return [
            Trial(
                methods=labels[takes_part].tolist(),
                dates=self.panel.dates,
                step=self.panel.step,
                level=float(self.panel.counts[row, is_quiet].sum() / max(is_quiet.sum(), 1)),
                quiet=np.where(is_quiet, self._scores[takes_part, row], np.nan),
                windows=windows[:, series == row][takes_part],
                **{name: values[series == row] for name, values in of_outbreaks.items()},
            )
            for row, (takes_part, is_quiet) in enumerate(zip(self._takes_part.T, self._is_quiet, strict=True))
        ]
