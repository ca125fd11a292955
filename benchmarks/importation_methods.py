"""The figures of docs/importation.md: `python benchmarks/importation_methods.py [CASES TRAVELLERS SOURCE]`.

All are from seeded simulations, but for the last part, which needs real files.
"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from tocsin.importation.study import Study
from tocsin.importation.tables import BURN_IN_DAYS, pair_weeks, score_years
from tocsin.studies.importation import scores
from tocsin.studies.importation.prevalence import WEEK, Values, find_band, kernel, weigh
from tocsin.studies.importation.rises import compare_recent
from tocsin.studies.importation.risk import Outlook, replay
from tocsin.studies.importation.seir import SCENARIOS, run_epidemic

YEAR = 365
DAYS = np.arange(6 * YEAR)
TRAVELLERS = 1000 * (1 + 0.3 * np.cos(2 * np.pi * DAYS / YEAR))
OFFSETS = np.arange(-YEAR, YEAR + 1)
# That of the default kernel.
SPREAD = 90 / np.sqrt(5)


def smooth(imports: Values, travellers: Values, weights: Values) -> Values:
    is_known = ~np.isnan(imports + travellers)
    cases, people = (np.convolve(np.where(is_known, each, 0), weights, "same") for each in (imports, travellers))
    return cases / people


def shrunk(imports: Values, travellers: Values) -> Values:
    """Towards the level of two years, by as much as five imports would weigh."""
    level, own = smooth(imports, travellers, kernel(2 * YEAR, False)), weigh(imports, travellers, 180, False)
    return level * (own.imports + 5) / (own.travellers * level + 5)


def seasonal(imports: Values, travellers: Values) -> Values:
    """A yearly wave, damped by its own noise, times a level with a year's window."""
    turn = np.exp(2j * np.pi * np.arange(len(imports)) / YEAR)
    excess = imports - travellers * smooth(imports, travellers, kernel(2 * YEAR, False))
    wave = 2 * np.nansum(excess * turn) / np.nansum(imports)
    season = np.exp((wave * max(0, 1 - 4 / np.nansum(imports) / abs(wave) ** 2) / turn).real)
    return season * smooth(imports, travellers * season, kernel(YEAR, False))


CANDIDATES: dict[str, Callable[[Values, Values], Values]] = {
    "Epanechnikov, 180 days": lambda *data: weigh(*data, 180, False).prevalence,
    "window auto": lambda *data: weigh(*data, "auto", False).prevalence,
    "365 days": lambda *data: weigh(*data, YEAR, False).prevalence,
    "equal weights": lambda *data: smooth(*data, np.ones(179)),
    "Gaussian": lambda *data: smooth(*data, np.exp(-((OFFSETS / SPREAD) ** 2) / 2)),
    "a week's lag": lambda *data: np.roll(weigh(*data, 180, False).prevalence, -WEEK),
    "shrunk": shrunk,
    "seasonal": seasonal,
}


def endemic(rng: np.random.Generator, season: float) -> Values:
    """A prevalence that wanders over months and over years, perhaps with a season. Its mean is 1."""
    waves = [gaussian_filter1d(rng.normal(size=len(DAYS)), days, mode="wrap") for days in (30, 180)]
    log = sum(0.4 * wave / wave.std() for wave in waves) + season * np.cos(2 * np.pi * (DAYS / YEAR + rng.random()))
    return np.exp(log) / np.exp(log).mean()


def draw(rng: np.random.Generator, rate: Values, yearly: float, party: float = 1) -> Values:
    """Imports come in parties of `party` people on average."""
    parties = rng.poisson(rate / rate.mean() * yearly / YEAR / party)
    return (parties + rng.poisson(parties * (party - 1))).astype(float)


