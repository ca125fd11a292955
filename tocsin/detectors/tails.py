"""Upper tails of count distributions, and the score of the methods that test: −log10 p."""

import numpy as np

from tocsin.detectors.panel import Floats

# From p = 0.5 to p = 1e-6. ESSENCE's yellow is 1.3 and its red 2.
P_THRESHOLDS = (0.3, 0.7, 1.0, 1.3, 2.0, 3.0, 4.0, 6.0)

_SMALLEST_P = 1e-300
_POISSON_BELOW = 1 + 1e-10
_LARGEST_COUNT = 2.0**51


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


def normal_score(counts: Floats, mean: Floats, variance: Floats) -> Floats:
    """The normal deviate with the mid-p of a negative binomial count: P(Y > count) + P(Y = count)/2."""
    from scipy.special import ndtri

    p = (count_tail(counts, mean, variance / mean) + count_tail(counts + 1, mean, variance / mean)) / 2
    score: Floats = -ndtri(np.clip(p, _SMALLEST_P, 1 - 1e-15))
    return score


def normal_score_limit(score: Floats, mean: Floats, variance: Floats) -> Floats:
    """The largest whole count whose `normal_score` is at most `score`, or 0."""
    # The Cornish-Fisher guess is seldom off by more than one, so the bracket round it closes in a few steps.
    skew = (2 * variance / mean - 1) / 6
    guess = np.floor(np.clip(mean + score * np.sqrt(variance) + skew * (score**2 - 1), 0, _LARGEST_COUNT))
    low, high = np.full(len(mean), -1.0), np.full(len(mean), np.inf)
    live, stride = np.arange(len(mean)), 1.0
    while live.size:
        is_above = (normal_score(guess, mean[live], variance[live]) > score[live]) | (guess >= _LARGEST_COUNT)
        high[live[is_above]], low[live[~is_above]] = guess[is_above], guess[~is_above]
        live = live[high[live] - low[live] > 1]
        below, above = low[live], high[live]
        guess = np.where(below < 0, np.maximum(above - stride, 0), np.floor((below + above) / 2))
        guess = np.where(np.isinf(above), np.minimum(below + stride, _LARGEST_COUNT), guess)
        stride *= 2
    return low.clip(min=0)
