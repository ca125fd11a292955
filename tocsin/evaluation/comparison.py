"""Tables that compare methods on outbreaks, with each held to the same share of false-alarm days."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from tocsin.detectors import Method
from tocsin.detectors.panel import Floats
from tocsin.evaluation.findings import Row
from tocsin.evaluation.injection import SHAPES, SIZES
from tocsin.evaluation.outbreaks import first_alarms, thresholds_at
from tocsin.evaluation.scores import threshold_of
from tocsin.evaluation.tally import Tally
from tocsin.evaluation.trials import Trial

FALSE_ALARM_RATES = (0.1, 0.05, 0.02, 0.01, 0.003)
MAIN_RATE = 0.01
DETECTED, MISSED, CANNOT_JUDGE = "detected", "missed", "cannot_judge"
# Injected outbreaks are as frequent as we make them, so their predictive value is for this many in a series.
_OUTBREAKS_A_YEAR = 1.0


def compare_on_series(trial: Trial, methods: Sequence[Method]) -> Iterator[Row]:
    """A row for each method and false-alarm rate, and one at its own threshold, by rising threshold.

    A method that took no part gets one row without figures.
    """
    for method in methods:
        if method.label not in trial.methods or not trial.is_quiet.any():
            yield {"method": method.label, "days": 0}
            continue
        at = trial.methods.index(method.label)
        points = [(_threshold(trial, at, rate), rate) for rate in FALSE_ALARM_RATES]
        if (own := threshold_of(method)) is not None:
            points.append((own, np.nan))
        auc = exact_auc(trial.windows[at], trial.quiet[at])
        for threshold, rate in sorted(points, key=lambda point: point[0]):
            tally = Tally.of(trial.quiet[at], trial.windows[at], threshold, trial.step)
            yield {
                "method": method.label,
                "threshold": threshold,
                "auc": auc,
                "false_alarm_rate": rate,
                "not_judged": int((~trial.is_judged).sum()),
            } | tally.measures(_frequency(trial))


def compare_overall(trials: Sequence[Trial]) -> Iterator[Row]:
    """A row for each method and false-alarm rate, over all series; and at the main rate, for each shape and size.

    Only series on which all the methods took part count. A method that missed most series is left out instead.
    """
    trials = [trial for trial in trials if trial.is_quiet.any()]
    taken = Counter(label for trial in trials for label in trial.methods)
    labels = [label for label, times in taken.items() if 2 * times >= len(trials)]
    trials = [trial for trial in trials if set(labels) <= set(trial.methods)]
    if not any(trial.is_judged.any() for trial in trials):
        return
    parts: list[tuple[float, str | None, float | None]] = [(rate, None, None) for rate in FALSE_ALARM_RATES]
    if trials[0].shapes is not None:
        parts += [(MAIN_RATE, shape, None) for shape in SHAPES] + [(MAIN_RATE, None, size) for size in SIZES]
    for label in labels:
        for rate, shape, size in parts:
            total = Tally.total(_tally(trial, trial.methods.index(label), rate, shape, size) for trial in trials)
            row = {"method": label, "false_alarm_rate": rate, "shape": shape, "size": size, "series": len(trials)}
            yield row | total.measures(_frequency(trials[0]))


def judge_outbreak(trial: Trial, number: int, labels: Sequence[str]) -> Iterator[Row]:
    """What each method made of one outbreak of the trial, at the main false-alarm rate."""
    for label in labels:
        if label in trial.methods and trial.is_judged[number] and trial.is_quiet.any():
            at = trial.methods.index(label)
            delay = first_alarms(trial.windows[at, [number]], _threshold(trial, at, MAIN_RATE))[0] * trial.step
            yield {"method": label, "verdict": MISSED if np.isnan(delay) else DETECTED, "delay_days": delay}
        else:
            yield {"method": label, "verdict": CANNOT_JUDGE, "delay_days": np.nan}


def exact_auc(outbreak_scores: Floats, quiet_scores: Floats) -> float:
    """The chance that an outbreak day scores above a quiet day, ties counting half: the area over all thresholds."""
    positive, negative = (np.sort(scores[~np.isnan(scores)]) for scores in (outbreak_scores, quiet_scores))
    if not (len(positive) and len(negative)):
        return np.nan
    below = np.searchsorted(negative, positive, "left") + np.searchsorted(negative, positive, "right")
    return float(below.mean() / (2 * len(negative)))


def _threshold(trial: Trial, at: int, rate: float) -> float:
    """No method takes a threshold below 0."""
    return max(float(thresholds_at(trial.quiet[[at]], rate)[0]), 0.0)


def _tally(trial: Trial, at: int, rate: float, shape: str | None, size: float | None) -> Tally:
    chosen = trial.shapes == shape if shape else trial.sizes == size if size else slice(None)
    return Tally.of(trial.quiet[at], trial.windows[at][chosen], _threshold(trial, at, rate), trial.step)


def _frequency(trial: Trial) -> float | None:
    return None if trial.shapes is None else _OUTBREAKS_A_YEAR
