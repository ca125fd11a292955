"""What the models with lags share: a calendar without holes, and the days on which they refit."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated

import numpy as np
from pydantic import Field

from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.detectors.stretch import Stretch

# The one-sided levels of the 2009 study, as scores.
STUDY_LEVELS = tuple(round(NormalDist().inv_cdf(level), 4) for level in (0.68, 0.90, 0.95, 0.99))

Refit = Annotated[int, Field(ge=1, description="Baseline days between refits")]
TrainingWindow = Annotated[int, Field(ge=56, description="Most baseline days that a fit learns from")]


def lay_out(stretch: Stretch) -> tuple[Floats, Flags]:
    """The baseline values by calendar row, NaN elsewhere, and which rows have one."""
    values = np.full(stretch.rows[-1] + 1, np.nan)
    values[stretch.rows[stretch.is_baseline]] = stretch.baseline
    return values, ~np.isnan(values)


def find_latest(is_known: Flags) -> Indices:
    """For each row, the latest known row at or before it. Rows before the first known one get that one."""
    latest: Indices = np.maximum.accumulate(np.where(is_known, np.arange(len(is_known)), np.argmax(is_known)))
    return latest


def fill_holes(values: Floats, step: int) -> Floats:
    """Stand in for each NaN with the latest value of the same weekday, or else the latest value.

    Closing a gap up instead would shift the weekly pattern against the lags.
    """
    filled = values.copy()
    if step == 1:
        for weekday in range(min(7, len(values))):
            same = filled[weekday::7]
            is_known = ~np.isnan(same)
            same[:] = np.where(np.cumsum(is_known) > 0, same[find_latest(is_known)], np.nan)
    return filled[find_latest(~np.isnan(filled))]


@dataclass(frozen=True, eq=False)
class Term:
    """The days that one fit serves.

    Attributes:
        days: Their positions in the stretch.
        rows: Their calendar rows, counted from `span.start`.
        span: The calendar rows from the first that the fit learns from to the last that it serves.
        trained: How many of those it learns from.
    """

    days: Indices
    rows: Indices
    span: slice
    trained: int


def schedule_refits(stretch: Stretch, first: int, every: int, window: int) -> Iterator[Term]:
    """Yield the terms that have a wanted day.

    A model is fitted when `first` baseline days are held, again at twice and four times that while this is sooner than
    `every`, and from then on at each multiple of `every`. The calendar thus follows from the series alone.
    """
    early = [first << doubling for doubling in range(every.bit_length()) if first << doubling < every]
    counts = np.unique([first, *early, *range((first // every + 1) * every, len(stretch.baseline) + 1, every)])
    term_of_day = np.searchsorted(counts, stretch.held, side="right") - 1
    baseline_rows = stretch.rows[stretch.is_baseline]
    for term in np.unique(term_of_day[stretch.is_wanted & (term_of_day >= 0)]):
        days = np.flatnonzero(stretch.is_wanted & (term_of_day == term))
        held = counts[term]
        begin, end = int(baseline_rows[max(0, held - window)]), int(baseline_rows[held - 1]) + 1
        yield Term(days, stretch.rows[days] - begin, slice(begin, int(stretch.rows[days[-1]]) + 1), end - begin)
