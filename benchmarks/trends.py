"""How often the mail calls a trend or an unusual level, in simulated years without outbreaks.

Each day a tenth of the hospitals is silent. The steady year has weekdays, holidays and daily noise, but no seasons and
no drift, so every call in it is false. The risen year is the steady one with 30% more visits in each judged week. The
baseline calls any change of 10% between the two weeks' sums.

    python benchmarks/trends.py [--seed 1] [--hospitals 24] [--daily-visits 1500]
"""

import argparse
import datetime as dt
import re
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from alert_budget import COUNTED_FROM, LAST, load_year

from tocsin.alerts.trends import NOT_ASSESSED
from tocsin.profile import BUILT_IN
from tocsin.warehouse.panels import read_panels
from tocsin.warehouse.trends import judge_courses
from tocsin.workspace import Workspace

RISE = 0.3


def make_steady(root: Path) -> None:
    path = shutil.copytree(BUILT_IN / "taiwan", root / "profiles" / "taiwan") / "simulation.toml"
    text = re.sub(r"(?m)^seasons = .*", "", path.read_text("utf-8"))
    path.write_text(re.sub(r"(?m)^(drift|hospital_drift) = .*", r"\1 = 0", text), "utf-8")


def judge_year(space: Workspace, rise: float) -> Iterator[dict[str, object]]:
    with space.opened() as db:
        series = read_panels(db, space.profile, LAST)[0]
    random, rows = np.random.default_rng(0), {tuple(key[:2]): row for row, key in enumerate(series.keys.to_numpy())}
    for ago in range((LAST - COUNTED_FROM).days + 1):
        counts, end = series.panel.counts.copy(), len(series.panel.dates) - ago
        counts[:, end - 7 : end] += random.poisson(rise * np.nan_to_num(counts[:, end - 7 : end]))
        risen, date = replace(series, panel=replace(series.panel, counts=counts)), LAST - dt.timedelta(ago)
        for region in series.keys["region"].unique():
            for syndrome, course in judge_courses(risen, space.profile, date, region, 0.8).items():
                before, now = np.nansum(counts[rows[region, syndrome], end - 14 : end].reshape(2, 7), axis=1)
                yield {
                    "weekly visits": "under 10" if now < 10 else "10 to 199" if now < 200 else "200 or more",
                    "not assessed": course.trend in NOT_ASSESSED,
                    "trend": course.trend in ("up", "down"),
                    "level": course.level in ("up", "down"),
                    "baseline": max(now, before) > 1.1 * min(now, before),
                }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--seed", 1), ("--hospitals", 24), ("--daily-visits", 1500)):
        parser.add_argument(name, type=int, default=default)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        make_steady(Path(folder, "steady"))
        steady, seasonal = (
            load_year(Path(folder, name), options.seed, options.hospitals, options.daily_visits)
            for name in ("steady", "seasonal")
        )
        for name, space, rise in (("steady", steady, 0), ("seasonal", seasonal, 0), ("risen", steady, RISE)):
            calls = pd.DataFrame(judge_year(space, rise))
            shares = calls.groupby("weekly visits").mean()
            shares.loc["all"] = calls.mean(numeric_only=True)
            print(f"\n{name} year, % of {len(calls):,} days of a series\n{(100 * shares).round(1)}")


if __name__ == "__main__":
    main()
