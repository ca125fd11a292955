"""Statistics of a trailing window.

For n values each function returns n + 1 results. Item k describes the last `width` of the first k values, or all k
while there are fewer, so indexing with `Stretch.held` gives each day the window that ends just before it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tocsin.detectors.panel import Flags, Floats

# A sum of squared deviations this far below the sum of squares is rounding error.
_ROUNDING = 1e-13


def trailing_sums(values: Floats, width: int) -> Floats:
    """Sums, built from blocks of 1, 2, 4, … values.

    Unlike a difference of running totals, this loses no digits to a huge value that has left the window.
    """
    size = len(values) + 1
    width = min(width, size)
    blocks = np.concatenate([np.zeros(width), values])
    sums = np.zeros(size)
    offset, length = 0, 1
    while length <= width:
        if width & length:
            sums += blocks[offset : offset + size]
            offset += length
        blocks = blocks[:-length] + blocks[length:]
        length *= 2
    return sums


def trailing_sizes(values: Floats, width: int) -> Floats:
    """How many values each window holds."""
    sizes: Floats = np.minimum(np.arange(len(values) + 1.0), width)
    return sizes


def trailing_moments(values: Floats, width: int) -> tuple[Floats, Floats]:
    """Means and sample standard deviations."""
    sums, squares = trailing_sums(values, width), trailing_sums(values * values, width)
    return moments_from_sums(trailing_sizes(values, width), sums, squares, ddof=1)


def moments_from_sums(sizes: Floats, sums: Floats, squares: Floats, ddof: int) -> tuple[Floats, Floats]:
    """Means, and standard deviations with the divisor `sizes - ddof`: exactly 0 for equal values, NaN for too few."""
    scatter = sizes * squares - sums * sums
    scatter[scatter < _ROUNDING * sizes * squares] = 0.0
    return sums / sizes, np.sqrt(scatter / (sizes * (sizes - ddof)))


def trailing_windows(values: Floats, width: int) -> Floats:
    """The windows themselves, as a read-only view with NaN in front of those that are not full."""
    return sliding_window_view(np.concatenate([np.full(width, np.nan), values]), width)


def trailing_root_mean_squares(errors: Floats, is_learned: Flags, width: int, parameters: int = 0) -> Floats:
    """For each of `errors`, the spread about zero of the last `width` learned ones before it: n results, not n + 1."""
    learned = errors[is_learned]
    freedom = trailing_sizes(learned, width) - parameters
    spread: Floats = np.sqrt(trailing_sums(learned**2, width) / np.where(freedom > 0, freedom, np.nan))
    return spread[np.cumsum(is_learned) - is_learned]
