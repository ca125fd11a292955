"""The simulated hospitals: where they stand, how large they are and where their patients live."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.profile import Profile
from tocsin.simulation.parameters import Hospitals, Parameters
from tocsin.simulation.scenario import Scenario


@dataclass(frozen=True)
class Network:
    """Hospitals, in the order of their ids."""

    register: pd.DataFrame
    regions: NDArray[np.str_]
    shares: NDArray[np.float64]  # of all visits
    counties: list[str]
    catchment: NDArray[np.float64]  # hospital × county: the share of its patients who live there


def build_network(profile: Profile, parameters: Parameters, scenario: Scenario) -> Network:
    rules = parameters.hospitals
    counties = list(parameters.counties)
    weights = np.array(list(parameters.counties.values()))
    county_regions = np.array([profile.county_regions[county] for county in counties])
    homes = _place(weights, county_regions, scenario.hospitals)
    regions = county_regions[homes]
    in_region = (regions[:, None] == county_regions) * weights

    # Skewed sizes, scaled so that a region's hospitals together serve its population.
    sizes = scenario.random("sizes").lognormal(0, rules.size_spread, scenario.hospitals)
    for region in np.unique(regions):
        sizes[regions == region] *= weights[county_regions == region].sum() / sizes[regions == region].sum()
    shares = (1 - rules.even_share) * sizes / sizes.sum() + rules.even_share / scenario.hospitals

    catchment = rules.from_region * in_region / in_region.sum(axis=1, keepdims=True)
    catchment += rules.from_anywhere * weights / weights.sum()
    catchment[np.arange(scenario.hospitals), homes] += 1 - rules.from_region - rules.from_anywhere

    ids = scenario.hospital_ids
    register = pd.DataFrame(
        {
            "hospital_id": ids,
            "name": [f"Simulated Hospital {number:02d}" for number in range(1, len(ids) + 1)],
            "county": [counties[home] for home in homes],
            "email": [f"{hospital_id.lower()}@example.org" for hospital_id in ids],
            "active_from": pd.Series(scenario.first, index=range(len(ids)), dtype="datetime64[s]"),
            "active_to": pd.Series(pd.NaT, index=range(len(ids)), dtype="datetime64[s]"),
            "level": _assign_levels(shares, rules),
        }
    )
    return Network(register, regions, shares, counties, catchment)


def _place(weights: NDArray[np.float64], county_regions: NDArray[np.str_], hospitals: int) -> NDArray[np.intp]:
    """Each hospital's county: two for every region if there are enough, and the rest by population."""
    regions = list(dict.fromkeys(county_regions))
    region_weights = np.array([weights[county_regions == region].sum() for region in regions])
    by_county = np.zeros(len(weights), dtype=np.intp)
    by_region = _apportion(region_weights, hospitals, at_least=min(2, hospitals // len(regions)))
    for region, number in zip(regions, by_region, strict=True):
        by_county[county_regions == region] = _apportion(weights[county_regions == region], number, at_least=0)
    return np.repeat(np.arange(len(weights)), by_county)


def _apportion(weights: NDArray[np.float64], total: int, at_least: int) -> NDArray[np.intp]:
    """Share out whole units by Sainte-Laguë's rule."""
    given = np.full(len(weights), at_least, dtype=np.intp)
    for _ in range(total - given.sum()):
        given[np.argmax(weights / (given + 0.5))] += 1
    return given


def _assign_levels(shares: NDArray[np.float64], rules: Hospitals) -> list[str]:
    names = list(rules.levels)
    limits = np.cumsum(list(rules.levels.values()))
    ranks = np.argsort(np.argsort(-shares, kind="stable"))
    return [names[level] for level in np.searchsorted(limits / limits[-1], (ranks + 0.5) / len(shares))]
