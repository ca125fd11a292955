"""Whether the last row of a weekly file looks like a week that was not over when the file was made."""

import numpy as np

from tocsin.detectors.panel import Floats

# A week that lacks one day has about 0.86 of its visits.
_LEAST_FALL = 0.88
_DEVIATIONS = 3.0
_WEEKS = 104
_FEWEST_CHANGES = 8


def looks_unfinished(counts: Floats, days: Floats) -> bool:
    """Whether it falls much further than weeks usually change. A holiday's weeks are no measure for it."""
    if len(counts) < 2 or np.isnan(counts[-1]):
        return False
    logs = np.where(days[: len(counts)] > 0, np.nan, np.log1p(counts))[-_WEEKS - 1 : -1]
    changes = np.diff(logs)
    changes = np.abs(changes[~np.isnan(changes)])
    if len(changes) < _FEWEST_CHANGES:
        return False
    before = logs[~np.isnan(logs)][-1]
    # The root of a Poisson count has a variance of 1/4, so the change of its log has one of 2/count.
    usual = max(1.4826 * float(np.median(changes)), float(np.sqrt(2 / np.exp(before))))
    return bool(np.log1p(counts[-1]) - before < min(-_DEVIATIONS * usual, np.log(_LEAST_FALL)))