def compare_candidates(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for yearly, season in [(12, 0), (12, 0.5), (50, 0), (50, 0.5)] * 100:
        truth = endemic(rng, season)
        imports = draw(rng, np.roll(truth * TRAVELLERS, WEEK), yearly)  # Illness follows infection by a week.
        found = {name: method(imports, TRAVELLERS)[YEAR:-YEAR] for name, method in CANDIDATES.items()}
        rows.append({"yearly": yearly} | {name: scores.correlation(found[name], truth[YEAR:-YEAR]) for name in found})
    return pd.DataFrame(rows).groupby("yearly").mean().T


def measure_coverage(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for scenario in SCENARIOS:
        truth = run_epidemic(scenario, 100)
        for travellers, window, is_trailing in [
            (10, 30, False),
            (100, 30, False),
            (100, "auto", False),
            (10, 180, False),
            (10, 30, True),
        ]:
            held = np.zeros(100)
            for _ in range(1000):
                imports = rng.poisson(travellers * truth).astype(float)
                lower, upper = find_band(imports, np.full(100, travellers), window, is_trailing)
                held += ((lower <= truth) & (truth <= upper)) / 1000
            case = f"{travellers} a day, {window}{', trailing' * is_trailing}"
            rows.append({"case": case, "scenario": scenario, "all": held.mean(), "peak": held[truth.argmax()]})
    return pd.DataFrame(rows).pivot(index="case", columns="scenario")


def measure_calibration(rng: np.random.Generator) -> pd.DataFrame:
    """Forecasts of an import within 28 days, at twelve imports a year. Low ones gave it less than 30%."""
    rows = {}
    for name, window in product(("steady", "wandering"), (180, "auto")):
        runs = []
        for _ in range(200):
            imports = draw(rng, TRAVELLERS * (1 if name == "steady" else endemic(rng, 0.5)), 12)
            outlook = Outlook.of(weigh(imports, TRAVELLERS, window, True), TRAVELLERS)
            runs.append(replay(outlook, imports, 1, 28, BURN_IN_DAYS))
        *figures, came = np.vstack(runs).T
        for figure, said in zip(("chance", "plug-in"), figures, strict=True):
            low = {"low: said": said[said < 0.3].mean(), "low: came": came[said < 0.3].mean()}
            rows[name, window, figure] = {
                "brier": ((said - came) ** 2).mean(),
                "surprises": came[said < 0.001].sum(),
            } | low
            rows[name, window, figure]["forecasts"] = len(came)
    return pd.DataFrame(rows).T


def measure_rises(rng: np.random.Generator) -> pd.DataFrame:
    """The share of weeks marked at a steady prevalence, and of lasting rises that are marked within eight weeks."""
    rows = {}
    for yearly in (12, 50, 200):
        row = {}
        for name, party in (("false", 1), ("false, parties", 1.5)):
            histories = (draw(rng, TRAVELLERS, yearly, party) for _ in range(60))
            row[name] = np.mean([is_marked(each, end) for each in histories for end in DAYS[400::WEEK]])
        for factor in (3, 5):
            steps = np.where(DAYS >= 500, factor, 1) * TRAVELLERS * yearly / YEAR / 1000
            histories = (rng.poisson(steps).astype(float) for _ in range(500))
            row[f"× {factor}"] = np.mean(
                [any(is_marked(each, end) for end in range(507, 557, 7)) for each in histories]
            )
        rows[yearly] = row
    return pd.DataFrame(rows).T


def is_marked(imports: Values, end: int) -> bool:
    comparison = compare_recent(imports[:end], TRAVELLERS[:end])
    return bool(comparison and comparison.is_marked)


def score_real(rng: np.random.Generator, cases: str, travellers: str, source: str) -> pd.DataFrame:
    """Each candidate's correlation; and the default's, were the imports truly drawn from the country's own curve."""
    study = Study(cases, travellers, 180, {})
    routes, abroad, table = study.routes, study.reader.read_abroad(study.routes, source), {}
    for route in routes.routes:
        counts, row = abroad[route.key], {}
        for name, method in CANDIDATES.items():
            row[name] = score_years(pair_weeks(routes, route, method(route.imports, route.travellers), counts))[-1][
                "correlation"
            ]
        rate = (
            counts.reindex(routes.days, method="ffill", tolerance=pd.Timedelta(days=13)).to_numpy() * route.travellers
        )
        rate *= np.nansum(route.imports[~np.isnan(rate)]) / np.nansum(rate)
        ideal = []
        for _ in range(300):
            imports = np.where(np.isnan(rate), np.nan, rng.poisson(np.nan_to_num(rate)))
            weeks = pair_weeks(routes, route, weigh(imports, route.travellers, 180, False).prevalence, counts)
            ideal.append(scores.correlation(weeks["estimate"].to_numpy(), weeks["truth"].to_numpy()))
        row |= {f"ideal, {share:.0%}": np.quantile(ideal, share) for share in (0.05, 0.5, 0.95)}
        weeks = pair_weeks(routes, route, weigh(route.imports, route.travellers, 180, False).prevalence, counts)
        years = [
            [scores.scaled(year[name].to_numpy()) for name in ("estimate", "truth")]
            for _, year in weeks.groupby("year")
        ]
        row |= {
            f"warping, diagonal {cost}": np.mean([scores.warping(*each, cost) for each in years]) for cost in (1, 2)
        }
        table[route.country] = row
    return pd.DataFrame(table)


if __name__ == "__main__":
    for part in (compare_candidates, measure_coverage, measure_calibration, measure_rises):
        print(f"\n{part.__name__}\n{part(np.random.default_rng(0)).round(4).to_string()}")
    if sys.argv[1:]:
        print(f"\nscore_real\n{score_real(np.random.default_rng(0), *sys.argv[1:]).round(3).to_string()}")
