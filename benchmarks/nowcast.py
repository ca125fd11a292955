"""How often the nowcast's intervals hold the true count, and its error against taking the count as it stands.

Simulated hospitals send late in five ways, and each morning's file goes through the warehouse's steps. The true count
is that of every visit, whether or not it is ever sent. The provisional days are scored, by the series' mean count.
With --workspace, it only times the nowcast there, against exporting the last six weeks' counts by hospital.

    python benchmarks/nowcast.py [--seed 2] [--hospitals 24] [--daily-visits 3000] [--days 90] [--workspace DIR]
"""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path

import pandas as pd

from tocsin.inbox import ingest_inbox
from tocsin.keeping.editions import record_edition
from tocsin.profile import load_profile
from tocsin.simulation import Scenario, Simulation, simulate
from tocsin.simulation.lateness import HABITS, LateFeed
from tocsin.studies.nowcast.arrivals import WINDOW_DAYS
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.nowcasts import store_nowcasts
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace

LAST = dt.date(2024, 3, 31)
NOW = dt.datetime(2024, 6, 1, tzinfo=dt.UTC)


def open_workspace(root: Path, simulation: Simulation) -> Workspace:
    create_workspace(root, "taiwan")
    simulation.write_register(root / "hospitals.csv")
    return Workspace(root)


def load(space: Workspace, date: dt.date) -> None:
    ingest_inbox(space, RunTime.at(NOW, space.profile, date))
    validate_deliveries(space.db, space.profile, space.register, space.suites)
    count_stale_days(space.db, space.profile)
    judge_feeds(space.db, date, date, space.settings.feeds.partial_below)
    record_edition(space.db, space.profile, date, NOW)
    store_nowcasts(space.db, space.settings.feeds.partial_below)


def replay(folder: Path, simulation: Simulation, seed: int) -> pd.DataFrame:
    """Each morning's nowcasts, beside the true counts."""
    feed, mornings = LateFeed(simulation, HABITS, seed), []
    space = open_workspace(folder / "late", simulation)
    with space.opened() as db:
        db.execute("SET threads = 1")
        for date in simulation.scenario.dates.tolist():
            (space.root / "inbox" / f"{date}.csv").write_bytes(feed.file_of(date))
            load(space, date)
            rows = db.frame("export_nowcast")
            mornings.append(rows.assign(days_back=(pd.Timestamp(date) - rows["date"]).dt.days))
    space = open_workspace(folder / "whole", simulation)
    simulation.write_feeds(space.root / "inbox", daily_from=LAST + dt.timedelta(1))
    with space.opened() as db:
        load(space, LAST)
        truth = export_counts(db).rename(columns={"count": "true"})
    truth["mean"] = truth.groupby(["region", "syndrome"])["true"].transform("mean")
    return pd.concat(mornings).merge(truth)


def score(rows: pd.DataFrame) -> pd.Series:
    count, true = rows["count"].fillna(0), rows["true"]
    figures = {
        "covered_pct": true.between(rows["lower"], rows["upper"]).mean(),
        "above_pct": (true > rows["upper"]).mean(),
        "width_pct": (rows["upper"] - rows["lower"]).sum() / true.sum(),
        "error_pct": (rows["nowcast"] - true).abs().sum() / true.sum(),
        "bias_pct": (rows["nowcast"] - true).sum() / true.sum(),
        "as_it_stands_error_pct": (count - true).abs().sum() / true.sum(),
    }
    return pd.Series({"days": len(rows)} | {name: round(100 * value, 1) for name, value in figures.items()})


def time_nowcast(space: Workspace) -> None:
    with space.opened() as db:
        last = db.row("state").last_run_date
        span = {"first": last - dt.timedelta(WINDOW_DAYS - 1), "last": last}
        by = {"by_hospital": True, "by_age": False, "by_county": False, "by_sex": False}
        for name, work in {
            "nowcast": lambda: store_nowcasts(db, space.settings.feeds.partial_below),
            "counts by hospital": lambda: db.frame("counts", **span, **by),
        }.items():
            began = time.process_time()
            for _ in range(3):
                work()
            print(f"{name}: {(time.process_time() - began) / 3:.2f} CPU s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("seed", 2), ("hospitals", 24), ("daily-visits", 3000), ("days", 90)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--workspace", type=Path)
    options = parser.parse_args()
    if options.workspace:
        time_nowcast(Workspace(options.workspace))
        return
    first = LAST - dt.timedelta(options.days - 1)
    scenario = Scenario(first, LAST, options.hospitals, options.daily_visits, options.seed)
    with tempfile.TemporaryDirectory() as folder:
        rows = replay(Path(folder), simulate(load_profile("taiwan"), scenario), options.seed)
    rows["size"] = pd.cut(rows["mean"], [0, 5, 30, float("inf")], right=False, labels=["under 5", "5 to 30", "over 30"])
    rows["days_back"] = rows["days_back"].map(lambda days: str(days) if days < 3 else "3 to 6")
    provisional, stable = (rows[rows["status"] == status] for status in ("provisional", "stable"))
    print(provisional.groupby(["size", "days_back"], observed=True).apply(score, include_groups=False).to_string())
    print("Days called stable")
    print(stable.groupby("size", observed=True).apply(score, include_groups=False).to_string())


if __name__ == "__main__":
    main()
