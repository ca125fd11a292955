"""A seeded simulator of a national visit feed."""

from tocsin.simulation.counts import Counts, simulate_counts
from tocsin.simulation.demo import demo_scenario
from tocsin.simulation.feed import Simulation, simulate
from tocsin.simulation.scenario import Fault, FaultKind, Outbreak, Scenario, Shape

__all__ = [
    "Counts",
    "Fault",
    "FaultKind",
    "Outbreak",
    "Scenario",
    "Shape",
    "Simulation",
    "demo_scenario",
    "simulate",
    "simulate_counts",
]
