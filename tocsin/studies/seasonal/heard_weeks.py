"""Whole weeks from days on which only some of the feeds were heard."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.detectors.panel import Floats

_USUAL_DAYS = 56
# With less than this part of the usual feeds on any day, a week cannot be made whole.
_LEAST_DAY_SHARE = 0.3


class HeardWeeks(NamedTuple):
    """One series.

    Attributes:
        levels: What a coverage of 1 would have given; NaN if too little was heard.
        shares: The part of the usual feeds that was heard.
        scales: From a level to the count of the feeds that were heard.
        usual: The usual coverage on the last day.
    """

    levels: Floats
    shares: Floats
    scales: Floats
    usual: float


def add_up_heard(counts: Floats, coverage: Floats, set_aside: Floats, min_coverage: float) -> HeardWeeks:
    """The days fill whole weeks. Each is scaled by its own coverage, since weekdays differ and networks grow."""
    heard = pd.Series(np.where(~np.isnan(counts) & (coverage > 0), coverage, np.nan))
    usual = heard.rolling(_USUAL_DAYS, min_periods=1).median().ffill()
    day_shares = np.minimum((heard / usual).fillna(0).to_numpy(), 1).reshape(-1, 7)
    shares = day_shares.mean(axis=1)
    is_usable = (shares >= min_coverage) & (day_shares.min(axis=1) >= _LEAST_DAY_SHARE)
    levels = np.where(is_usable, ((counts - set_aside) / heard.to_numpy()).reshape(-1, 7).sum(axis=1), np.nan)
    scales = np.divide(counts.reshape(-1, 7).sum(axis=1), levels, out=usual.to_numpy()[6::7].copy(), where=levels > 0)
    return HeardWeeks(levels, shares, scales, float(usual.iloc[-1]))
