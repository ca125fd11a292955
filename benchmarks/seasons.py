"""The seasonal baseline on made-up weeks: a fit's CPU cost beside R's arima(), and how often the threshold is passed.

    apt-get install r-base-core
    OPENBLAS_NUM_THREADS=1 python benchmarks/seasons.py

Start-up and reading are left out on both sides. The exit code is 1 if R is faster.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tocsin.detectors.panel import Floats
from tocsin.studies.seasonal.assessment import Assessment, Procedure
from tocsin.studies.seasonal.sarima import AIRLINE, YEAR, fit_sarima

TRAINED, WEEKS = 3 * YEAR, 9 * YEAR
EPIDEMIC_WEEKS = 13


def simulate(weeks: int, level: float, seed: int) -> Floats:
    """A yearly wave, a slow wander of about 10%, and Poisson noise."""
    random = np.random.default_rng(seed)
    wander = np.convolve(random.normal(0, 0.05, weeks + 50), 0.85 ** np.arange(51), "valid")
    wave = 0.5 * np.cos(2 * np.pi * (np.arange(weeks) / 52.18 + random.random()))
    return random.poisson(level * np.exp(wave + wander)).astype(float)


def time_fits(weeks: int, series: int) -> float:
    """Prints a row of the table, and returns how many times faster than R the fits were."""
    logs = np.log([simulate(weeks, 1000, seed) for seed in range(series)])
    started = time.process_time()
    fits = [fit_sarima(values, AIRLINE) for values in logs]
    own = (time.process_time() - started) / series
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "logs.csv", logs, delimiter=",")
        try:
            run = subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), path], capture_output=True, text=True)
        except FileNotFoundError:
            sys.exit("Rscript is not installed; --help says how to get it")
    if run.returncode:
        sys.exit(run.stderr)
    version, *lines = run.stdout.splitlines()
    seconds, _, _, likelihoods = np.loadtxt(lines, ndmin=2).T
    shortfall = max(likelihoods - [fit.log_likelihood for fit in fits])
    ratio = float(seconds.mean() / own)
    print(
        f"| {weeks} | {1000 * own:.0f} | R {version} | {1000 * seconds.mean():,.0f} | {ratio:,.0f} | {shortfall:.3f} |"
    )
    return ratio


def flag(counts: Floats) -> Floats:
    nothing = np.zeros(WEEKS + 4)
    return Assessment(counts, nothing, nothing[:WEEKS] > 0, TRAINED, Procedure(AIRLINE, frozen_weeks=0)).epidemic


def try_epidemics(level: float, series: int) -> None:
    """Each epidemic is half a sine wave that doubles the visits at its peak, at a random time of the last years."""
    quiet, delays = [], []
    for seed in range(series):
        counts, random = simulate(WEEKS, level, seed), np.random.default_rng([seed, 1])
        quiet.append(flag(counts)[TRAINED:].mean())
        weeks = random.integers(TRAINED, WEEKS - EPIDEMIC_WEEKS) + np.arange(EPIDEMIC_WEEKS)
        counts[weeks] += random.poisson(counts[weeks] * np.sin(np.linspace(0, np.pi, EPIDEMIC_WEEKS + 2)[1:-1]))
        delays += np.flatnonzero(flag(counts)[weeks] == 1)[:1].tolist()
    print(f"| {level:,} | {np.mean(quiet):.1%} | {len(delays)} of {series} | {np.median(delays) + 1:g} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fits", type=int, default=3, help="series of each length to fit")
    parser.add_argument("--series", type=int, default=20, help="series of each size to try epidemics on")
    options = parser.parse_args()
    print("| Weeks | Tocsin, ms | Peer | Its ms | Ratio | Log-likelihood below the peer's, at most |")
    print("|--:|--:|---|--:|--:|--:|")
    ratios = [time_fits(weeks, options.fits) for weeks in (130, 312)] if options.fits else []
    print("\n| Visits a week | Quiet weeks flagged | Epidemics found | In their week, median |")
    print("|--:|--:|--:|--:|")
    for level in (5, 100, 10_000) if options.series else ():
        try_epidemics(level, options.series)
    return int(any(ratio < 1 for ratio in ratios))


if __name__ == "__main__":
    sys.exit(main())
