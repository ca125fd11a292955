"""Whether the last four weeks' imports are a marked rise on the year before, for as many travellers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from tocsin.studies.importation.prevalence import WEEK, Values

RECENT_DAYS = 4 * WEEK
BASELINE_WEEKS = 52
FEWEST_WEEKS = 26
FEWEST_IMPORTS = 3
LEAST_RATIO = 2
LEVEL = 0.005


@dataclass(frozen=True)
class Comparison:
    imports: int
    expected: float
    p_value: float

    @property
    def is_marked(self) -> bool:
        return self.imports >= max(FEWEST_IMPORTS, LEAST_RATIO * self.expected) and self.p_value < LEVEL


def compare_recent(imports: Values, travellers: Values) -> Comparison | None:
    """Judge the arrays' last days. None if one of them is unknown, nobody travelled, or too little went before.

    Given the imports of both periods, the recent ones are binomial, with the recent share of the travellers. Counts are
    first divided by the baseline's weekly dispersion, since a tour party is not many independent signs.
    """
    length = RECENT_DAYS + BASELINE_WEEKS * WEEK
    padded = np.hstack([np.full((2, length), np.nan), [imports, travellers]])[:, -length:]
    weeks = padded.reshape(2, -1, WEEK).sum(axis=2)
    earlier, (recent, recent_travellers) = weeks[:, :BASELINE_WEEKS], weeks[:, BASELINE_WEEKS:].sum(axis=1)
    counts, people = earlier[:, ~np.isnan(earlier[0]) & (earlier[1] > 0)]
    if np.isnan(recent) or not recent_travellers > 0 or len(counts) < FEWEST_WEEKS:
        return None
    usual = counts.sum() / people.sum()
    dispersion = max(1, ((counts - usual * people) ** 2).sum() / counts.sum()) if usual else 1
    share = recent_travellers / (recent_travellers + people.sum())
    p_value = betainc(recent / dispersion, counts.sum() / dispersion + 1, share) if recent else 1
    return Comparison(int(recent), float(usual * recent_travellers), float(p_value))
