"""The cheap level of the simulator: counts by hospital, day and syndrome, with no visit rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.profile import Profile
from tocsin.simulation.scenario import LOST_DAYS, Scenario
from tocsin.simulation.truth import draw_truth


@dataclass(frozen=True)
class Counts:
    """True counts. They equal the tally of the visits that `simulate` gives for the same scenario."""

    hospitals: pd.DataFrame
    regions: NDArray[np.str_]  # of each hospital
    dates: NDArray[np.datetime64]
    syndromes: list[str]
    counts: NDArray[np.int32]  # hospital × day × syndrome, outbreaks included
    outbreak_counts: NDArray[np.int32]  # the part of `counts` that outbreaks brought
    visits: NDArray[np.int32]  # hospital × day
    is_reported: NDArray[np.bool_]  # hospital × day: False where a fault loses the whole day for good

    def series(self, syndrome: str, region: str | None = None) -> NDArray[np.float64]:
        """Daily counts at the reporting hospitals of a region, or of the country; NaN on a day when none reports."""
        heard = self.is_reported if region is None else self.is_reported & (self.regions == region)[:, None]
        totals = (self.counts[:, :, self.syndromes.index(syndrome)] * heard).sum(axis=0)
        return np.where(heard.any(axis=0), totals, np.nan)


def simulate_counts(profile: Profile, scenario: Scenario) -> Counts:
    truth = draw_truth(profile, scenario)
    mix, extra = truth.mix, truth.extra
    background = truth.background @ np.array([mix.member[stratum.cases[0]] for stratum in mix.strata], dtype=np.int32)
    outbreak_counts = np.zeros_like(background)
    np.add.at(outbreak_counts, (extra["hospital"], extra["day"]), mix.member[extra["case"]])

    ids = scenario.hospital_ids
    is_reported = np.ones((scenario.hospitals, scenario.days), dtype=bool)
    for fault in scenario.faults:
        if fault.kind in LOST_DAYS:
            start = scenario.day_number(fault.start)
            is_reported[ids.index(fault.hospital_id), start : start + fault.days] = False
    return Counts(
        hospitals=truth.network.register,
        regions=truth.network.regions,
        dates=scenario.dates,
        syndromes=mix.syndromes,
        counts=background + outbreak_counts,
        outbreak_counts=outbreak_counts,
        visits=truth.count_visits(),
        is_reported=is_reported,
    )
