"""Made-up epidemics whose truth is known: the three scenarios of the REDOS thesis."""

from typing import Literal

import numpy as np
from scipy.integrate import solve_ivp

from tocsin.studies.importation.prevalence import Values

Scenario = Literal["fast", "medium", "slow"]

# Infections a day from one infectious person among susceptible ones, and how many are infectious on day 0.
SCENARIOS: dict[Scenario, tuple[float, int]] = {"fast": (0.8, 1), "medium": (0.5, 50), "slow": (0.3, 100)}
POPULATION = 10_000
# The share that leaves the latent state each day, and the infectious one: about a week in each.
_LEAVING = 0.15


def run_epidemic(scenario: Scenario, days: int) -> Values:
    """The share of the people who are infectious, from day 0."""
    transmission, first = SCENARIOS[scenario]

    def change(_: float, state: Values) -> list[float]:
        susceptible, exposed, infectious = state
        infections = transmission * susceptible * infectious
        return [-infections, infections - _LEAVING * exposed, _LEAVING * (exposed - infectious)]

    start = [1 - first / POPULATION, 0, first / POPULATION]
    course = solve_ivp(change, (0, days), start, t_eval=np.arange(days), rtol=1e-8, atol=1e-12)
    return np.asarray(course.y[2].clip(0))
