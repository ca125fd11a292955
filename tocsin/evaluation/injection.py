"""Adds made-up outbreaks to real counts, so that a detector can be tried where the truth is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.detectors.panel import Flags, Floats, Panel
from tocsin.evaluation.outbreaks import Outbreaks

# Extra visits on each day, as a share of those on the peak day.
SHAPES = {
    "spike": (1.0,),
    "plateau": (1.0, 1.0, 1.0, 1.0, 1.0),
    "point_source": (0.25, 0.85, 1.0, 0.75, 0.45, 0.25, 0.1),
    "ramp": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
}
LONGEST_SHAPE = max(map(len, SHAPES.values()))
# Extra visits on the peak day, in standard deviations of the series' noise.
SIZES = (2.0, 3.0, 5.0)
# Most detectors learn from 120 days, so an outbreak has left their baseline before the next begins.
SPACING_DAYS = 133
_NOISE_DAYS = 91


@dataclass(frozen=True, eq=False)
class Injection:
    """A panel with outbreaks added, and each outbreak's shape, size and number of extra visits."""

    panel: Panel
    outbreaks: Outbreaks
    shapes: NDArray[np.str_]
    sizes: Floats
    visits: Floats


def inject(
    panel: Panel,
    rng: np.random.Generator,
    *,
    allowed: Flags | None = None,
    shapes: Sequence[str] = tuple(SHAPES),
    sizes: Sequence[float] = SIZES,
    spacing_days: int = SPACING_DAYS,
) -> Injection:
    """Add an outbreak to each series every `spacing_days`. Call it again with the same `rng` for other days.

    The series take turns, evenly spread over the spacing, so that siblings seldom rise together. An outbreak lies
    wholly on `allowed` days that have a count. Its visits are Poisson draws, at least one in all, and add to the
    totals too. In a weekly panel, the shapes' days are weeks.
    """
    is_free = ~np.isnan(panel.counts) & (True if allowed is None else allowed)
    spacing = max(spacing_days // panel.step, 3 * LONGEST_SHAPE)
    rows, columns = panel.counts.shape
    phases = ((rng.permutation(rows) / max(rows, 1) + rng.random()) % 1 * spacing).astype(int)
    kinds = list(product(shapes, sizes))
    turns = rng.permutation(len(kinds))
    noise, extra = noise_sd(panel), np.zeros(panel.counts.shape)
    placed: list[tuple[int, int, int, str, float, float]] = []
    for series, phase in enumerate(phases):
        for slot in range(phase, columns, spacing):
            # Up to six days later, or every outbreak of a series would begin on the same weekday.
            start = slot + int(rng.integers(7 // panel.step))
            shape, size = kinds[turns[len(placed) % len(kinds)]]
            curve = np.array(SHAPES[shape])
            end = start + len(curve)
            if end > columns or not is_free[series, start:end].all():
                continue
            visits = rng.poisson(size * noise[series, start] * curve)
            visits[curve.argmax()] += not visits.any()
            extra[series, start:end] += visits
            placed.append((series, start, len(curve), shape, size, visits.sum()))
    fields: list[NDArray[Any]] = [
        np.array([each[at] for each in placed], kind) for at, kind in enumerate((int, int, int, str, float, float))
    ]
    totals = None if panel.totals is None else panel.totals + extra
    return Injection(replace(panel, counts=panel.counts + extra, totals=totals), Outbreaks(*fields[:3]), *fields[3:])


def noise_sd(panel: Panel) -> Floats:
    """How far each count strays by chance, judged by no detector: from the recent changes since a week before.

    It is never less than the Poisson spread of the recent mean, nor than one visit.
    """
    counts, window = pd.DataFrame(panel.counts.T), max(_NOISE_DAYS // panel.step, 26)
    # The median absolute difference of two normal values is 0.954 standard deviations.
    robust = counts.diff(7 // panel.step).abs().rolling(window, min_periods=1).median() / 0.954
    poisson = np.sqrt(counts.rolling(window, min_periods=1).mean().clip(lower=1).to_numpy())
    spread: Floats = np.fmax(robust.to_numpy(), poisson).T
    return spread
