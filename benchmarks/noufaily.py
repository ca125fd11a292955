"""Chance of detection on the design of Noufaily and others (2019), with every detector at a specificity of 0.98.

    OPENBLAS_NUM_THREADS=1 python benchmarks/noufaily.py [--replicates 20] [--seed 101]

Each series is assessed alone. The threshold is one for all signals, or one for each; figures are means over the 16
signals and 4 outbreak sizes.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from noufaily_design import DAYS, FIRST_SCORED, IS_HOLIDAY, MONDAY, SIGNALS, SIZES, simulate

from tocsin.detectors import Panel, parse_method
from tocsin.evaluation.outbreaks import thresholds_at

SPECIFICITY = 0.98


def daily(label: str, panel: Panel) -> np.ndarray:
    return parse_method(label).assess(panel, FIRST_SCORED).score


def add_up_weeks(panel: Panel) -> Panel:
    return replace(panel, counts=pd.DataFrame(panel.counts.T).rolling(7).sum().to_numpy().T)


def farrington(panel: Panel) -> np.ndarray:
    """As its authors run it here: on totals of 7 days that end today and do not overlap."""
    method, totals = parse_method("farrington alpha=0.01 min_cases=0"), add_up_weeks(panel).counts
    scores = np.empty(totals.shape)
    for weekday in range(7):
        weeks = Panel(panel.dates[weekday::7], totals[:, weekday::7])
        scores[:, weekday::7] = method.assess(weeks, FIRST_SCORED // 7).score
    return scores


DETECTORS: dict[str, Callable[[Panel], np.ndarray]] = {
    "adaptive": lambda panel: daily("adaptive", panel),
    "adaptive, told the holidays": lambda panel: daily("adaptive", replace(panel, is_holiday=IS_HOLIDAY)),
    "farrington, 7-day totals": farrington,
    **{
        label: lambda panel, label=label: daily(label, panel)
        for label in ("ears_c1", "ears_c2", "ears_c3", "essence_ewma", "essence_regression", "essence_switch")
    },
    **{
        f"{label}, 7-day totals": lambda panel, label=label: daily(label, add_up_weeks(panel))
        for label in ("ears_c1", "ears_c2", "ears_c3")
    },
}


def judge(scores: np.ndarray, is_outbreak: np.ndarray, groups: int) -> dict[str, float]:
    """Arrays are signal × replicate × day. The signals form `groups` that each have a threshold."""
    scores = np.nan_to_num(scores, nan=-np.inf)  # a day without a result is a day without an alarm
    limits = thresholds_at(np.where(is_outbreak, np.nan, scores).reshape(groups, -1), 1 - SPECIFICITY)
    alarms = scores > limits[:, None, None]
    hits, has_outbreak = alarms & is_outbreak, is_outbreak.any(axis=2)
    is_caught = hits.any(axis=2)
    return {
        "POD": is_caught[has_outbreak].mean(),
        "specificity": 1 - alarms[~is_outbreak].mean(),
        "sensitivity": (hits.sum(axis=(1, 2)) / is_outbreak.sum(axis=(1, 2))).mean(),
        "delay": (hits.argmax(axis=2) - is_outbreak.argmax(axis=2))[is_caught].mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=20, help="for each signal and outbreak size")
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--only", default="", help="run the detectors whose names start so")
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    sizes = np.repeat(SIZES, arguments.replicates)
    drawn = np.array([[simulate(number, size, rng) for size in sizes] for number in SIGNALS])
    is_outbreak = drawn[:, :, 1, FIRST_SCORED:] > 0
    panels = [Panel(MONDAY + np.arange(DAYS), part.reshape(-1, DAYS)) for part in np.split(drawn[:, :, 0], 4)]
    rows = {}
    for name, detector in DETECTORS.items():
        if name.startswith(arguments.only):
            scores = np.concatenate([detector(panel)[:, FIRST_SCORED:] for panel in panels]).reshape(is_outbreak.shape)
            each = judge(scores, is_outbreak, len(SIGNALS))
            rows[name] = judge(scores, is_outbreak, 1) | {"POD, a threshold a signal": each["POD"]}
    print(f"{is_outbreak.any(axis=2).sum():,} outbreaks\n{pd.DataFrame(rows).T.round(3).to_string()}")


if __name__ == "__main__":
    main()
