"""Detectors on pandas frames."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.detectors import Method, get_method
from tocsin.detectors.panel import REASON_LABELS
from tocsin.errors import InputError
from tocsin.profile import Profile, load_profile
from tocsin.series_sets import SeriesSet, make_series_set

RESULT_COLUMNS = ["expected", "upper", "score", "alarm", "reason"]
# `visits` comes with exported counts. It names no series, and only `total` asks for shares.
_NOT_NAMES = {"date", "count", "total", "outbreak", "coverage", "visits", *RESULT_COLUMNS}
# Bounds the memory of a panel, in series times days.
_PANEL_CELLS = 4_000_000


def detect(frame: pd.DataFrame, method: str, /, *, profile: str = "taiwan", **settings: object) -> pd.DataFrame:
    """Run a detector on daily or weekly counts.

    Args:
        frame: `date` and `count`, in any order; a missing count or row is a gap. With `total`, the detector watches
            the share of visits. Rows with a true `outbreak` are assessed, but left out of baselines. `coverage` is
            the part of the usual visits that the day's reporting hospitals stand for. Other columns name the series.
        method: A detector's name, such as "cusum".
        profile: Whose holidays to use: a built-in profile's name, or a profile's folder.
        **settings: The detector's settings, such as `threshold=3`.

    Returns:
        A row for each row of `frame`, with its index: the series' columns, `date`, `count`, `expected`, `upper`,
        `score` and `alarm` (1 or 0). Where a row is not assessed the last four are missing, and `reason` says why.
    """
    return assess_frame(frame, get_method(method, settings), load_profile(profile))


def series_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if name not in _NOT_NAMES]


def frame_panels(frame: pd.DataFrame, profile: Profile) -> list[SeriesSet]:
    """The series of a frame as `detect` sees them: a set for each calendar, with holidays, coverage and siblings."""
    return [series for series, _, _ in _lay_out_sets(frame, *read_frame(frame), profile)]


def assess_frame(frame: pd.DataFrame, method: Method, profile: Profile) -> pd.DataFrame:
    days, values = read_frame(frame)
    expected, upper, score, alarm = np.full((4, len(frame)), np.nan)
    reasons = np.zeros(len(frame), dtype=np.int8)
    for series, rows, at in _lay_out_sets(frame, days, values, profile):
        result = method.assess(series.panel)
        expected[rows], upper[rows], score[rows] = result.expected[at], result.upper[at], result.score[at]
        alarm[rows], reasons[rows] = np.where(result.is_assessed, result.alarm, np.nan)[at], result.reason[at]

    counts = values["count"]
    return frame[series_columns(frame)].assign(
        date=days.astype("datetime64[D]"),
        count=pd.array(counts).astype("Int64") if np.all((counts % 1 == 0) | np.isnan(counts)) else counts,
        expected=expected,
        upper=upper,
        score=score,
        alarm=pd.array(alarm, dtype="Int64"),
        reason=pd.array(REASON_LABELS[reasons], dtype="str"),
    )


def read_frame(frame: pd.DataFrame) -> tuple[NDArray[np.int64], dict[str, NDArray[np.float64]]]:
    """Days since 1970, and the columns of numbers."""
    if not {"date", "count"} <= set(frame.columns) or frame.columns.has_duplicates:
        raise InputError("The frame needs the columns date and count, and no name twice. Rename its columns.")
    dates = pd.to_datetime(frame["date"], format="ISO8601", errors="coerce").dt.tz_localize(None)
    refuse_rows(frame, dates.isna().to_numpy(), "the date cannot be read. Give dates, or text like 2024-03-01.")
    values = {}
    for name in (name for name in ("count", "total", "outbreak", "coverage") if name in frame):
        values[name] = pd.to_numeric(frame[name], errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
        is_bad = frame[name].notna().to_numpy() & ~(np.abs(values[name]) < 1e15)
        refuse_rows(frame, is_bad, f"the {name} is not a number. Correct it, or leave it empty if it is missing.")
        refuse_rows(frame, values[name] < 0, f"the {name} is negative. Correct it, or leave it empty if it is missing.")
    if "total" in values:
        refuse_rows(
            frame, values["total"] < values["count"], "the total is less than the count. Give all visits in it."
        )
    return dates.to_numpy().astype("datetime64[D]").astype(np.int64), values


def _lay_out_sets(
    frame: pd.DataFrame, days: NDArray[np.int64], values: dict[str, NDArray[np.float64]], profile: Profile
) -> Iterator[tuple[SeriesSet, NDArray[np.intp], tuple[NDArray[Any], NDArray[Any]]]]:
    """Each set, the frame's rows that it holds, and where they lie in its panel."""
    names = series_columns(frame)
    series = frame.groupby(names, dropna=False).ngroup().to_numpy() if names else np.zeros(len(frame), int)
    is_repeat = pd.DataFrame({"series": series, "day": days}).duplicated().to_numpy()
    refuse_rows(frame, is_repeat, "this date stands twice in one series. Remove one row, or add the two up.")
    for rows, step in _panel_rows(series, days):
        _, firsts, numbers = np.unique(series[rows], return_index=True, return_inverse=True)
        at = numbers, (days[rows] - days[rows].min()) // step
        dates = np.arange(days[rows].min(), days[rows].max() + 1, step).astype("datetime64[D]")
        grids = {column: _lay_out(cells[rows], at) for column, cells in values.items()}
        keys = frame[names].iloc[rows[firsts]]
        is_outbreak = grids["outbreak"] > 0 if "outbreak" in grids else None
        arrays = {"totals": grids.get("total"), "is_outbreak": is_outbreak, "coverage": grids.get("coverage")}
        yield make_series_set(keys, dates, step, grids["count"], profile, **arrays), rows, at


def _panel_rows(series: NDArray[Any], days: NDArray[np.int64]) -> Iterator[tuple[NDArray[np.intp], int]]:
    """The rows of series that share a calendar, and its step. A series is weekly if it keeps to one weekday."""
    by_series = pd.Series(days % 7).groupby(series)
    is_weekly = (by_series.transform("nunique") == 1) & (by_series.transform("size") > 1)
    calendars = np.where(is_weekly, days % 7, -1)
    for calendar in np.unique(calendars):
        rows = np.flatnonzero(calendars == calendar)
        step = 1 if calendar < 0 else 7
        panels = series[rows] // max(1, _PANEL_CELLS * step // (np.ptp(days[rows]) + 1))
        for panel in np.unique(panels):
            yield rows[panels == panel], step


def _lay_out(cells: NDArray[np.float64], at: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    grid = np.full((at[0].max() + 1, at[1].max() + 1), np.nan)
    grid[at[0], at[1]] = cells
    return grid


def refuse_rows(frame: pd.DataFrame, is_bad: NDArray[np.bool_], problem: str) -> None:
    if is_bad.any():
        raise InputError(f"{frame.index.name or 'row'} {frame.index[is_bad][0]}: {problem}")
