"""The share of each source's day that has arrived, from its past delays and the size of what it has sent.

Each settled day is a candidate: "today is as complete as that day was at this age". A candidate weighs by how well it
explains today's volume, and more if it fell on the same weekday.
"""

from typing import NamedTuple

import numpy as np

from tocsin.detectors.panel import Flags, Floats, Indices
from tocsin.studies.nowcast.arrivals import SETTLED_DAYS, Arrivals, View, divide, filled

_SAME_WEEKDAY = 4.0
# All sources' days together weigh as one of a source's own, in this many candidates.
_POOLED = 20
# A short file may be any part of its day, even from a source that was never late.
_ANY_PART = np.linspace(0.02, 0.8, 14)
_LEAST_VARIATION = 0.05
# A syndrome's own pace counts for half once it has had this many cases.
_CASES_TO_TELL = 20


class Usual(NamedTuple):
    """Each source's volume on an ordinary day.

    Attributes:
        volumes: T×N.
        variations: N squared coefficients of variation, beyond Poisson's.
        is_short: T×N. Whether the day, as it stands, is absent or too small to be whole.
    """

    volumes: Floats
    variations: Floats
    is_short: Flags


class Shares(NamedTuple):
    """For the settled days and then one recent day, all at the same number of days back.

    Attributes:
        view: Those D days, as they stood.
        means: D×N×S shares of the count that had arrived. Over 1, a count is going to be revised down.
        variances: D×N×S.
        churn: N×S. The variance, for each case, of revisions that the volume does not show.
        is_taught: Settled days × N: the days that were learned from.
    """

    view: View
    means: Floats
    variances: Floats
    churn: Floats
    is_taught: Flags


