"""Builds the simulated workspaces on which a day is timed, without Prefect, and keeps them for the next time.

A folder holds a workspace `days-N` for each length of history, and the files of each of the `MORNINGS`.
"""

import datetime as dt
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.inbox import ingest_inbox
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.simulation import Scenario, simulate
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.clusters import find_clusters
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.detection import plan_detection, run_job, store_detections
from tocsin.warehouse.history import check_history, excuse_lateness
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace
from tocsin.workspace_evaluation import renew_outbreak_trials

DAY = dt.timedelta(1)
# The history's last day, and the weekend after it. The Sunday is timed: weekdays have fewer visits than the mean.
LAST = dt.date(2024, 11, 15)
MORNINGS = [LAST + ahead * DAY for ahead in (1, 2)]

_SYNDROMES, _AGE_GROUPS = 8, ("0-4", "5-14", "15-24", "25-64", "65+")
_MOST_VISITS_AT_ONCE = 7_300_000


def build_visits(folder: Path, hospitals: int, daily_visits: int, histories: Sequence[int]) -> None:
    """The latest days first, then earlier ones: so all histories are followed by the same mornings."""
    if all((folder / f"days-{days}").exists() for days in histories):
        return
    root, held = _begin(folder, "taiwan"), 0
    profile, at_once = Workspace(root).profile, _MOST_VISITS_AT_ONCE // daily_visits
    for days in sorted({*histories, *range(at_once, max(histories), at_once)}):
        first, last = LAST - (days - 1) * DAY, LAST - held * DAY
        simulation = simulate(profile, Scenario(first, last if held else MORNINGS[-1], hospitals, daily_visits, seed=1))
        simulation.write_feeds(root / "inbox", last + DAY, daily_from=last + DAY)
        if not held:
            simulation.write_register(root / "hospitals.csv")
            for date in MORNINGS:
                simulation.write_feeds(folder / str(date), date + DAY, daily_from=last + DAY, since=date + DAY)
        del simulation
        _load(root, first)
        shutil.rmtree(root / "archive")  # No morning reads it, and it is most of the bytes.
        if days in histories:
            _finish(root, days)
        held = days
    shutil.rmtree(root)


def build_counts(folder: Path, places: int, days: int) -> None:
    """A count feed of `places` × 8 syndromes × 5 age groups, with seasons and busy weekends."""
    if (folder / f"days-{days}").exists():
        return
    root, random = _begin(folder, "generic"), np.random.default_rng(1)
    names = [[f"County {at}" for at in range(places)], [f"syndrome_{at}" for at in range(_SYNDROMES)], _AGE_GROUPS]
    cells = pd.MultiIndex.from_product(names, names=["region", "syndrome", "age_group"]).to_frame(index=False)
    levels = random.lognormal(2, 1, len(cells))

    def write(path: Path, dates: Sequence[dt.date]) -> None:
        frames = []
        for date in dates:
            rhythm = (1 + 0.3 * np.sin(2 * np.pi * date.toordinal() / 365.25)) * (1.3 if date.weekday() > 4 else 1)
            frames.append(cells.assign(date=str(date), count=random.poisson(levels * rhythm)))
        path.parent.mkdir(exist_ok=True)
        pd.concat(frames).to_csv(path, index=False)

    history = [LAST - ago * DAY for ago in reversed(range(days))]
    for at in range(0, days, 100):
        write(root / "inbox" / f"{history[at]}.csv", history[at : at + 100])
    for date in MORNINGS:
        write(folder / str(date) / f"{date}.csv", [date])
    _load(root, history[0])
    _finish(root, days)
    shutil.rmtree(root)


def _begin(folder: Path, profile: str) -> Path:
    print(f"Building {folder}, once", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    return create_workspace(folder / "building", profile, simulated=True).root


def _load(root: Path, first: dt.date) -> None:
    space = Workspace(root)
    with space.opened() as db:
        ingest_inbox(space, RunTime.at(dt.datetime.now(dt.UTC), space.profile, LAST))
        validate_deliveries(db, space.profile, space.register, space.suites)
        excuse_lateness(db, first, LAST)
        count_stale_days(db, space.profile)


def _finish(root: Path, days: int) -> None:
    space = Workspace(root)
    with space.opened() as db:
        judge_feeds(db, LAST - (days - 1) * DAY, LAST, space.settings.feeds.partial_below)
        check_history(db, space.profile, space.suites)
        plan = plan_detection(db, space.alert_rules, space.settings.detect.methods, KnownOutbreaks.none())
        store_detections(db, plan, [run_job(job) for job in plan.jobs])
        find_clusters(db, space.profile, space.register, space.settings.clusters)
        renew_outbreak_trials(space, LAST)
    copy = shutil.copytree(root, root.with_name("copying"), ignore=shutil.ignore_patterns("archive"))
    copy.rename(root.with_name(f"days-{days}"))
