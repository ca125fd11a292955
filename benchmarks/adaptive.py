"""Injected outbreaks caught by `adaptive` and its peers, on the same days and at 1% false-alarm days in each series.

    OPENBLAS_NUM_THREADS=1 python benchmarks/adaptive.py nyc_daily_counts.csv [--development]

The detector's constants were chosen on the development series and seeds. Without the flag, the others are scored.
"""

import argparse
import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.analysis import frame_panels
from tocsin.detectors import Panel, parse_method
from tocsin.evaluation.injection import SHAPES, inject, noise_sd
from tocsin.evaluation.outbreaks import Outbreaks, detection_delays, thresholds_at
from tocsin.profile import load_profile
from tocsin.series_sets import SeriesSet, make_series_set
from tocsin.simulation import Scenario, simulate_counts

ADAPTIVE = ["adaptive", "adaptive borrow=false"]
PEERS = ["essence_switch", "ears_c1", "ears_c2", "ears_c3", "cusum weight=0.3", "cusum weight=0.5"]
FALSE_ALARMS = 0.01
SIZES = (2.0, 3.0, 4.0)
DEVELOPMENT_BOROUGHS = ["Bronx", "Queens"]

Trial = tuple[Panel, Outbreaks]


def simulate_taiwan(seed: int) -> SeriesSet:
    """Three years of 189 hospitals, by region and syndrome."""
    profile = load_profile("taiwan")
    truth = simulate_counts(profile, Scenario(dt.date(2022, 1, 1), dt.date(2024, 12, 31), 189, 12_300, seed))
    keys = pd.DataFrame(
        [(region, syndrome) for region in np.unique(truth.regions) for syndrome in truth.syndromes],
        columns=["region", "syndrome"],
    )
    counts = np.array([truth.series(syndrome, region) for region, syndrome in keys.itertuples(index=False)])
    return make_series_set(keys, truth.dates, 1, counts, profile)


def read_sets(path: str, is_development: bool) -> Iterator[tuple[str, Panel, np.ndarray]]:
    """Each set's name and panel, and which of its series are scored."""
    by_age = pd.read_csv(path).query("date < '2020-03-01'")  # COVID-19 is no false alarm
    all_ages = by_age.groupby(["date", "region", "syndrome"], as_index=False)["count"].sum()
    for name, frame, profile in [
        ("New York by age, no holidays", by_age, "generic"),
        ("New York by age, Taiwan's holidays", by_age, "taiwan"),
        ("New York, all ages, no holidays", all_ages, "generic"),
    ]:
        (series,) = frame_panels(frame, load_profile(profile))
        yield name, series.panel, series.keys["region"].isin(DEVELOPMENT_BOROUGHS).to_numpy() == is_development
    panel = simulate_taiwan(1 if is_development else 101).panel
    yield "Simulated Taiwan", panel, np.ones(len(panel.counts), dtype=bool)


def inject_apart(panel: Panel, allowed: np.ndarray, rng: np.random.Generator) -> Trial:
    injection = inject(panel, rng, allowed=allowed, sizes=SIZES)
    return injection.panel, injection.outbreaks


def inject_together(panel: Panel, allowed: np.ndarray, rng: np.random.Generator) -> Trial:
    """The same days and shape in every series, each sized by its own noise."""
    model = inject(panel.take([0]), rng, allowed=allowed.all(axis=0, keepdims=True), sizes=SIZES)
    counts, noise, size = panel.counts.copy(), noise_sd(panel), len(panel.counts)
    for start, shape, strength in zip(model.outbreaks.start, model.shapes, model.sizes, strict=True):
        extra = rng.poisson(strength * np.outer(noise[:, start], SHAPES[shape]))
        counts[:, start : start + extra.shape[1]] += extra
    spans = (np.tile(values, size) for values in (model.outbreaks.start, model.outbreaks.length))
    return replace(panel, counts=counts), Outbreaks(np.repeat(np.arange(size), len(model.outbreaks)), *spans)


def find_delays(label: str, limits: np.ndarray, trials: list[Trial], is_scored: np.ndarray) -> np.ndarray:
    method = parse_method(label)
    return np.concatenate(
        [detection_delays(method.assess(panel).score, at, limits)[is_scored[at.series]] for panel, at in trials]
    )


def compare(panel: Panel, is_scored: np.ndarray, rounds: int, seed: int) -> Iterator[dict[str, object]]:
    clean = {label: parse_method(label).assess(panel).score for label in ADAPTIVE + PEERS}
    same_days = ~np.isnan(list(clean.values())).any(axis=0)
    limits = {label: thresholds_at(np.where(same_days, clean[label], np.nan), FALSE_ALARMS) for label in clean}
    rng = np.random.default_rng(seed)
    for spread, place in (("one series", inject_apart), ("all series", inject_together)):
        trials = [place(panel, same_days, rng) for _ in range(rounds)]
        delays = {label: find_delays(label, limits[label], trials, is_scored) for label in clean}
        best = min(PEERS, key=lambda label: np.isnan(delays[label]).mean())
        for label, days in delays.items():
            both = days - delays[best]
            yield {
                "outbreak in": spread,
                "method": label,
                "outbreaks": len(days),
                "caught %": 100 * np.mean(~np.isnan(days)),
                "over best peer": 100 * (np.isnan(delays[best]).mean() - np.isnan(days).mean()),
                "delay": np.nanmean(days),
                "later than it, where both catch": np.nanmean(both),
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("new_york")
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--rounds", type=int, default=8)
    arguments = parser.parse_args()
    for name, panel, is_scored in read_sets(arguments.new_york, arguments.development):
        table = pd.DataFrame(compare(panel, is_scored, arguments.rounds, 1 if arguments.development else 101))
        print(f"\n{name}, {is_scored.sum()} series\n{table.round(2).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
