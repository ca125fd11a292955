"""ROC curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Roc:
    """A point for each threshold. A rate that has no day to be measured on is NaN, and then so is the area."""

    thresholds: NDArray[np.float64]
    sensitivity: NDArray[np.float64]
    specificity: NDArray[np.float64]
    days: int
    positive_days: int

    @property
    def auc(self) -> float:
        """The area under the points, joined with (0, 0) and (1, 1) by straight lines."""
        false_alarms = 1 - self.specificity
        order = np.lexsort((self.sensitivity, false_alarms))
        return float(np.trapezoid(np.r_[0, self.sensitivity[order], 1], np.r_[0, false_alarms[order], 1]))
