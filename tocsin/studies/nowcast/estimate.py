"""The nowcast: each recent day's count, plus what each source has still to send."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.studies.nowcast.arrivals import RECENT_DAYS, SETTLED_DAYS, Arrivals, divide, filled
from tocsin.studies.nowcast.levels import Levels, estimate_levels
from tocsin.studies.nowcast.shares import Shares, Usual, estimate_shares, measure_usual

INTERVAL = 0.9
# A series' delays are known once this share of its usual count comes from sources with this many days watched.
FEWEST_DAYS = 7
_KNOWN_SHARE = 0.8
# A day is provisional if this share of it is still to come or go, or if revisions move this share of its cases.
_NOTABLE_SHARE = 0.02
_NOTABLE_CHURN = 0.05


class Nowcast(NamedTuple):
    """Each is days back × R × S.

    Attributes:
        counts: As they stand; NaN if nothing has arrived.
        nowcasts: What they will be once every source has reported in full.
        lower: With `upper`, holds that count with the probability `INTERVAL`.
        upper: NaN where too little is known of the delays, so that `nowcasts` only makes up for absent and short feeds.
        completeness: The share that has arrived, going by the sources' usual counts; NaN where `upper` is.
        is_provisional: 1 if the count is expected to change, and otherwise 0.
    """

    counts: Floats
    nowcasts: Floats
    lower: Floats
    upper: Floats
    completeness: Floats
    is_provisional: Floats


def estimate_nowcast(arrivals: Arrivals, short_below: float) -> Nowcast:
    """A source's day under `short_below` of its usual volume is taken to be a part of that day."""
    usual = measure_usual(arrivals.now.volumes, short_below)
    shares = [estimate_shares(arrivals, usual, back, short_below) for back in range(RECENT_DAYS)]
    levels = estimate_levels(arrivals, _shares_now(arrivals, usual, shares))
    days = [_estimate_day(arrivals, levels, each, back) for back, each in enumerate(shares)]
    return Nowcast(*np.stack(days, axis=1))


def _shares_now(arrivals: Arrivals, usual: Usual, recent: list[Shares]) -> Floats:
    """T×U×S. A settled day that is still short teaches nothing."""
    is_whole = ~usual.is_short[:SETTLED_DAYS, :, None] & ~np.isnan(
        arrivals.now.counts[:SETTLED_DAYS, : len(usual.variations)]
    )
    shares: Floats = np.concatenate([is_whole, [each.means[-1] for each in reversed(recent)]])[:, arrivals.sources]
    return shares


def _estimate_day(arrivals: Arrivals, levels: Levels, shares: Shares, days_back: int) -> Floats:
    day, sources = len(levels.means) - 1 - days_back, arrivals.sources
    is_taught = shares.is_taught[:, sources, None]
    changes = arrivals.by_region((filled(arrivals.final.counts) - filled(shares.view.counts[:-1])) * is_taught)
    # Only the settled days on which something changed can show the variance to be too small.
    tried = np.flatnonzero(changes.any(axis=(1, 2)))
    is_counted = np.concatenate([is_taught[tried], arrivals.is_due[day, sources][None, :, None]])
    means, variances = _still_to_come(arrivals, levels, shares, np.append(tried, day), is_counted)
    variance = variances[-1] + _common_error(changes[tried], means[:-1], variances[:-1]) * means[-1] ** 2

    usual = levels.means[day] * is_counted[-1]

    def weighed(values: Floats, otherwise: float) -> Floats:
        return divide(arrivals.by_region(usual * values), arrivals.by_region(usual), otherwise)

    completeness, days_watched = weighed(shares.means[-1, sources], 1), is_taught.sum(axis=0)
    is_known = weighed(1.0 * (days_watched >= FEWEST_DAYS), float(days_watched.max() >= FEWEST_DAYS)) >= _KNOWN_SHARE
    is_provisional = (abs(1 - completeness) >= _NOTABLE_SHARE) | (weighed(shares.churn[sources], 0) >= _NOTABLE_CHURN)
    counts = arrivals.by_region(filled(shares.view.counts[-1]))
    can_fall = (changes < 0).any(axis=0) | (means[-1] < 0)
    # What was learned from few days is itself in doubt.
    lower, upper = _bound(counts, means[-1], variance * (1 + 3 / max(days_watched.max(), 1)), 1.0 * can_fall)
    has_count = arrivals.by_region(1.0 * ~np.isnan(shares.view.counts[-1])) > 0
    return np.array(
        [
            np.where(has_count, counts, np.nan),
            np.clip(counts + means[-1], lower, upper),
            lower,
            np.where(is_known, upper, np.nan),
            np.where(is_known, completeness, np.nan),
            is_provisional,
        ]
    )


def _still_to_come(
    arrivals: Arrivals, levels: Levels, shares: Shares, days: Indices, is_counted: Flags
) -> tuple[Floats, Floats]:
    """The mean and variance of each series' change. `days` are some settled days, and then the recent one.

    Counts are Poisson, about a level that has one gamma factor for the region's day and another for the unit's.
    """
    rows, sources, regions = np.minimum(days, SETTLED_DAYS), arrivals.sources, arrivals.regions
    counts, arrived = filled(shares.view.counts[rows]) * is_counted, shares.means[rows][:, sources]
    usual, prior, shape = levels.means[days] * is_counted, 1 / levels.shared[days], 1 / levels.own
    heard, cases = prior + arrivals.by_region(arrived * usual), prior + arrivals.by_region(counts)
    leverage = usual / heard[:, regions]
    usual = leverage * cases[:, regions]
    own_cases, gaps = shape + counts, 1 - arrived
    rates = usual * own_cases / (shape + arrived * usual)
    rest = gaps * rates
    # Too high a share also makes the level seem too low.
    reach = rates + rest * (leverage + rates / own_cases)
    variances = (
        np.abs(rest)
        + shares.churn[sources] * rates
        + rest**2 / own_cases
        + shares.variances[rows][:, sources] * reach**2
    )
    means = arrivals.by_region(rest)
    return means, arrivals.by_region(variances) + means**2 / cases


def _common_error(changes: Floats, means: Floats, variances: Floats) -> Floats:
    """For each syndrome, the squared relative error that the settled days had beyond their variances.

    It comes of what the sources share, such as a slow weekend.
    """
    weights = (means / (1 + variances + (means / 4) ** 2)) ** 2
    excess, scale = ((weights * values).sum(axis=(0, 1)) for values in ((changes - means) ** 2 - variances, means**2))
    return np.maximum(divide(excess, scale), 0)


def _bound(counts: Floats, means: Floats, variances: Floats, can_fall: Floats) -> tuple[Floats, Floats]:
    """The change is a gamma variable, which starts below 0 in a series that has been revised down."""
    room = can_fall * np.minimum(counts, np.maximum(-means, 0) + 4 * np.sqrt(variances))
    means, variances = np.maximum(means + room, 1e-9), np.maximum(variances, 1e-18)
    lower, upper = (
        np.round(counts - room + gammaincinv(means**2 / variances, level) * variances / means)
        for level in ((1 - INTERVAL) / 2, (1 + INTERVAL) / 2)
    )
    return lower, upper
