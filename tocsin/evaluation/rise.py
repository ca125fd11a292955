"""The 2009 study's gold standard: a day deserves an alarm if the count has risen twice in a row.

It rewards the weekend, since Friday < Saturday < Sunday in most weeks. `saturday_roc` shows by how much.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tocsin.evaluation.roc import Roc

SATURDAY_RULE = "every_saturday"


def rise_roc(counts: NDArray[np.float64], scores: NDArray[np.float64], thresholds: Sequence[float]) -> Roc:
    """Judge daily `scores` against the rises of `counts`. NaN marks a missing count, or a day that was not assessed.

    Sensitivity is the share of rise days with an alarm on that day or either of the two before. Specificity is the
    share of other days with no alarm. A day counts only if it was assessed and its three counts are known.
    """
    is_judged = ~np.isnan(scores + counts + _earlier(counts, 1) + _earlier(counts, 2))
    is_rise = rise_days(counts)
    recent_best = np.fmax(scores, np.fmax(_earlier(scores, 1), _earlier(scores, 2)))
    levels = np.asarray(thresholds, dtype=np.float64)
    return Roc(
        thresholds=levels,
        sensitivity=_share_above(recent_best[is_judged & is_rise], levels),
        specificity=1 - _share_above(scores[is_judged & ~is_rise], levels),
        days=int(is_judged.sum()),
        positive_days=int((is_judged & is_rise).sum()),
    )


def rise_days(counts: NDArray[np.float64]) -> NDArray[np.bool_]:
    yesterday = _earlier(counts, 1)
    return (_earlier(counts, 2) < yesterday) & (yesterday < counts)


def saturday_scores(dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
    return np.is_busday(dates, weekmask="Sat").astype(np.float64)


def saturday_roc(dates: NDArray[np.datetime64], counts: NDArray[np.float64]) -> Roc:
    """The one point of a rule that ignores the counts and alarms every Saturday."""
    return rise_roc(counts, saturday_scores(dates), [0.5])


def _earlier(values: NDArray[np.float64], days: int) -> NDArray[np.float64]:
    return np.concatenate([np.full(days, np.nan), values])[: len(values)]


def _share_above(scores: NDArray[np.float64], levels: NDArray[np.float64]) -> NDArray[np.float64]:
    if not len(scores):
        return np.full(len(levels), np.nan)
    return np.asarray((scores > levels[:, np.newaxis]).mean(axis=1))
