"""Scores that can be held against any threshold, so that one run of a detector gives its whole ROC curve."""

from collections.abc import Iterable

import numpy as np

from tocsin.detectors import Method, Panel, ThresholdSettings
from tocsin.detectors.panel import Floats

# It restarts after an alarm, so its scores hold for one threshold only.
_RESTARTS = "glr"


def is_tunable(method: Method) -> bool:
    """Whether the method has a threshold that moves its alarms and leaves its scores alone."""
    return isinstance(method.settings, ThresholdSettings) and method.name != _RESTARTS


def threshold_of(method: Method) -> float | None:
    return method.settings.threshold if isinstance(method.settings, ThresholdSettings) else None


def with_threshold(method: Method, threshold: float) -> Method:
    return Method(method.detector, method.settings.model_copy(update={"threshold": threshold}))


def without_threshold(method: Method) -> Method:
    """The method at its default threshold. Methods that give the same scores thus get the same label."""
    if not is_tunable(method):
        return method
    return with_threshold(method, type(method.settings).model_fields["threshold"].default)


def distinct(methods: Iterable[Method]) -> list[Method]:
    """One method for each set of scores, in order."""
    return list({plain.label: plain for plain in map(without_threshold, methods)}.values())


def alarm_scores(method: Method, panel: Panel, start: int = 0, min_count: int = 0) -> Floats:
    """The method's scores, with −inf where the count is too small to alarm, and NaN on days that it did not assess."""
    scores = method.assess(panel, start).score
    is_too_few = panel.counts < max(min_count, method.settings.min_count)
    return np.where(is_too_few & ~np.isnan(scores), -np.inf, scores)
