"""Control of false discoveries across all the series of a day."""

import numpy as np
from numpy.typing import NDArray


def discover(p_values: NDArray[np.float64], shares: NDArray[np.float64], level: float) -> NDArray[np.bool_]:
    """The weighted procedure of Benjamini and Hochberg. `shares` are the tests' parts of `level`, and add up to 1.

    On a day without any outbreak, the chance of a discovery is at most `level`. Tests that cannot be discoveries may
    be left out, as long as their shares are not given to the others.
    """
    weighted = p_values / shares
    ranked = np.sort(weighted)
    passing = ranked[ranked <= level * np.arange(1, len(ranked) + 1)]
    return np.asarray(weighted <= passing.max(initial=-1))
