"""The whole of Taiwan's 2009 threshold study, on simulated counts: 48 series × 975 days, five families of methods.

    python benchmarks/study_2009.py

Every method runs causally and is judged by the rise rule at each of its thresholds. The baseline is the obvious way to
run only the study's ARIMA: one statsmodels fit for each series and day, timed on a sample and scaled up. The exit code
is 1 if the study takes more than 60 CPU seconds, imports included, or more than 1 GB.
"""

import datetime as dt
import resource
import sys
import time
import warnings

import numpy as np

from tocsin.calendars import day_kinds
from tocsin.detectors import Panel, parse_method
from tocsin.evaluation.rise import rise_roc, saturday_roc
from tocsin.profile import load_profile
from tocsin.simulation import Scenario, simulate_counts

FIRST_DAY, DAYS = dt.date(2006, 9, 17), 975
SYNDROMES = ("enterovirus", "herpangina", "hfmd", "ili_rods", "ili_essence", "red_eye", "gi_rods", "acute_diarrhea")
METHODS = (
    "moving_average",
    "cusum weight=0.3",
    "cusum weight=0.5",
    "arima",
    "autoregression",
    "wavelet shrink=visu",
    "wavelet shrink=risk",
    "wavelet shrink=sure",
)
MOST_SECONDS, MOST_MEGABYTES = 60, 1000
BASELINE_FITS = 24


def simulate_study() -> Panel:
    profile = load_profile("taiwan")
    last = FIRST_DAY + dt.timedelta(DAYS - 1)
    simulated = simulate_counts(profile, Scenario(FIRST_DAY, last, hospitals=150, daily_visits=12_000, seed=2009))
    counts = [simulated.series(syndrome, region) for syndrome in SYNDROMES for region in profile.regions]
    return Panel(simulated.dates, np.array(counts), is_holiday=day_kinds(profile, simulated.dates).is_holiday)


def run_study(panel: Panel) -> dict[str, float]:
    """Print a row for each method, and return its CPU seconds."""
    seconds = {}
    print("| Method | CPU seconds | Days assessed | Mean AUC |\n|---|---|---|---|")
    for text in METHODS:
        began = time.process_time()
        method = parse_method(text)
        result = method.assess(panel)
        areas = [rise_roc(*series, method.thresholds).auc for series in zip(panel.counts, result.score, strict=True)]
        seconds[text] = time.process_time() - began
        print(f"| `{text}` | {seconds[text]:.2f} | {result.is_assessed.mean():.1%} | {np.nanmean(areas):.3f} |")
    saturdays = np.nanmean([saturday_roc(panel.dates, counts).auc for counts in panel.counts])
    print(f"| An alarm every Saturday | | | {saturdays:.3f} |")
    return seconds


def time_one_fit(panel: Panel) -> float:
    """Mean CPU seconds of a statsmodels fit and forecast, over a spread of series and days."""
    from statsmodels.tsa.arima.model import ARIMA

    series = np.linspace(0, len(panel.counts) - 1, BASELINE_FITS, dtype=int)
    days = np.random.default_rng(0).permutation(np.linspace(28, DAYS, BASELINE_FITS, dtype=int))
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        for number, day in zip(series, days, strict=True):
            ARIMA(panel.counts[number, :day], order=(2, 1, 2)).fit().forecast()
    return (time.process_time() - began) / BASELINE_FITS


def main() -> int:
    panel = simulate_study()
    study = sum(run_study(panel).values())
    process = time.process_time()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    one_fit = time_one_fit(panel)
    baseline = one_fit * len(panel.counts) * (DAYS - parse_method("arima").history_needed())

    print(f"\n{len(panel.counts)} series × {DAYS} days: {study:.1f} CPU seconds for the study")
    print(f"Whole process, with start-up and simulation: {process:.1f} CPU seconds, {megabytes:.0f} MB at the peak")
    print(f"Baseline: {one_fit:.3f} s a fit, so {baseline:.0f} s in all, {baseline / study:.0f} times the study")
    return int(process > MOST_SECONDS or megabytes > MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
