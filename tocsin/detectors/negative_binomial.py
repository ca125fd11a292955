"""Log-linear regression of counts with the variance μ + dispersion·μ², by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Floats

# Stands for 0: every formula then gives its Poisson limit to the last digit, and needs no second form.
POISSON = 1e-30

_LOG_DISPERSIONS = (math.log(1e-10), math.log(1e4))
_SERIES_ABOVE = 1e3
_MAX_ROUNDS = 100
_MAX_HALVINGS = 30
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class CountModel:
    coefficients: Floats
    dispersion: float


def fit_counts(design: Floats, counts: Floats, offset: Floats, *, is_poisson: bool) -> CountModel | None:
    """Fit ln μ = offset + design·coefficients from coefficients of 0. None if that does not converge.

    Newton steps for the coefficients alternate with solving for the dispersion, on which they hardly depend.
    """
    coefficients, log_means = np.zeros(design.shape[1]), offset
    for _ in range(_MAX_ROUNDS):
        means = np.exp(log_means)
        dispersion = POISSON if is_poisson else _solve_dispersion(counts, means)
        damping = 1 + dispersion * means
        curvature = (design.T * (means * (1 + dispersion * counts) / damping**2)) @ design
        if not np.isfinite(curvature).all():
            return None
        # Least squares, because a term may repeat others or have no data: a weekday on which nothing is reported.
        step = np.linalg.lstsq(curvature, design.T @ ((counts - means) / damping))[0]
        if np.abs(means * (design @ step)).max() <= _TOLERANCE * means.max():
            return CountModel(coefficients + step, dispersion)
        coefficients = coefficients + step * _damp(counts, means, design @ step, dispersion)
        log_means = offset + design @ coefficients
    return None


def log_ratio(counts: Floats, means: Floats, shift: Floats | float, dispersion: float) -> Floats:
    """The log-likelihood ratio of each count for a mean that is e^shift times as high."""
    growth = np.log1p(dispersion * means / (1 + dispersion * means) * np.expm1(shift))
    ratio: Floats = shift * counts - (counts + 1 / dispersion) * growth
    return ratio


def _damp(counts: Floats, means: Floats, shift: Floats, dispersion: float) -> float:
    """The share of a step that does not lower the likelihood. A huge count makes a whole step overshoot."""
    share = 1.0
    for _ in range(_MAX_HALVINGS):
        if np.abs(share * shift).max() < 0.1 or log_ratio(counts, means, share * shift, dispersion).sum() >= 0:
            break
        share /= 2
    return share


def _solve_dispersion(counts: Floats, means: Floats) -> float:
    """The likeliest dispersion for these means: `POISSON` if the counts scatter no more than Poisson counts."""
    from scipy.optimize import brentq
    from scipy.special import digamma

    def derivative(log_dispersion: float) -> float:
        size = math.exp(-log_dispersion)
        # What ψ(y + size) − ψ(size) exceeds ln(1 + y/size) by. Near the Poisson limit only the series keeps a digit.
        if size > _SERIES_ABOVE:
            gap = counts / (size * (size + counts))
            remainder = gap / 2 + gap * (1 / size + 1 / (size + counts)) / 12
        else:
            remainder = digamma(counts + size) - digamma(size) - np.log1p(counts / size)
        excess = (counts - means) / (means + size)
        return float((excess - np.log1p(np.maximum(excess, -1 + 1e-16)) - remainder).sum())

    lowest, highest = _LOG_DISPERSIONS
    if not derivative(lowest) > 0:
        return POISSON
    return math.exp(brentq(derivative, lowest, highest) if derivative(highest) < 0 else highest)
