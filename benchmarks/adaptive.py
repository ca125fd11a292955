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
from tocsin.evaluation.outbreaks import Outbreaks, first_alarms, thresholds_at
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


def read_sets(path: str, is_development: bool) -> Iterator[tuple[str, Panel, np.ndarray, float]]:
    """Each set's name and panel, the series that are scored, and a factor on `SIZES` at which the peers catch half."""
    by_age = pd.read_csv(path).query("date < '2020-03-01'")  # COVID-19 is no false alarm
    all_ages = by_age.groupby(["date", "region", "syndrome"], as_index=False)["count"].sum()
    for name, frame, profile, scale in [
        ("New York by age, no holidays", by_age, "generic", 0.88),
        ("New York by age, Taiwan's holidays", by_age, "taiwan", 0.88),
        ("New York, all ages, no holidays", all_ages, "generic", 1.07),
    ]:
        (series,) = frame_panels(frame, load_profile(profile))
        is_scored = series.keys["region"].isin(DEVELOPMENT_BOROUGHS).to_numpy() == is_development
        yield name, series.panel, is_scored, scale
    panel = simulate_taiwan(1 if is_development else 101).panel
    yield "Simulated Taiwan", panel, np.ones(len(panel.counts), dtype=bool), 1.9


def inject_apart(panel: Panel, allowed: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> Trial:
    injection = inject(panel, rng, allowed=allowed, sizes=sizes)
    return injection.panel, injection.outbreaks


def inject_together(panel: Panel, allowed: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> Trial:
    """The same days and shape in every series, each sized by its own noise."""
    model = inject(panel.take([0]), rng, allowed=allowed.all(axis=0, keepdims=True), sizes=sizes)
    counts, noise, size = panel.counts.copy(), noise_sd(panel), len(panel.counts)
    for start, shape, strength in zip(model.outbreaks.start, model.shapes, model.sizes, strict=True):
        extra = rng.poisson(strength * np.outer(noise[:, start], SHAPES[shape]))
        counts[:, start : start + extra.shape[1]] += extra
    spans = (np.tile(values, size) for values in (model.outbreaks.start, model.outbreaks.length))
    return replace(panel, counts=counts), Outbreaks(np.repeat(np.arange(size), len(model.outbreaks)), *spans)


def compare(panel: Panel, is_scored: np.ndarray, scale: float, rounds: int, seed: int) -> Iterator[dict[str, object]]:
    methods = {label: parse_method(label) for label in ADAPTIVE + PEERS}
    clean = {label: method.assess(panel).score for label, method in methods.items()}
    same_days = ~np.isnan(list(clean.values())).any(axis=0)
    quiet = {label: np.where(same_days, scores, np.nan)[is_scored] for label, scores in clean.items()}
    rng = np.random.default_rng(seed)
    for spread, place in (("one series", inject_apart), ("all series", inject_together)):
        trials = [place(panel, same_days, scale * np.array(SIZES), rng) for _ in range(rounds)]
        series, lengths = (np.concatenate([getattr(at, name) for _, at in trials]) for name in ("series", "length"))
        rows, lengths = (np.cumsum(is_scored) - 1)[series[is_scored[series]]], lengths[is_scored[series]]
        delays, pooled = {}, {}
        for label, method in methods.items():
            parts = [pd.DataFrame(at.windows(method.assess(injected).score)) for injected, at in trials]
            windows = pd.concat(parts).to_numpy()[is_scored[series]]
            delays[label] = first_alarms(windows, thresholds_at(quiet[label], FALSE_ALARMS)[rows])
            pooled[label] = first_alarms(windows, thresholds_at(quiet[label].reshape(1, -1), FALSE_ALARMS)[0])
        best = min(PEERS, key=lambda label: np.isnan(delays[label]).mean())
        for label, days in delays.items():
            is_caught = 100.0 * ~np.isnan(days)
            gain = is_caught - 100.0 * ~np.isnan(delays[best])
            yield {
                "outbreak in": spread,
                "method": label,
                "n": len(days),
                "caught %": is_caught.mean(),
                "gain": gain.mean(),
                "±": 2 * pd.Series(gain).groupby(rows).mean().sem(),
                "delay": np.nanmean(days),
                "later, if both catch": np.nanmean(days - delays[best]),
                "one threshold": 100 * np.mean(~np.isnan(pooled[label])),
                **{shape: is_caught[lengths == len(curve)].mean() for shape, curve in SHAPES.items()},
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("new_york")
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--rounds", type=int, default=6)
    arguments = parser.parse_args()
    for name, panel, is_scored, scale in read_sets(arguments.new_york, arguments.development):
        table = pd.DataFrame(compare(panel, is_scored, scale, arguments.rounds, 1 if arguments.development else 101))
        print(f"\n{name}, {is_scored.sum()} series\n{table.round(2).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
