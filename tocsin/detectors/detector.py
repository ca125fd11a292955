"""The contract that every detector meets, built in or plugged in: `detect(history, settings) -> Verdict`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Generic, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from tocsin.detectors.panel import Dates, Flags, Floats, Indices, Panel

HIGHEST_THRESHOLD = 100.0

Threshold = Annotated[float, Field(ge=0, le=HIGHEST_THRESHOLD, description="Alarm when the score is above this")]


class Settings(BaseModel):
    """The settings that every method has."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)

    min_count: int = Field(0, ge=0, description="No alarm on a count below this")


class ThresholdSettings(Settings):
    """The settings of a method that alarms when its score is above a threshold."""

    threshold: Threshold


SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True, eq=False)
class History:
    """A panel as detectors see it, with shares, gaps and known outbreaks worked out. Arrays are S×T unless noted.

    Attributes:
        dates: T dates.
        step: Days between dates, 1 or 7.
        counts: NaN on a day without a count, or without a positive total when shares are watched.
        exposure: The day's total when shares are watched, else 1. NaN where `counts` is.
        values: `counts / exposure`: what to score.
        baseline: `values`, with NaN on the days of known outbreaks as well: what to learn from.
        is_holiday: T flags.
        is_share: Whether `exposure` holds totals.
        start: The first column whose result is wanted.
        is_major_holiday, is_makeup_workday: T flags.
        coverage, set_aside, siblings: As in `Panel`, or None.
        thresholds: For a joint detector, each series' threshold, if they differ.
    """

    dates: Dates
    step: int
    counts: Floats
    exposure: Floats
    values: Floats
    baseline: Floats
    is_holiday: Flags
    is_share: bool
    start: int
    is_major_holiday: Flags
    is_makeup_workday: Flags
    coverage: Floats | None
    set_aside: Floats | None
    siblings: Indices | None
    thresholds: Floats | None

    @classmethod
    def from_panel(cls, panel: Panel, start: int = 0, thresholds: Floats | None = None) -> Self:
        totals = 1.0 if panel.totals is None else panel.totals
        exposure = np.where(~np.isnan(panel.counts) & (totals > 0), totals, np.nan)
        values = panel.counts / exposure
        never = np.zeros(len(panel.dates), dtype=bool)
        return cls(
            dates=panel.dates,
            step=panel.step,
            counts=np.where(np.isnan(exposure), np.nan, panel.counts),
            exposure=exposure,
            values=values,
            baseline=values if panel.is_outbreak is None else np.where(panel.is_outbreak, np.nan, values),
            is_holiday=never if panel.is_holiday is None else panel.is_holiday,
            is_share=panel.totals is not None,
            start=start,
            is_major_holiday=never if panel.is_major_holiday is None else panel.is_major_holiday,
            is_makeup_workday=never if panel.is_makeup_workday is None else panel.is_makeup_workday,
            coverage=panel.coverage,
            set_aside=panel.set_aside,
            siblings=panel.siblings,
            thresholds=thresholds,
        )


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a detector returns, in the shape of its input. `Method.assess` tidies it into an `Assessment`.

    Attributes:
        expected: In counts. A negative value becomes 0.
        upper: In counts. A negative value becomes 0.
        score: NaN where there is too little history. An infinite score is cut to a finite one.
        alarm: The method's own rule. None means `score > threshold`.
        is_failed: Days without a result because a model could not be fitted.
        has_low_coverage: Days without a result because too few sources reported.
    """

    expected: Floats
    upper: Floats
    score: Floats
    alarm: Flags | None = None
    is_failed: Flags | None = None
    has_low_coverage: Flags | None = None


@dataclass(frozen=True)
class Detector(Generic[SettingsT]):
    """An entry of the registry.

    A day's result must not depend on later days, on `history.start`, on empty columns before the series' first
    observation, or on other series but its declared siblings.

    Attributes:
        name: What `--method` calls it.
        summary: One line on when to use it.
        settings: Its settings class; every field has a default and a description.
        detect: The method itself. It runs with NumPy's floating-point warnings off, and must not change `history`.
        history_needed: Rows before the first result of a series without gaps, given the settings and the step.
        thresholds: Scores at which to draw the points of its ROC curve, rising.
        is_joint: Whether it reads coverage, siblings and thresholds. The daily flow then gives it all series
            at once, and the age groups too.
    """

    name: str
    summary: str
    settings: type[SettingsT]
    detect: Callable[[History, SettingsT], Verdict]
    history_needed: Callable[[SettingsT, int], int]
    thresholds: tuple[float, ...] = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
    is_joint: bool = False
