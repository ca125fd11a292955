"""ARMA models without a constant, by exact maximum likelihood.

statsmodels' innovations algorithm gives every likelihood and forecast. Its `ARIMA.fit` climbs the same likelihood as
the few lines here, but takes too long for every candidate and refit, and warns in ways that threads cannot silence.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tocsin.detectors.panel import Flags, Floats
from tocsin.detectors.windows import trailing_windows

_MOST_ROUNDS = 30
_DIFFERENCE = 1e-6
_STATIONARY = 0.99
# In log-likelihood; far below what separates two models.
_CONVERGED = 0.005


@dataclass(frozen=True, eq=False)
class Arma:
    """x(t) = Σ ar[i]·x(t−1−i) + e(t) + Σ ma[j]·e(t−1−j)"""

    ar: Floats
    ma: Floats

    @property
    def size(self) -> int:
        return len(self.ar) + len(self.ma)

    def moved(self, by: Floats) -> "Arma":
        return Arma(self.ar + by[: len(self.ar)], self.ma + by[len(self.ar) :])

    def innovations(self, values: Floats) -> tuple[Floats, Floats]:
        """One-step errors, and their variances relative to that of e."""
        from statsmodels.tsa.innovations.arma_innovations import arma_innovations

        if not self.size:
            return values, np.ones(len(values))
        errors, variances = arma_innovations(values, self.ar, self.ma, prefix="d")
        return errors, variances


def fit_arma(values: Floats, is_real: Flags, orders: Sequence[tuple[int, int]]) -> Arma:
    """Choose among the orders (p, q) by the AIC of first estimates, and maximise the likelihood of the best.

    Values that are not real feed the lags, and are left out of the likelihood. Raises ValueError if no order fits.
    """
    if not values[is_real].any():
        return Arma(np.zeros(0), np.zeros(0))
    values = values / np.abs(values).max()
    guesses = list(_guess(values, orders))
    criteria = [_deviance(_residuals(model, values, is_real)) + 2 * model.size for model in guesses]
    if min(criteria) == math.inf:
        raise ValueError("no candidate has a likelihood")
    return _maximise(guesses[int(np.argmin(criteria))], values, is_real)


def _guess(values: Floats, orders: Sequence[tuple[int, int]]) -> Iterator[Arma]:
    """Hannan and Rissanen's estimates: a regression on past values, and on the errors of a long autoregression."""
    longest = max(map(max, orders))
    long_order = max(longest, min(15, len(values) // 4))
    past = _lag(values, long_order)
    past_errors = _lag(values - past @ _regress(past, values), longest)
    for p, q in orders:
        found = _regress(np.hstack([past[:, :p], past_errors[:, :q]]), values)
        # Multiplying the coefficient at lag k by c**k multiplies every inverse root by c.
        shrink = _STATIONARY / max(_largest_root(found[:p]), _STATIONARY)
        yield Arma(found[:p] * shrink ** np.arange(1, p + 1), found[p:])


def _lag(values: Floats, longest: int) -> Floats:
    return np.nan_to_num(trailing_windows(values, longest)[:-1, ::-1])


def _regress(inputs: Floats, values: Floats) -> Floats:
    """Least squares, with just enough of a ridge for the empty columns of a sparse series."""
    gram = inputs.T @ inputs + 1e-8 * np.eye(inputs.shape[1])
    return np.asarray(np.linalg.solve(gram, inputs.T @ values), dtype=np.float64)


def _largest_root(ar: Floats) -> float:
    """The largest inverse root, which is below 1 in a stationary model."""
    return float(np.abs(np.roots([1.0, *-ar])).max(initial=0.0))


def _residuals(model: Arma, values: Floats, is_real: Flags) -> Floats:
    """Errors scaled so that the least sum of squares is the highest likelihood; NaN for a model that has none.

    An MA part that is not invertible has the same likelihood and forecasts as its invertible twin, so it may stay.
    """
    try:
        if _largest_root(model.ar) < 1:
            errors, variances = (part[is_real] for part in model.innovations(values))
            scaled: Floats = errors / np.sqrt(variances) * np.exp(np.log(variances).mean() / 2)
            return scaled
    except ValueError:
        pass
    return np.full(is_real.sum(), np.nan)


def _deviance(residuals: Floats) -> float:
    """−2 × the log-likelihood, but for a constant."""
    squares = float((residuals**2).sum())
    return len(residuals) * math.log(squares) if squares > 0 else math.inf


def _maximise(model: Arma, values: Floats, is_real: Flags) -> Arma:
    """Levenberg and Marquardt's method. Every step raises the likelihood, so it is safe to stop at any of them."""
    residuals = _residuals(model, values, is_real)
    damping = 1e-3
    for _ in range(_MOST_ROUNDS if model.size else 0):
        nudges = np.eye(model.size) * _DIFFERENCE
        slopes = np.array([_residuals(model.moved(nudge), values, is_real) - residuals for nudge in nudges])
        slopes = np.nan_to_num(slopes) / _DIFFERENCE
        curvature, gradient = slopes @ slopes.T, slopes @ residuals
        ridge = np.eye(model.size) * (residuals**2).sum()
        gain = 0.0
        while gain <= 0 and damping < 1e4:
            trial = model.moved(-np.linalg.solve(curvature + damping * ridge, gradient))
            trial_residuals = _residuals(trial, values, is_real)
            gain = (_deviance(residuals) - _deviance(trial_residuals)) / 2
            damping *= 0.3 if gain > 0 else 10
        if gain > 0:
            model, residuals = trial, trial_residuals
        if gain < _CONVERGED:
            break
    return model
