"""Seasonal ARIMA models of weekly values, without a constant, by exact maximum likelihood. NaN is a week left out.

A few hundred weeks are few enough to factorise their covariance matrix whole. That is much faster than a Kalman filter
with two years of states, and one factorisation gives the forecasts from every origin.
"""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cholesky, solve_triangular, toeplitz
from scipy.optimize import minimize

from tocsin.detectors.panel import Floats, Indices
from tocsin.errors import UsageError

YEAR = 52
# The variance of what nothing is known about, in units of one week's noise.
_UNKNOWN = 1e6
# Partial autocorrelations are the tanh of the free parameters. The likelihood is flat at 1, so they stop short of it.
_MA_BOUND, _AR_BOUND = 3.5, 2.3
_FEWEST_DIFFERENCES = 20
_LEAST_VARIANCE = 1e-8


class Order(NamedTuple):
    """(p,d,q)(P,D,Q), with a period of 52 weeks."""

    ar: int
    differences: int
    ma: int
    seasonal_ar: int
    seasonal_differences: int
    seasonal_ma: int

    @classmethod
    def parse(cls, text: str) -> Self:
        numbers = re.findall(r"\d{1,9}", "0,1,1,0,1,1" if text.strip().lower() == "airline" else text)
        if len(numbers) == 6 + (numbers[-1:] == [str(YEAR)]) and not re.search(r"[-.]\d", text):
            order = cls(*map(int, numbers[:6]))
            is_small = max(order[:3]) <= 4 and max(order[3:]) <= 2 and order.differences <= 2
            if is_small and order.seasonal_differences <= 1 and order.lost_weeks:
                return order
        raise UsageError(
            f'{text!r} is not a model. Write (p,d,q)(P,D,Q), such as "(0,1,1)(0,1,1)", with p and q up to 4, '
            "d, P and Q up to 2, D up to 1, and at least one difference."
        )

    def __str__(self) -> str:
        return "({},{},{})({},{},{})".format(*self)

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        return self.ar, self.ma, self.seasonal_ar, self.seasonal_ma

    @property
    def lost_weeks(self) -> int:
        return self.differences + YEAR * self.seasonal_differences


AIRLINE = Order(0, 1, 1, 0, 1, 1)


class NoFitError(Exception):
    """Too few weeks are left for the model, or they do not vary."""


@dataclass(frozen=True, eq=False)
class Sarima:
    """A fitted model. `free` are the optimiser's parameters, and `size` is the number of differences behind them."""

    order: Order
    free: Floats
    variance: float
    log_likelihood: float
    size: int

    @property
    def coefficients(self) -> dict[str, float]:
        """With R's names and signs."""
        parts = zip(("ar", "ma", "sar", "sma"), (1, -1, 1, -1), _polynomials(self.order, self.free), strict=True)
        return {f"{name}{lag}": sign * float(value) for name, sign, part in parts for lag, value in enumerate(part, 1)}

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * (len(self.free) + 1)

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + math.log(self.size) * (len(self.free) + 1)

    def predict(self, values: Floats, targets: Indices, origins: Indices) -> tuple[Floats, Floats]:
        """The mean and variance at each target position, given the values up to and including its origin.

        Both are NaN where those values say nothing, as for a week of the year that was never seen.
        """
        seen = np.flatnonzero(~np.isnan(values[: origins.max() + 1]))
        if not len(seen):
            return np.full(len(targets), np.nan), np.full(len(targets), np.nan)
        covariance = self._covariance(max(targets.max(), seen[-1], self.order.lost_weeks) + 1)
        root = cholesky(covariance[np.ix_(seen, seen)], lower=True, check_finite=False)
        wanted, column = np.unique(targets, return_inverse=True)
        right = np.column_stack([values[seen] - values[seen[0]], covariance[np.ix_(seen, wanted)]])
        solved = solve_triangular(root, right, lower=True, check_finite=False)
        # Row i holds what the i-th seen week adds to the knowledge of each target.
        last = np.searchsorted(seen, origins, "right") - 1
        mean = values[seen[0]] + np.cumsum(solved[:, 1:] * solved[:, :1], axis=0)[last, column]
        spread = covariance[targets, targets] - np.cumsum(solved[:, 1:] ** 2, axis=0)[last, column]
        is_known = (last >= 0) & (spread < _UNKNOWN / 100)
        return np.where(is_known, mean, np.nan), np.where(is_known, self.variance * spread, np.nan)

    def _covariance(self, weeks: int) -> Floats:
        """Of the undifferenced values, whose first ones are unknown."""
        lost = self.order.lost_weeks
        matrix = np.zeros((weeks, weeks))
        matrix[:lost, :lost] = _UNKNOWN * np.eye(lost)
        matrix[lost:, lost:] = toeplitz(_autocovariances(self.order, self.free, weeks - lost))
        for _ in range(2):
            for _ in range(self.order.differences):
                matrix = np.cumsum(matrix, axis=0)
            for start in range(YEAR, weeks * self.order.seasonal_differences, YEAR):
                matrix[start : start + YEAR] += matrix[start - YEAR : min(start, weeks - YEAR)]
            matrix = matrix.T
        return matrix


