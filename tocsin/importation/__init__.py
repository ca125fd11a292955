"""An epidemic abroad, and the risk of further imports, from imported cases and travellers.

`cases` has `date`, or `day` for day numbers, and perhaps `country`, `count` and `imported`. `travellers` has `month` or
`date`, `travellers` and perhaps `country`; or it is one number for every day. Each table is a frame or a file's path,
and may use the profile's column names. In a result NaN is unknown, and `attrs["notes"]` says what was left out or
assumed. docs/importation.md has the method.
"""

import datetime as dt
import math
from typing import Unpack

import numpy as np
import pandas as pd

from tocsin.errors import UsageError
from tocsin.importation import tables
from tocsin.importation.reading import Travel
from tocsin.importation.study import Options, Study
from tocsin.intake.travel import Source
from tocsin.studies.importation.prevalence import DEFAULT_WINDOW, Window, find_band, weigh
from tocsin.studies.importation.risk import Outlook

__all__ = ["Options", "backtest", "estimate", "risk", "risk_at_rate", "score", "simulate"]


def estimate(
    cases: Source,
    travellers: Travel,
    *,
    window: Window = DEFAULT_WINDOW,
    trailing: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """`date, travellers, prevalence, lower, upper, rate` for each day, after `country` if no one was chosen.

    Args:
        window: The days that each estimate draws on, or "auto" to choose them by likelihood on held-out imports.
        trailing: Use only the days up to each date, not those around it.
    """
    return Study(cases, travellers, window, options).estimate(trailing)


def risk(
    cases: Source,
    travellers: Travel,
    *,
    date: dt.date | None = None,
    days: int = 7,
    imports: int = 5,
    destination: Travel | None = None,
    window: Window = DEFAULT_WINDOW,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """For each country, and 1 to `imports` imports: the `chance` of so many or more in `days`, and when they are due.

    `due_lower`, `due_median` and `due_upper` are days after `date`, for a 95% range. These carry the estimate's
    uncertainty; the columns that end in `_plug_in` take `rate` as exact.

    Args:
        date: Today. No later case is used. By default, the last day that both tables cover.
        destination: The travellers to another destination, in any form that `travellers` takes.
    """
    return Study(cases, travellers, window, options).risk(date, days, imports, destination)


def risk_at_rate(rate: float, *, days: int = 7, imports: int = 5) -> pd.DataFrame:
    """The plug-in columns of `risk`, for a known number of imports a day."""
    tables.check_numbers(DEFAULT_WINDOW, days=days, imports=imports)
    if not 0 <= rate < math.inf:
        raise UsageError("Give the rate as a number of imports a day, 0 or more.")
    return tables.tabulate_risk(Outlook.of_rate(rate), days, imports).filter(regex="^(rate|days|imports)$|_plug_in$")


def backtest(
    cases: Source,
    travellers: Travel,
    *,
    days: int = 7,
    imports: int = 1,
    window: Window = DEFAULT_WINDOW,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Replay both risk figures over the past: `figure, band, forecasts, predicted, observed, brier, surprises`.

    Each forecast is of `imports` or more within `days`. A surprise came true though it was given less than 0.1%.
    """
    return Study(cases, travellers, window, options).backtest(days, imports)


def score(
    cases: Source,
    travellers: Travel,
    source: Source,
    *,
    table: tables.ScoreTable = "years",
    window: Window = DEFAULT_WINDOW,
    trailing: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """How like the source countries' own curves the estimate is, beside how like them a flat line is.

    Args:
        source: `date`, `count` and perhaps `country`, for each day, or each week by its first day.
        table: "years" has correlation, cosine, distance and time warping; "windows" has those for windows of 30 to 180
            days; "high-weeks" has the accuracy, sensitivity and specificity of calling a week high.
    """
    return Study(cases, travellers, window, options).score(source, table, trailing)


def simulate(
    scenario: str = "fast",
    *,
    travellers: float = 10,
    days: int = 100,
    window: Window = 30,
    trailing: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """`day, truth, imports, prevalence, lower, upper`: an SEIR epidemic, imports drawn from it, and their estimate.

    Args:
        scenario: "fast", "medium" or "slow".
        travellers: How many leave the epidemic's country each day.
    """
    from tocsin.studies.importation.seir import SCENARIOS, run_epidemic

    tables.check_numbers(window, days=days)
    if scenario not in SCENARIOS or not 0 < travellers < 1e10 or seed < 0:
        raise UsageError(f"Give a scenario ({', '.join(SCENARIOS)}), travellers above 0, and a seed of 0 or more.")
    truth = run_epidemic(scenario, days)
    imports = np.random.default_rng(seed).poisson(travellers * truth)
    drawn = imports.astype(float), np.full(days, float(travellers))
    lower, upper = find_band(*drawn, window, trailing)
    found = {"prevalence": weigh(*drawn, window, trailing).prevalence, "lower": lower, "upper": upper}
    return pd.DataFrame({"day": np.arange(days), "truth": truth, "imports": imports} | found)
