"""Upper tails of count distributions, and the score of the methods that test: −log10 p."""

import numpy as np

from tocsin.detectors.panel import Floats

# From p = 0.5 to p = 1e-6. ESSENCE's yellow is 1.3 and its red 2.
P_THRESHOLDS = (0.3, 0.7, 1.0, 1.3, 2.0, 3.0, 4.0, 6.0)

_SMALLEST_P = 1e-300
_POISSON_BELOW = 1 + 1e-10


def score_p(p: Floats) -> Floats:
    """−log10 p, from 0 to 300."""
    score: Floats = np.abs(np.log10(np.maximum(p, _SMALLEST_P)))
    return score


def count_tail(counts: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """P(Y ≥ count) for a negative binomial Y with the variance `dispersion × mean`; a dispersion of 1 is Poisson."""
    from scipy.special import betainc, gammainc

    tail = np.ones(len(counts))
    is_poisson = dispersion < _POISSON_BELOW
    plain, wide = (counts > 0) & is_poisson, (counts > 0) & ~is_poisson
    excess = dispersion[wide] - 1
    tail[plain] = gammainc(counts[plain], mean[plain])
    tail[wide] = betainc(counts[wide], mean[wide] / excess, excess / dispersion[wide])
    return tail


def count_limit(alpha: float, mean: Floats, dispersion: Floats) -> Floats:
    """The smallest whole number that such a Y exceeds with a probability of at most `alpha`, by bisection."""
    # By Cantelli's inequality, the limit of any distribution lies in this range.
    sd = np.sqrt(mean * dispersion)
    low = np.maximum(np.floor(mean - sd * np.sqrt(alpha / (1 - alpha))), 0)
    high: Floats = np.ceil(mean + sd * np.sqrt((1 - alpha) / alpha))
    live = np.arange(len(mean))
    # The second term ends the search where neighbouring floats are more than 1 apart.
    while (live := live[high[live] - low[live] > 1e-15 * high[live]]).size:
        middle = np.floor((low[live] + high[live]) / 2)
        is_enough = count_tail(middle + 1, mean[live], dispersion[live]) <= alpha
        high[live[is_enough]] = middle[is_enough]
        low[live[~is_enough]] = middle[~is_enough] + 1
    return high
