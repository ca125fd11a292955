"""What really happened in a scenario. Counts and visit rows are two views of this one draw."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tocsin.profile import Profile
from tocsin.simulation.background import draw_background
from tocsin.simulation.casemix import CaseMix, build_case_mix
from tocsin.simulation.hospitals import Network, build_network
from tocsin.simulation.outbreaks import draw_outbreaks
from tocsin.simulation.parameters import Parameters, load_parameters
from tocsin.simulation.scenario import Scenario


@dataclass(frozen=True)
class Truth:
    profile: Profile
    parameters: Parameters
    scenario: Scenario
    network: Network
    mix: CaseMix
    background: NDArray[np.int32]  # hospital × day × stratum
    extra: NDArray[np.void]  # the outbreaks' visits

    def count_visits(self) -> NDArray[np.int32]:
        """All visits, by hospital and day."""
        totals = np.asarray(self.background.sum(axis=2), dtype=np.int32)
        np.add.at(totals, (self.extra["hospital"], self.extra["day"]), 1)
        return totals


def draw_truth(profile: Profile, scenario: Scenario) -> Truth:
    parameters = load_parameters(profile)
    network = build_network(profile, parameters, scenario)
    mix = build_case_mix(profile, parameters)
    extra = draw_outbreaks(profile, parameters, scenario, network, mix)
    background = draw_background(profile, parameters, scenario, network, mix)
    return Truth(profile, parameters, scenario, network, mix, background, extra)
