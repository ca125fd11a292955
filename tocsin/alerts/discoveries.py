"""Control of false discoveries across all the series of a day."""

from collections.abc import Sequence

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


def discover_in_groups(
    p_values: NDArray[np.float64], shares: NDArray[np.float64], groups: Sequence[str], level: float
) -> NDArray[np.bool_]:
    """`discover` within each group of syndromes, at that group's part of `level`.

    One outbreak is a discovery in dozens of series that count the same patients. Across groups, each of those would
    loosen the bar for unrelated diseases, and false alerts would pass the budget for as long as the outbreak lasted.
    """
    found = np.zeros(len(p_values), dtype=bool)
    for group in set(groups):
        at = [each == group for each in groups]
        found[at] = discover(p_values[at], shares[at], level)
    return found
