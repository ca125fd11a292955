"""How like the source country's own weekly curve an estimate is."""

import math

import numpy as np

from tocsin.studies.importation.prevalence import Values


def scaled(curve: Values) -> Values:
    """Divided by its maximum."""
    return curve / (curve.max() or 1)


def cosine(first: Values, second: Values) -> float:
    return _ratio(float(first @ second), np.linalg.norm(first) * np.linalg.norm(second))


def correlation(first: Values, second: Values) -> float:
    """Pearson's; NaN if either curve is flat."""
    if np.ptp(scaled(first)) < 1e-12 or np.ptp(scaled(second)) < 1e-12:
        return math.nan
    return cosine(first - first.mean(), second - second.mean())


def distance(first: Values, second: Values) -> float:
    return float(np.linalg.norm(first - second))


def warping(first: Values, second: Values, diagonal: float = 2) -> float:
    """The distance after dynamic time warping. A step along both curves at once costs `diagonal` times its gap."""
    above: list[float] = []
    for gaps in np.abs(first[:, None] - second).tolist():
        row = [gaps[0] + (above[0] if above else 0)]
        for at, gap in enumerate(gaps[1:], 1):
            along = row[-1] + gap
            row.append(min(along, above[at] + gap, above[at - 1] + diagonal * gap) if above else along)
        above = row
    return above[-1]


def agree_on_high_weeks(estimate: Values, truth: Values, level: float | None) -> tuple[float, float, float]:
    """Accuracy, sensitivity and specificity. A week is high above `level`, or without one, above its curve's mean."""
    said, was = (curve > (curve.mean() + 1e-12 if level is None else level) for curve in (estimate, truth))
    return (
        float((said == was).mean()),
        _ratio((said & was).sum(), was.sum()),
        _ratio((~said & ~was).sum(), (~was).sum()),
    )


def _ratio(part: float | np.floating, whole: float | np.floating) -> float:
    return float(part / whole) if whole else math.nan
