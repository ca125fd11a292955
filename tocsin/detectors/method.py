"""A detector with its settings, and the rules that hold for the results of all of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tocsin.detectors.detector import Detector, History, Settings, ThresholdSettings, Verdict
from tocsin.detectors.panel import Assessment, Flags, Floats, Panel, Reason

HIGHEST_SCORE = 1e6


@dataclass(frozen=True, repr=False)
class Method:
    """A detector with validated settings. Get one from `get_method` or `parse_method`."""

    detector: Detector[Any]
    settings: Settings

    def __repr__(self) -> str:
        return f"Method({self.label!r})"

    @property
    def name(self) -> str:
        return self.detector.name

    @property
    def label(self) -> str:
        """Text that `parse_method` reads back. Defaults are left out, so equal settings give equal labels."""
        changed = self.settings.model_dump(mode="json", exclude_defaults=True)
        return " ".join([self.name, *(f"{key}={_format_setting(changed[key])}" for key in sorted(changed))])

    @property
    def thresholds(self) -> tuple[float, ...]:
        """Scores at which to draw the points of an ROC curve."""
        return self.detector.thresholds

    def history_needed(self, step: int = 1) -> int:
        """Rows before the first result of a series without gaps, whose rows are `step` days apart."""
        return self.detector.history_needed(self.settings, step)

    def assess(self, panel: Panel, start: int = 0, thresholds: Floats | None = None) -> Assessment:
        """Assess the columns from `start` on. Their results are those of a run from column 0.

        A joint detector cannot be run series by series, so it takes `thresholds`, one for each, in place of its own.
        """
        if thresholds is not None and not self.detector.is_joint:
            raise TypeError(f"detector {self.name} takes one threshold for all series")
        history = History.from_panel(panel, max(start, 0), thresholds)
        with np.errstate(all="ignore"):
            if np.isnan(history.values[:, history.start :]).all():
                nothing = np.full(panel.counts.shape, np.nan)
                verdict = Verdict(nothing, nothing, nothing)
            else:
                verdict = self.detector.detect(history, self.settings)

        reason = np.zeros(panel.counts.shape, dtype=np.int8)
        reason[np.isnan(verdict.score)] = Reason.SHORT_HISTORY
        if verdict.is_failed is not None:
            reason[verdict.is_failed] = Reason.FIT_FAILED
        if verdict.has_low_coverage is not None:
            reason[verdict.has_low_coverage] = Reason.LOW_COVERAGE
        reason[np.isnan(history.values)] = Reason.NO_TOTAL
        reason[np.isnan(panel.counts)] = Reason.MISSING
        reason[:, : history.start] = Reason.BEFORE_START

        is_assessed = reason == Reason.ASSESSED
        return Assessment(
            expected=_as_count(verdict.expected, is_assessed),
            upper=_as_count(verdict.upper, is_assessed),
            score=np.where(is_assessed, np.clip(verdict.score, -HIGHEST_SCORE, HIGHEST_SCORE), np.nan),
            alarm=is_assessed & self._decide(verdict, thresholds) & (panel.counts >= self.settings.min_count),
            reason=reason,
        )

    def _decide(self, verdict: Verdict, thresholds: Floats | None) -> Flags:
        if verdict.alarm is not None:
            return verdict.alarm
        if isinstance(self.settings, ThresholdSettings):
            return verdict.score > (self.settings.threshold if thresholds is None else thresholds[:, np.newaxis])
        if np.isnan(verdict.score).all():
            return np.zeros(verdict.score.shape, dtype=bool)
        raise TypeError(f"detector {self.name} must return alarms, or derive its settings from ThresholdSettings")


def _as_count(values: Floats, is_assessed: Flags) -> Floats:
    return np.where(is_assessed & (values < np.inf), np.maximum(values, 0.0), np.nan)


def _format_setting(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list):
        return ",".join(map(_format_setting, value))
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