def fit_sarima(values: Floats, order: Order, start: Sarima | None = None, chance: float | None = None) -> Sarima:
    """Each week left out gets a parameter of its own, which is integrated out: the likelihood stays exact.

    Values without any noise have no likelihood. They get a steady model whose variance is `chance`, if that is given.
    """
    seen = np.flatnonzero(~np.isnan(values))
    if len(seen) < order.lost_weeks + _FEWEST_DIFFERENCES:
        raise NoFitError
    values = values[seen[0] : seen[-1] + 1]
    is_out = np.isnan(values)
    changes = _difference(np.where(is_out, np.nanmean(values), values), order)
    effects = _difference(np.eye(len(values))[:, is_out], order)
    if is_out.any():
        basis, strengths, _ = np.linalg.svd(effects, full_matrices=False)
        effects = (basis * strengths)[:, strengths > 1e-8]
    columns, size = np.column_stack([effects, changes]), len(changes) - effects.shape[1]
    if np.sum((changes - effects @ np.linalg.lstsq(effects, changes)[0]) ** 2) < _LEAST_VARIANCE * size:
        if chance is None:
            raise NoFitError
        return Sarima(order, np.repeat([0, _MA_BOUND] * 2, order.sizes), chance, math.nan, size)

    def measure(free: Floats) -> tuple[float, float]:
        """The log-likelihood, and the variance that maximises it."""
        root = cholesky(toeplitz(_autocovariances(order, free, len(changes))), lower=True, check_finite=False)
        white = solve_triangular(root, columns, lower=True, check_finite=False)
        *pivots, residual = np.diag(cholesky(white.T @ white, check_finite=False))
        variance = residual**2 / size
        log_root = np.log(np.diag(root)).sum() + np.log(pivots).sum()
        return -size / 2 * (math.log(2 * math.pi * variance) + 1) - log_root, variance

    def loss(free: Floats) -> float:
        try:
            return float(-measure(free)[0] / size)
        except np.linalg.LinAlgError:
            return _UNKNOWN

    free = np.clip(start.free, -1.5, 1.5) if start else np.repeat([0.0, 0.2, 0.0, 0.5], order.sizes)
    if len(free):
        bounds = [(-bound, bound) for bound in np.repeat([_AR_BOUND, _MA_BOUND] * 2, order.sizes)]
        free = minimize(loss, free, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-7, "gtol": 1e-4}).x
    log_likelihood, variance = measure(free)
    return Sarima(order, free, float(variance), float(log_likelihood), size)


def _difference(values: Floats, order: Order) -> Floats:
    values = np.diff(values, order.differences, axis=0)
    return values[YEAR:] - values[:-YEAR] if order.seasonal_differences else values


def _polynomials(order: Order, free: Floats) -> list[Floats]:
    """The c of 1 − Σ c[i]·B^(i+1) for AR, MA, seasonal AR and seasonal MA. Every `free` gives stable ones."""
    polynomials = []
    for part in np.split(np.tanh(free), np.cumsum(order.sizes)[:-1]):
        found = np.zeros(0)
        for partial in part:
            found = np.append(found - partial * found[::-1], partial)
        polynomials.append(found)
    return polynomials


def _autocovariances(order: Order, free: Floats, lags: int) -> Floats:
    """Of the differences, from their spectrum, on a grid long enough for the autoregression to die away."""
    points = 16384 if order.seasonal_ar else 2048
    spectrum = np.ones(points // 2 + 1)
    for part, step, power in zip(_polynomials(order, free), (1, 1, YEAR, YEAR), (-1, 1, -1, 1), strict=True):
        if len(part):
            weights = np.zeros(step * len(part) + 1)
            weights[0], weights[step::step] = 1, -part
            response = np.fft.rfft(weights, points)
            spectrum *= (response.real**2 + response.imag**2) ** power
    return np.fft.irfft(spectrum)[:lags]
