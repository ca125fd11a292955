"""How often `adaptive` passes each p-value on simulated Taiwanese counts that hold no outbreak.

    OPENBLAS_NUM_THREADS=1 python benchmarks/adaptive_calibration.py [--seeds 101 141]

A cell is the observed over the promised number of days, with the observed number in brackets: 1 is exact, and less is
cautious. Every day a tenth of the hospitals are silent; a tenth join late, and a tenth are away for 3 to 15 weeks.
"""

import argparse
import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tocsin.detectors import Panel, parse_method
from tocsin.detectors.coverage import Sources, measure_coverage
from tocsin.profile import load_profile
from tocsin.series_sets import make_series_set
from tocsin.simulation import Scenario, simulate_counts

SCORES = (1, 2, 3, 4, 5)


def simulate(seed: int) -> Panel:
    """Three years by region and syndrome. Odd seeds have 189 hospitals, and even ones 40 with a tenth of the visits."""
    profile, rng = load_profile("taiwan"), np.random.default_rng(seed)
    first = dt.date(2019, 1, 1) + dt.timedelta(int(rng.integers(1000)))
    size = (189, 12_300) if seed % 2 else (40, 1230)
    truth = simulate_counts(profile, Scenario(first, first + dt.timedelta(1094), *size, seed))
    is_heard = rng.random(truth.visits.shape) > 0.1
    for days, fate in zip(is_heard, rng.random(len(is_heard)), strict=True):
        start = rng.integers(len(days))
        if fate < 0.2:
            days[slice(start) if fate < 0.1 else slice(start, start + rng.integers(21, 105))] = False

    order = np.argsort(truth.regions, kind="stable")
    names, regions = np.unique(truth.regions[order], return_inverse=True)
    counts = (truth.counts * is_heard[:, :, None])[order].transpose(1, 0, 2).astype(float)
    shares = np.broadcast_to(is_heard[order].T[:, :, None], counts.shape).astype(float)
    sources = Sources(regions, counts, shares, (truth.visits * is_heard)[order].T.astype(float))
    coverage, set_aside, _ = measure_coverage(sources, np.zeros((0, len(names), counts.shape[2])))
    totals = np.add.reduceat(counts, np.flatnonzero(np.diff(regions, prepend=-1)), axis=1)
    totals, coverage, set_aside = (grid.reshape(len(grid), -1).T for grid in (totals, coverage, set_aside))
    keys = pd.MultiIndex.from_product([names, truth.syndromes], names=["region", "syndrome"]).to_frame()
    return make_series_set(
        keys.reset_index(drop=True), truth.dates, 1, totals, profile, coverage=coverage, set_aside=set_aside
    ).panel


def sort_days(panel: Panel, expected: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    day = np.arange(len(panel.dates))
    is_weekend = ~np.is_busday(panel.dates)
    yield "All days", day >= 0
    yield "Working days", ~is_weekend & ~panel.is_holiday
    yield "Weekends", is_weekend & ~panel.is_holiday
    yield "Holidays", panel.is_holiday & ~panel.is_major_holiday
    is_first = day < panel.is_major_holiday.argmax() + 14
    yield "The first Lunar New Year", panel.is_major_holiday & is_first
    yield "Later ones", panel.is_major_holiday & ~is_first
    yield "Weeks 5 to 12", day < 84
    yield "The rest of the first year", (day >= 84) & (day < 365)
    usual = pd.DataFrame(panel.coverage.T).rolling(28, min_periods=1).max().to_numpy().T
    yield "Coverage under 80%", panel.coverage < 0.8 * usual
    is_new = pd.DataFrame(panel.set_aside.T).rolling(28, min_periods=1).max().to_numpy().T > 0
    yield "A hospital is new or back", is_new
    yield "Expected under 1", expected < 1
    yield "Expected 1 to 10", (expected >= 1) & (expected < 10)
    yield "Expected over 100", expected > 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(101, 141), help="the first, and one past the last")
    tally: dict[str, np.ndarray] = {}
    for seed in range(*parser.parse_args().seeds):
        panel = simulate(seed)
        result = parse_method("adaptive").assess(panel)
        for name, is_in in sort_days(panel, result.expected):
            scores = result.score[is_in & result.is_assessed]
            tally[name] = tally.get(name, 0) + np.array([len(scores), *((scores > score).sum() for score in SCORES)])
    rows = {
        name: {"series-days": f"{days:,}"}
        | {f"p < 1e-{score}": f"{n * 10**score / days:.2f} ({n:,})" for score, n in zip(SCORES, passed, strict=True)}
        for name, (days, *passed) in tally.items()
    }
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
