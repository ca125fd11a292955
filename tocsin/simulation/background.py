"""Visits without outbreaks: the calendar, the seasons, slow drift and day-to-day noise."""

import datetime as dt
import math

import numpy as np
from numpy.typing import NDArray

from tocsin.calendars import list_holidays
from tocsin.profile import Profile
from tocsin.simulation.casemix import CaseMix
from tocsin.simulation.hospitals import Network
from tocsin.simulation.parameters import Calendar, Illness, Noise, Parameters
from tocsin.simulation.scenario import Scenario

YEAR_DAYS = 365.25


def draw_background(
    profile: Profile, parameters: Parameters, scenario: Scenario, network: Network, mix: CaseMix
) -> NDArray[np.int32]:
    """Visits by hospital, day and stratum: Poisson draws around a rate that is itself random."""
    noise = parameters.noise
    random = scenario.random("background")
    hospitals, days = scenario.hospitals, scenario.days
    names, regions = np.unique(network.regions, return_inverse=True)
    week, calendar = _weigh_days(profile, parameters.calendar, scenario)

    volume = scenario.daily_visits * network.shares[:, None] / sum(i.share for i in parameters.illnesses.values())
    volume = volume * _drift(random, noise.hospital_drift, noise, (hospitals, days))
    volume *= _jitter(random, noise.region_day, (len(names), days))[regions]

    drawn = np.zeros((hospitals, days, len(mix.strata)), dtype=np.int32)
    for number, illness in enumerate(parameters.illnesses.values()):
        rate = volume * illness.share * calendar**illness.surge / np.mean(week**illness.surge)
        rate *= _weigh_seasons(illness, number, noise, scenario)
        rate *= _drift(random, illness.drift, noise, (1, days))
        rate *= _drift(random, illness.drift, noise, (len(names), days))[regions]
        rate *= _jitter(random, noise.hospital_mix, (hospitals, 1))
        rate *= _jitter(random, noise.hospital_day, (hospitals, days))
        for column, stratum in enumerate(mix.strata):
            if stratum.illness == number:
                drawn[:, :, column] = random.poisson(rate * stratum.chance)
    return drawn


def _weigh_days(
    profile: Profile, calendar: Calendar, scenario: Scenario
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The factors of the seven weekdays, and of every day, against the median weekday."""
    week = np.array(calendar.weekday_visits) / np.median(calendar.weekday_visits)
    factors = week[(scenario.first.weekday() + np.arange(scenario.days)) % 7]
    for day, names in list_holidays(profile, scenario.first, scenario.last).items():
        # Holidays that share a day come as one name, joined by semicolons.
        holiday = max(calendar.festivals.get(name, calendar.holiday) for name in names.split("; "))
        factors[scenario.day_number(day)] = max(holiday, week[day.weekday()])
    return week, factors


def _weigh_seasons(illness: Illness, number: int, noise: Noise, scenario: Scenario) -> NDArray[np.float64]:
    """Each day's factor, with a long-run mean of 1. A wave's timing and height differ from year to year."""
    factors = np.ones(scenario.days)
    for year in range(scenario.first.year - 1, scenario.last.year + 2):
        random = scenario.random("seasons", number, year)
        day_of_year = np.arange(scenario.days) - scenario.day_number(dt.date(year, 1, 1)) + 1
        for season in illness.seasons:
            peak = random.normal(season.peak, noise.season_shift_days)
            height = season.height * _jitter(random, noise.season_height, (1, 1)).item()
            factors += height * np.exp(-0.5 * ((day_of_year - peak) / season.width) ** 2)
    waves = sum(season.height * season.width for season in illness.seasons) * math.sqrt(2 * math.pi)
    return factors / (1 + waves / YEAR_DAYS)


def _jitter(random: np.random.Generator, spread: float, shape: tuple[int, int]) -> NDArray[np.float64]:
    """Independent log-normal factors with a mean of 1."""
    return random.lognormal(-(spread**2) / 2, spread, shape)


def _drift(random: np.random.Generator, spread: float, noise: Noise, shape: tuple[int, int]) -> NDArray[np.float64]:
    """Log-normal factors with a mean of 1 that wander along each row, as a stationary AR(1) process."""
    kept = math.exp(-1 / noise.drift_memory_days)
    walk = random.standard_normal(shape)
    for day in range(1, shape[1]):
        walk[:, day] = kept * walk[:, day - 1] + math.sqrt(1 - kept**2) * walk[:, day]
    return np.exp(spread * walk - spread**2 / 2)