def measure_usual(volumes: Floats, short_below: float) -> Usual:
    """From the settled days, or from the recent ones for a source that has no others."""
    is_settled = (np.arange(len(volumes)) < SETTLED_DAYS)[:, None]
    heard = np.where(volumes > 0, volumes, np.nan)
    known = np.where(is_settled | np.isnan(heard[:SETTLED_DAYS]).all(axis=0), heard, np.nan)
    sizes = _median(known)
    is_whole = known >= short_below * sizes
    seen, due = ((values * is_whole).reshape(-1, 7, len(sizes)).sum(axis=0) for values in (filled(known), sizes))
    weekdays = divide(seen.sum(axis=1), due.sum(axis=1), 1)[:, None]
    weekdays = divide(seen + 4 * sizes * weekdays, due + 4 * sizes, 1)
    usual = np.tile(weekdays, (len(volumes) // 7, 1)) * sizes
    errors = (filled(known) - usual * _busyness(filled(known) * is_whole, usual * is_whole)) ** 2 - usual
    variations = divide((errors * is_whole).sum(axis=0), (usual**2 * is_whole).sum(axis=0))
    return Usual(usual, np.maximum(variations, _LEAST_VARIATION**2), ~_is_whole(volumes, usual, short_below))


def estimate_shares(arrivals: Arrivals, usual: Usual, days_back: int, short_below: float) -> Shares:
    """Each settled day is judged without itself, so that its error shows how good the recent day's estimate is."""
    day = len(usual.volumes) - 1 - days_back
    days = np.append(np.arange(SETTLED_DAYS), day)
    early, final = arrivals.early[days_back], arrivals.final
    view = View(*(np.concatenate([then, now[day, None]]) for then, now in zip(early, arrivals.now, strict=True)))
    is_whole = _is_whole(final.volumes, usual.volumes[:SETTLED_DAYS], short_below) & (final.volumes > 0)
    is_taught = arrivals.is_watched[days_back] & is_whole
    is_past = is_taught & ~np.isnan(early.volumes)
    past = divide(filled(early.volumes), filled(final.volumes)) * is_past

    candidates, priors = _list_candidates(past, is_past, days)
    ordinary, volumes = usual.volumes[days], filled(view.volumes)
    is_short = ~_is_whole(view.volumes, ordinary, short_below)
    due = ordinary * (priors * candidates).sum(axis=1) / priors.sum(axis=1)
    is_telling = _is_whole(view.volumes, due, short_below)
    whole = ordinary * _busyness(volumes * is_telling, due * is_telling)
    candidates = np.concatenate([candidates, np.broadcast_to(_ANY_PART[:, None], (len(_ANY_PART), past.shape[1]))])
    priors = np.concatenate([priors, np.repeat(is_short[:, None] / len(_ANY_PART), len(_ANY_PART), axis=1)], axis=1)

    # The root of a count has a variance of 1/4. Heavy tails keep an odd day from fixing on one candidate.
    sent = candidates * whole[:, None]
    spread = (1 + sent * usual.variations) / 4
    misfit = (np.sqrt(volumes)[:, None] - np.sqrt(sent)) ** 2 / spread
    weights = priors / np.sqrt(spread) / (1 + misfit / 7) ** 4
    weights /= weights.sum(axis=1, keepdims=True)
    gaps = (weights * (1 - candidates)).sum(axis=1)
    variances = np.maximum((weights * (1 - candidates) ** 2).sum(axis=1) - gaps**2, 0)

    sources = past.shape[1]
    paces, churn = _measure_paces(early.counts[:, :sources], final.counts[:, :sources], past, is_past)
    paces = paces * ~np.isnan(view.counts[:, :sources])
    return Shares(view, (1 - gaps)[..., None] * paces, variances[..., None] * paces**2, churn, is_taught)


def _list_candidates(past: Floats, is_past: Flags, days: Indices) -> tuple[Floats, Floats]:
    """C×N shares, and their D×C×N weights before the day's volume is seen."""
    apart = days[:, None] - np.arange(SETTLED_DAYS)
    own = np.where(apart % 7, 1, _SAME_WEEKDAY * (apart != 0))[..., None] * is_past
    pooled = np.quantile(past[is_past], (np.arange(_POOLED) + 0.5) / _POOLED) if is_past.any() else np.ones(_POOLED)
    candidates = np.concatenate([past, np.broadcast_to(pooled[:, None], (_POOLED, past.shape[1]))])
    return candidates, np.concatenate([own, np.full((len(days), _POOLED, past.shape[1]), 1 / _POOLED)], axis=1)


def _measure_paces(early: Floats, final: Floats, past: Floats, is_past: Flags) -> tuple[Floats, Floats]:
    """N×S each: how far a syndrome is ahead of its source's volume, as when diagnoses replace complaints; and churn."""
    is_pair = is_past[..., None] & ~np.isnan(early + final)
    early, final = filled(early) * is_pair, filled(final) * is_pair

    def rate(above: Floats, below: Floats, otherwise: float) -> Floats:
        above, below = above.sum(axis=0), below.sum(axis=0)
        overall = divide(above.sum(axis=1), below.sum(axis=1), otherwise)[:, None]
        shrunk: Floats = (above + _CASES_TO_TELL * overall) / (below + _CASES_TO_TELL)
        return shrunk

    paces = rate(early, past[..., None] * final, 1)
    shares = past[..., None] * paces
    return paces, np.maximum(rate((early - shares * final) ** 2 - np.abs(shares * (1 - shares)) * final, final, 0), 0)


def _busyness(volumes: Floats, due: Floats) -> Floats:
    """How busy each source's day was, going by the other sources alone."""
    doubt = due.mean(axis=1, keepdims=True) / 2
    others, usual = (values.sum(axis=1, keepdims=True) - values + doubt for values in (volumes, due))
    return divide(others, usual, 1)


def _is_whole(volumes: Floats, usual: Floats, short_below: float) -> Flags:
    """Short is well under the usual, and beyond chance, as for a partial feed."""
    is_whole: Flags = (volumes >= short_below * usual) | (np.sqrt(volumes) >= np.sqrt(usual) - 2)
    return is_whole


def _median(values: Floats) -> Floats:
    """Of each column, and 0 for one without a value."""
    medians: Floats = np.nanmedian(np.where(np.isnan(values).all(axis=0), 0, values), axis=0)
    return medians
