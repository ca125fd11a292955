"""Made-up counts with seasons."""

import numpy as np
import pandas as pd

FIRST = "2010-01-03"  # A Sunday, and the start of 2010-W01.


def season(weeks, level=1000, height=0.8, shift=0):
    """The mean of each week. Peaks fall ten weeks into each year, and `shift` weeks later."""
    return level * np.exp(height * np.cos(2 * np.pi * (np.asarray(weeks) - 10 - shift) / 52.18))


def weekly(weeks=260, seed=0, noise=0.04, first=FIRST, **shape):
    random = np.random.default_rng(seed)
    counts = random.poisson(season(np.arange(weeks), **shape) * np.exp(random.normal(0, noise, weeks)))
    return pd.DataFrame({"date": pd.date_range(first, periods=weeks, freq="7D"), "count": counts.astype(float)})


def daily(days, seed=0, first=FIRST, **shape):
    counts = np.random.default_rng(seed).poisson(season(np.arange(days) / 7, **shape) / 7)
    return pd.DataFrame({"date": pd.date_range(first, periods=days), "count": counts})


def scaled(frame, rows, factor):
    frame = frame.copy()
    frame.loc[rows, "count"] = (frame.loc[rows, "count"] * factor).round()
    return frame


def save(frame, path):
    frame.astype({"count": "Int64"}).to_csv(path, index=False)
    return path
