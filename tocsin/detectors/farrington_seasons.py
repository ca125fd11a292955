"""Which earlier rows Farrington's method learns from, and the season that each belongs to."""

import math
from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Dates, Flags, Indices


@dataclass(frozen=True, eq=False)
class Layout:
    """Training rows, as arrays of the shape (seasons, rows of the longest season). Season 0 is today's.

    Attributes:
        lags: Rows before today; 0 where a shorter season is padded.
        is_in_year: For each row of season 0 and each earlier year, whether the row is in that year's window.
    """

    lags: Indices
    is_in_year: Flags


def find_anchors(dates: Dates, step: int, years: int, by_date: bool) -> Indices:
    """For each date, how many rows back its counterpart lies 1, 2, … `years` years before."""
    back = np.arange(1, years + 1)
    if not by_date:
        return np.broadcast_to(back * (364 // step), (len(dates), years))
    months = dates.astype("datetime64[M]")
    # Counting days from the first of the month turns a missing 29 February into 1 March.
    earlier = (months[:, None] - 12 * back).astype("datetime64[D]") + (dates - months)[:, None]
    anchors: Indices = np.rint((dates[:, None] - earlier).astype(np.intp) / step).astype(np.intp)
    return anchors


def oldest_anchor(step: int, years: int, by_date: bool) -> int:
    """The furthest back that `find_anchors` goes, whatever the date."""
    return round(math.ceil(365.25 * years) / step) if by_date else years * (364 // step)


def lay_out(anchors: Indices, half_window: int, seasons: int, guard: int) -> Layout:
    """Put a window around today and each anchor, and share out the rows between windows among the other seasons."""
    centres = np.concatenate([[0], anchors])
    season = np.full(centres[-1] + half_window + 1, -1)
    if seasons > 1:
        for newer, older in zip(centres, anchors, strict=False):
            between = np.arange(older - half_window - 1, newer + half_window, -1)
            for number, lags in enumerate(np.array_split(between, seasons - 1), start=1):
                season[lags] = number
    is_near = np.abs(np.arange(len(season))[:, None] - centres) <= half_window
    season[is_near.any(axis=1)] = 0
    season[: guard + 1] = -1

    members = [np.flatnonzero(season == number) for number in range(seasons)]
    table = np.zeros((seasons, max(1, *map(len, members))), dtype=np.intp)
    for row, lags in zip(table, members, strict=True):
        row[: len(lags)] = lags
    return Layout(table, is_near[table[0], 1:])
