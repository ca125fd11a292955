"""Farrington's reweighted quasi-Poisson regression, for many windows at once.

The model is ln μ = ln exposure + level + slope·time, with one level for each season. Its normal equations need only
three sums a season (of w, w·time and w·time²), so a round of the fit forms and inverts no matrix.

Arrays of cells have the shape (windows, seasons, rows of a season). Season 0 is the one to predict, at time 0.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tocsin.detectors.panel import Flags, Floats

MAX_ROUNDS = 25
TOLERANCE = 1e-8
# A deviance is a difference of large sums. A change below this share of them is rounding.
ROUNDING = 1e-14


def tabulate(counts: Floats, exposure: Floats) -> Floats:
    """What the fit needs of each row, worked out once for all the windows that hold it: the cells of `Windows`."""
    start = counts + 0.1
    saturated = counts * (np.log(np.where(counts > 0, counts / exposure, 1)) - 1)
    return np.array([counts, exposure, start * np.log(start / exposure) - 0.1, saturated])


@dataclass(frozen=True)
class Windows:
    """Training data. A cell that is missing, left out or padding is 0 throughout.

    Attributes:
        times: (seasons, rows), the same for all windows.
        counts: The counts.
        exposure: The total when shares are watched, else 1.
        first_response: The working weight times the working response of the first round, where μ = y + 0.1.
        saturated: The log-likelihood at μ = y.
    """

    times: Floats
    counts: Floats
    exposure: Floats
    first_response: Floats
    saturated: Floats

    def select(self, chosen: Flags) -> Self:
        if chosen.all():
            return self
        cells = (self.counts, self.exposure, self.first_response, self.saturated)
        return type(self)(self.times, *(values[chosen] for values in cells))


@dataclass(frozen=True)
class Fit:
    """One value a window. Variances are those of a dispersion of 1."""

    rate: Floats  # the predicted mean for an exposure of 1
    log_rate_variance: Floats
    slope: Floats
    slope_variance: Floats
    pearson_dispersion: Floats
    relative_dispersion: Floats  # the mean square of (y − μ)/μ
    degrees: Floats
    has_converged: Flags

    @classmethod
    def of_zeros(cls, size: int) -> Self:
        """The fit of windows without a case, which the iteration would only approach."""
        rate, rate_variance, slope, slope_variance, pearson, relative, degrees = np.zeros((7, size))
        return cls(rate, rate_variance, slope, slope_variance, pearson, relative, degrees, np.ones(size, dtype=bool))

    def overwrite(self, chosen: Flags, other: Self) -> None:
        for field in fields(self):
            getattr(self, field.name)[chosen] = getattr(other, field.name)


@dataclass(frozen=True)
class _Solution:
    """The last round's means, and the working means and sums that entered that round."""

    levels: Floats
    slope: Floats
    means: Floats
    errors: Floats  # (y − μ)/μ
    working_means: Floats
    sums: Floats
    has_converged: Flags


def fit_reweighted(windows: Windows, *, has_trend: bool, outlier_residual: float) -> Fit:
    """Fit, weigh down the counts whose Anscombe residual passes `outlier_residual`, and fit again.

    A fit that runs away overflows on the way, and ends as not converged.
    """
    times = windows.times
    powers = np.stack([np.ones_like(times), times, times**2], axis=1)
    used = np.sign(windows.exposure)
    sizes = np.vecdot(used, powers[:, 0])
    degrees = sizes.sum(axis=1) - np.count_nonzero(sizes, axis=1) - has_trend
    first = _solve(windows, used, powers, has_trend)

    weights = _weigh(windows, used, first, degrees, has_trend, outlier_residual)
    weights *= (sizes.sum(axis=1) / _total(weights, used))[:, None, None]
    second = _solve(windows, used, weights[:, :, None] * powers, has_trend)

    squares = weights * second.errors**2
    pearson, relative = _total(squares, second.working_means) / degrees, _total(squares, used) / degrees
    inverse, centre, slope_variance = _invert(second.sums, has_trend)
    rate = np.exp(second.levels[:, 0])
    log_rate_variance = inverse[:, 0] + centre[:, 0] ** 2 * slope_variance
    is_sound = (degrees > 0) & np.isfinite(rate + log_rate_variance + pearson + relative)
    has_converged = first.has_converged & second.has_converged & is_sound
    return Fit(rate, log_rate_variance, second.slope, slope_variance, pearson, relative, degrees, has_converged)


