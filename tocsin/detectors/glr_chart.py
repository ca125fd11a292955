"""Likelihood-ratio charts for a rise in the mean of counts: of unknown size (GLR), or of a given size (CUSUM).

A chart sums the evidence of a run of days that ends today, and restarts after an alarm. A day that is not kept (one
of a known outbreak) is scored after the kept days before it, and leaves no trace.
"""

from dataclasses import dataclass

import numpy as np

from tocsin.detectors.negative_binomial import log_ratio
from tocsin.detectors.panel import Flags, Floats, Indices

_BLOCK = 48
_MAX_ROUNDS = 200
_SLACK = 1e-6
# The sizes of rise, on the log scale, over which the GLR chart's limit is sought.
_SHIFTS = np.geomspace(1e-3, 30, 256)


@dataclass(frozen=True, eq=False)
class Monitored:
    """The days to monitor, with their in-control means."""

    counts: Floats
    means: Floats
    is_kept: Flags
    dispersion: float


def chart_cusum(days: Monitored, shift: float, threshold: float) -> tuple[Floats, Floats]:
    """The CUSUM for a mean e^shift times as high, and the count that would reach the threshold."""
    ratios = log_ratio(days.counts, days.means, shift, days.dispersion)
    carried = np.empty(len(ratios))
    total = 0.0
    for day, (ratio, is_kept) in enumerate(zip(ratios.tolist(), days.is_kept.tolist(), strict=True)):
        carried[day] = total
        if is_kept:
            total = total + ratio if 0 < total + ratio <= threshold else 0.0
    at_zero, per_case = _ratio_line(days.means, shift, days.dispersion)
    return np.maximum(carried + ratios, 0), (threshold - carried - at_zero) / per_case


def chart_glr(days: Monitored, threshold: float) -> tuple[Floats, Floats]:
    """The GLR statistic, and the count that would reach the threshold.

    The statistic is the highest of the CUSUMs for all sizes of rise, so its limit is the lowest of their limits.
    The statistic is exact. The limit is taken over a grid of sizes, and so errs upwards, by a little.
    """
    score = _score_glr(days, threshold)
    is_alarm = score > threshold
    at_zero, per_case = _ratio_line(days.means[:, None], _SHIFTS, days.dispersion)
    ratios = at_zero + per_case * days.counts[:, None]
    ratios[is_alarm] = -np.inf
    ratios[~days.is_kept] = 0
    carried = np.zeros(ratios.shape)
    for today, ratio, tomorrow in zip(carried, ratios, carried[1:], strict=False):
        np.maximum(today + ratio, 0, out=tomorrow)
    upper = ((threshold - carried - at_zero) / per_case).min(axis=1)
    return score, np.where(is_alarm, np.minimum(upper, np.nextafter(days.counts, 0)), upper)


def _ratio_line(means: Floats, shift: Floats | float, dispersion: float) -> tuple[Floats, Floats]:
    """A day's log-likelihood ratio is linear in its count: the value at 0, and the gain per case."""
    at_zero = log_ratio(np.zeros(1), means, shift, dispersion)
    return at_zero, shift + dispersion * at_zero


def _score_glr(days: Monitored, threshold: float) -> Floats:
    """Score a block of days at a time, and go on after its first alarm."""
    score = np.zeros(len(days.counts))
    kept = np.flatnonzero(days.is_kept)
    held: Indices = np.cumsum(days.is_kept, dtype=np.intp) - days.is_kept
    damping = 1 + days.dispersion * days.means
    # The first derivative of a day's ratio at a shift of 0, and its second derivative without the sign.
    gain = (days.counts - days.means) / damping
    bend = days.means * (1 + days.dispersion * days.counts) / damping**2
    first = restart = 0
    while first < len(score):
        # Alarms come in runs, and what a block holds after an alarm is wasted: blocks start small.
        block = np.arange(first, min(first + min(_BLOCK, 4 + 2 * (held[first] - restart)), len(score)))
        memory, before = kept[restart : held[block[-1]]], held[block] - restart
        place, start = _find_contenders(gain, bend, memory, block, before)
        ratios = _maximise(days, memory, start, before[place] - start, block[place])
        score[block] = 0
        np.maximum.at(score, block[place], ratios)
        alarms = block[(score[block] > threshold) & days.is_kept[block]]
        first = alarms[0] + 1 if alarms.size else block[-1] + 1
        if alarms.size:
            restart = held[alarms[0]] + 1
    return score


def _find_contenders(
    gain: Floats, bend: Floats, memory: Indices, block: Indices, before: Indices
) -> tuple[Indices, Indices]:
    """The runs that may hold a day's maximum, as places in `block` and starts in `memory`.

    A run's ratio is concave in the shift κ, and its curvature changes by no more than a factor e^κ. So its first two
    derivatives at 0 bound its maximum from both sides, and few runs' upper bounds reach the best lower bound.
    """
    gains, bends = (np.concatenate([[0], np.cumsum(values[memory])]) for values in (gain, bend))
    # A start is beaten for good by a later one, once the days between them have no gain.
    past = gains[: before[0] + 1]
    unbeaten = np.flatnonzero(past[:-1] < np.minimum.accumulate(past[::-1])[::-1][1:])
    starts = np.concatenate([unbeaten, np.arange(before[0], len(gains))])
    run_gain = gains[before, None] - gains[starts] + gain[block, None]
    run_bend = bends[before, None] - bends[starts] + bend[block, None]
    is_rising = (starts <= before[:, None]) & (run_gain > 0)
    share = run_gain / run_bend
    lower = np.where(is_rising, (run_gain + run_bend) * np.log1p(share) - run_gain, 0)
    upper = np.where(share < 1, run_gain + (run_bend - run_gain) * np.log1p(-share), np.inf)
    place, column = np.nonzero(is_rising & (upper + _SLACK >= lower.max(axis=1, keepdims=True)))
    return place, starts[column]


def _maximise(days: Monitored, memory: Indices, start: Indices, length: Indices, last: Indices) -> Floats:
    """The highest ratio of each run: `length` days of `memory` from `start`, and then the day `last`.

    The likelihood equation is convex in the factor e^κ, so Newton's method climbs from 1 without overshooting.
    """
    sizes = length + 1
    edges = np.cumsum(sizes) - sizes
    rows = np.append(memory, 0)[np.arange(sizes.sum()) + np.repeat(start - edges, sizes)]
    rows[edges + length] = last
    counts, means = days.counts[rows], days.means[rows]
    weights = means * (1 + days.dispersion * counts)
    factor = np.ones(len(sizes))
    is_live = np.ones(len(sizes), dtype=bool)
    for _ in range(_MAX_ROUNDS):
        raised = means * np.repeat(factor, sizes)
        damping = 1 + days.dispersion * raised
        step = np.add.reduceat((counts - raised) / damping, edges) / np.add.reduceat(weights / damping**2, edges)
        factor += step * is_live
        # The error left is the square of this step, and that of the maximum its fourth power.
        is_live &= step > 1e-4 * factor
        if not is_live.any():
            break
    ratios: Floats = np.add.reduceat(log_ratio(counts, means, np.repeat(np.log(factor), sizes), days.dispersion), edges)
    return ratios
