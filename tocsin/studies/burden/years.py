"""Years lost, weighted by age and discounted (Murray 1994; Fox-Rushby and Hanson 2001).

A year lived at age x, by someone who fell ill at age a, is worth C·x·e^(−βx) · e^(−r(x − a)). Without age weights the
first factor is 1.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]

DAYS_A_YEAR = 365.25
_C, _BETA = 0.16243, 0.04


@dataclass(frozen=True)
class Valuation:
    """What a year is worth. `discount` is a rate a year."""

    discount: float
    age_weights: bool

    def years_lost(self, age: ArrayLike, years: ArrayLike) -> Values:
        """The worth of `years` from `age` on, as seen from that age."""
        age, years = np.broadcast_arrays(np.asarray(age, float), np.asarray(years, float))
        if not self.age_weights:
            return _discounted(years, self.discount)
        # The usual closed form, arranged so that a few days are not lost in the difference of two large terms.
        rate = self.discount + _BETA
        flat = _discounted(years, rate)
        return np.asarray(_C * np.exp(-_BETA * age) * (age * flat + (flat - years * np.exp(-rate * years)) / rate))

    def series(self, age: Values, terms: int) -> Values:
        """`years_lost` as a power series in days: for each age, the coefficients of d, d², and so on."""
        powers = np.arange(terms)
        scale = np.array([math.factorial(power + 1) * DAYS_A_YEAR ** (power + 1) for power in range(terms)])
        if not self.age_weights:
            return np.tile((-self.discount) ** powers / scale, (len(age), 1))
        rate, start = self.discount + _BETA, age[:, None]
        return np.asarray(_C * np.exp(-_BETA * start) * (-rate) ** powers * (start - powers / rate) / scale)


def _discounted(years: Values, rate: float) -> Values:
    """The integral of e^(−rate·t) from 0 to `years`."""
    decay = rate * years
    return np.asarray(years * np.divide(-np.expm1(-decay), decay, out=np.ones_like(decay), where=decay != 0))