def _weigh(windows: Windows, used: Floats, fit: _Solution, degrees: Floats, has_trend: bool, limit: float) -> Floats:
    """1/r² for a count whose Anscombe residual r is above `limit`, and 1 for the others."""
    squares = fit.errors**2
    dispersion = np.maximum(_total(squares, fit.working_means) / degrees, 1)
    inverse, centre, slope_variance = _invert(fit.sums, has_trend)
    # An excess's Anscombe residual is below its Pearson residual. Bounding the leverage too leaves few cells to try.
    reach = np.abs(centre - windows.times.min() / 2) - windows.times.min() / 2
    least_freedom = 1 - fit.working_means.max(axis=2) * (inverse + reach**2 * slope_variance[:, None])
    least = limit**2 * dispersion[:, None] * least_freedom
    suspects = np.flatnonzero((squares * fit.means > least[..., None]) & (fit.errors > 0))

    group = suspects // used.shape[2]
    window = group // used.shape[1]
    distance = windows.times.take(suspects % windows.times.size) - centre.take(group)
    freedom = 1 - fit.working_means.take(suspects) * (inverse.take(group) + distance**2 * slope_variance[window])
    excess = 1.5 * (np.cbrt(1 + fit.errors.take(suspects)) ** 2 - 1)
    residuals = excess * np.sqrt(fit.means.take(suspects) / (dispersion[window] * freedom))
    # A season's only row is fitted exactly, and its residual is 0/0.
    is_outlier = (residuals > limit) & (freedom > 1e-9)
    weights = used.copy()
    weights.put(suspects[is_outlier], residuals[is_outlier] ** -2)
    return weights


def _solve(windows: Windows, used: Floats, powers: Floats, has_trend: bool) -> _Solution:
    """Iteratively reweighted least squares from μ = y + 0.1. Each window stops by its own deviance, as R's glm does.

    `powers` holds 1, time and time² on its last axis but one, each multiplied by the prior weights.
    """
    observed = _sum_by_season(windows.counts, powers)
    response = _sum_by_season(windows.first_response, powers[..., :2, :])
    levels, slope = _step(observed + 0.1 * _sum_by_season(used, powers), response, has_trend)
    saturated = np.vecdot(windows.saturated, powers[..., 0, :]).sum(axis=1)
    noise = ROUNDING * (np.abs(saturated) + observed[..., 0].sum(axis=1))

    shape = windows.exposure.copy()
    shape_sums = observed if has_trend else _sum_by_season(shape, powers)
    last_levels, last_slope, last_sums = levels.copy(), slope.copy(), np.zeros_like(observed)
    deviance = np.full(len(slope), np.inf)
    is_live = np.ones(len(slope), dtype=bool)
    for _ in range(MAX_ROUNDS):
        if has_trend:
            shape_sums = _sum_by_season(_tilt(windows, slope, out=shape), powers)
        sums = shape_sums * np.exp(levels)[..., None]
        fitted = (levels * observed[..., 0] + slope[:, None] * observed[..., 1] - sums[..., 0]).sum(axis=1)
        previous, deviance = deviance, 2 * (saturated - fitted)
        is_live &= ~(np.abs(deviance - previous) < TOLERANCE * (np.abs(deviance) + 0.1) + noise)
        if not is_live.any():
            break
        level_change, slope_change = _step(sums, observed - sums, has_trend)
        np.copyto(last_sums, sums, where=is_live[:, None, None])
        np.copyto(last_levels, levels, where=is_live[:, None])
        np.copyto(last_slope, slope, where=is_live)
        np.add(levels, level_change, out=levels, where=is_live[:, None])
        np.add(slope, slope_change, out=slope, where=is_live)

    means = shape * np.exp(levels)[..., None]
    working_means = _tilt(windows, last_slope, out=shape) if has_trend else shape
    working_means *= np.exp(last_levels)[..., None]
    # The floor keeps 0/0 out of the cells that are not used.
    errors = windows.counts / np.maximum(means, 1e-300) - used
    return _Solution(levels, slope, means, errors, working_means, last_sums, ~is_live)


def _tilt(windows: Windows, slope: Floats, out: Floats) -> Floats:
    """The means for levels of 0."""
    np.exp(np.multiply(slope[:, None, None], windows.times, out=out), out=out)
    out *= windows.exposure
    return out


def _step(sums: Floats, right: Floats, has_trend: bool) -> tuple[Floats, Floats]:
    """Solve the normal equations for the levels and the slope."""
    inverse, centre, slope_variance = _invert(sums, has_trend)
    slope = (right[..., 1] - centre * right[..., 0]).sum(axis=1) * slope_variance
    return right[..., 0] * inverse - centre * slope[:, None], slope


def _invert(sums: Floats, has_trend: bool) -> tuple[Floats, Floats, Floats]:
    """Each season's inverse weight (0 if it is empty) and mean time, and the variance of the slope."""
    inverse = np.where(sums[..., 0] > 0, 1 / sums[..., 0], 0.0)
    centre = sums[..., 1] * inverse
    if not has_trend:
        return inverse, centre, np.zeros(len(sums))
    return inverse, centre, 1 / (sums[..., 2] - centre * sums[..., 1]).sum(axis=1)


def _sum_by_season(cells: Floats, powers: Floats) -> Floats:
    # Separate dot products: one large matrix product would round a window by its place in the batch.
    sums: Floats = np.vecdot(cells[:, :, None], powers)
    return sums


def _total(left: Floats, right: Floats) -> Floats:
    """Each window's sum of products."""
    totals: Floats = np.vecdot(left, right).sum(axis=1)
    return totals
