"""The extra visits that outbreaks bring."""

import numpy as np
from numpy.typing import NDArray

from tocsin.errors import UsageError
from tocsin.profile import Profile
from tocsin.simulation.casemix import CaseMix
from tocsin.simulation.hospitals import Network
from tocsin.simulation.parameters import Parameters
from tocsin.simulation.scenario import Outbreak, Scenario, Shape

# A visit before it is given its details. `outbreak` is the place in the scenario's list from 1, or 0 for none.
VISIT = np.dtype([("hospital", "i4"), ("day", "i4"), ("case", "i4"), ("county", "i2"), ("outbreak", "i4")])


def epidemic_curve(shape: Shape, days: int) -> NDArray[np.float64]:
    """The share of an outbreak's visits on each of its days."""
    time = (np.arange(days) + 0.5) / days
    heights = {
        "flat": np.ones(days),
        "growing": np.exp(3 * time),
        "wave": np.sin(np.pi * time) ** 2,
        "spike": np.exp(-0.5 * (np.log(time / 0.3) / 0.6) ** 2) / time,  # log-normal, as after one shared exposure
    }[shape]
    return np.asarray(heights / heights.sum(), dtype=np.float64)


def draw_outbreaks(
    profile: Profile, parameters: Parameters, scenario: Scenario, network: Network, mix: CaseMix
) -> NDArray[np.void]:
    """The visits of all the scenario's outbreaks. Daily numbers follow the curve; places and patients are drawn."""
    drawn = [np.empty(0, VISIT)]
    for number, outbreak in enumerate(scenario.outbreaks, start=1):
        random = scenario.random("outbreak", number)
        so_far = np.rint(outbreak.size * epidemic_curve(outbreak.shape, outbreak.days).cumsum()).astype(int)
        days = scenario.day_number(outbreak.start) + np.repeat(np.arange(outbreak.days), np.diff(so_far, prepend=0))
        days = days[(days >= 0) & (days < scenario.days)]
        places = _weigh_places(outbreak, profile, network)
        cases = _weigh_cases(outbreak, parameters, mix)

        visits = np.empty(len(days), VISIT)
        visits["day"], visits["outbreak"] = days, number
        chosen = random.choice(places.size, len(days), p=places.ravel())
        visits["hospital"], visits["county"] = np.unravel_index(chosen, places.shape)
        visits["case"] = random.choice(len(cases), len(days), p=cases)
        drawn.append(visits)
    return np.concatenate(drawn)


def _weigh_places(outbreak: Outbreak, profile: Profile, network: Network) -> NDArray[np.float64]:
    """Hospital × county: the residents of the place go to the hospitals that they usually go to."""
    county = profile.find_county(outbreak.county) if outbreak.county else None
    inside = [name == county or profile.county_regions[name] == outbreak.region for name in network.counties]
    weights = network.shares[:, None] * network.catchment * np.array(inside)
    if not weights.any():
        raise UsageError(
            f"No simulated patient lives in {outbreak.county or outbreak.region!r}. "
            f"Give the outbreak of {outbreak.start} a county of the profile, or one of {', '.join(profile.regions)}."
        )
    return np.asarray(weights / weights.sum(), dtype=np.float64)


def _weigh_cases(outbreak: Outbreak, parameters: Parameters, mix: CaseMix) -> NDArray[np.float64]:
    """Each case's chance, within the epidemic illness that adds most to the syndrome at the outbreak's ages."""
    if outbreak.syndrome not in mix.syndromes:
        raise UsageError(f"The profile watches no {outbreak.syndrome!r}. Use one of {', '.join(mix.syndromes)}.")
    shares = np.array([illness.share * illness.epidemic for illness in parameters.illnesses.values()])
    weights = shares[mix.illness] * mix.chance * mix.member[:, mix.syndromes.index(outbreak.syndrome)]
    if outbreak.ages:
        weights *= (mix.age >= outbreak.ages[0]) & (mix.age <= outbreak.ages[1])
    if not weights.any():
        raise UsageError(
            f"No epidemic illness gives {outbreak.syndrome} at the ages of the outbreak of {outbreak.start}. "
            "Change its ages, or add such an illness to simulation.toml."
        )
    weights *= mix.illness == np.bincount(mix.illness, weights).argmax()
    return np.asarray(weights / weights.sum(), dtype=np.float64)
