"""The scan and WSARE: what they add to a day, what they find, and how often they cry on real counts.

    python -m benchmarks.clusters day WORKSPACE      # the last day of a workspace, which is left as it was
    python -m benchmarks.clusters planted [--seeds 1]
    python -m benchmarks.clusters counts FILE        # a count feed, with the generic profile

benchmarks/alert_budget.py gives their false alarms on simulated years.
"""

import argparse
import datetime as dt
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.alert_budget import detect, load_simulated, load_workspace, raise_all, tally_p_values
from tocsin.profile import load_profile
from tocsin.settings.clusters import ClusterSettings
from tocsin.simulation import Outbreak, Scenario
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.clusters import find_clusters
from tocsin.warehouse.exports import export_counts
from tocsin.workspace import Workspace, create_workspace

FIRST, PLANTED_FROM, LAST = dt.date(2023, 3, 1), dt.date(2023, 6, 1), dt.date(2023, 12, 31)
SYNDROMES = ("gi_rods", "ili_rods")
COUNTIES = ("基隆市", "新竹市", "南投縣", "雲林縣", "宜蘭縣", "苗栗縣", "嘉義縣")
# Extra visits a day, and for how many days.
SHAPES = ((20, 1), (8, 5))
DAYS_APART = 6


def time_day(root: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(root, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("archive", "published"))
        space = Workspace(Path(folder))
        settings = space.settings
        with space.opened() as db:
            last = db.row("state").last_run_date
            steps: dict[str, Callable[[], object]] = {
                "scan and WSARE": lambda: find_clusters(db, space.profile, space.register, settings.clusters),
                "alerts": lambda: raise_alerts(db, space.profile, settings.alerts.budget, settings.feeds.min_coverage),
            }
            days = db.rows("heard_days", first=dt.date.min, last=last)
            print(f"{len(space.register.hospitals)} hospitals, {len(days)} days")
            db.replace("core_renewals", [])
            for name, step in steps.items():
                print(f"{name}, all days: {_timed(step)}")
            db.run("renew_from", first=last)
            for name, step in steps.items():
                print(f"{name}, the last day: {_timed(step)}")
            print(f"For comparison, the export of counts: {_timed(lambda: export_counts(db))}")


def _timed(step: Callable[[], object]) -> str:
    cpu, clock = time.process_time(), time.perf_counter()
    step()
    return f"{time.process_time() - cpu:.2f} CPU s, {time.perf_counter() - clock:.2f} s on the clock"


def plant(seed: int) -> Counter[tuple[tuple[int, int], str]]:
    """How many outbreaks of each shape there were, and how many each choice of methods alerted to while they lasted."""
    profile, random, outbreaks = load_profile("taiwan"), np.random.default_rng(seed), []
    for number in range((LAST - PLANTED_FROM).days // DAYS_APART):
        daily, days = SHAPES[number // 2 % 2]
        start = PLANTED_FROM + dt.timedelta(number * DAYS_APART)
        outbreaks.append(
            Outbreak(
                SYNDROMES[number % 2], start, days, daily * days, county=str(random.choice(COUNTIES)), shape="flat"
            )
        )
    tally: Counter[tuple[tuple[int, int], str]] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        space = load_simulated(Path(folder), Scenario(FIRST, LAST, 40, 3000, seed, tuple(outbreaks)))
        with space.opened() as db:
            detect(db, profile)
            raise_all(space, profile, ClusterSettings(methods=[]))
            alone = db.rows("export_alerts")
            raise_all(space, profile, ClusterSettings())
            together, clusters = db.rows("export_alerts"), db.rows("export_clusters")
    for outbreak in outbreaks:
        days = {outbreak.start + dt.timedelta(day) for day in range(outbreak.days)}
        group, region = profile.syndromes[outbreak.syndrome].group, profile.county_regions[str(outbreak.county)]
        kin = {name for name, syndrome in profile.syndromes.items() if syndrome.group == group}
        found = {
            name: any(row.date in days and row.syndrome in kin and row.region == region for row in alerts)
            for name, alerts in (("the detectors alone", alone), ("with the searches", together))
        }
        named = [row for row in clusters if row.date in days and row.alert_id and outbreak.county in (row.places or "")]
        found |= {
            f"county named by {method}": any(row.method == method for row in named) for method in ("scan", "wsare")
        }
        shape = outbreak.size // outbreak.days, outbreak.days
        tally.update({(shape, name): int(is_found) for name, is_found in ({"planted": True} | found).items()})
    return tally


def search_counts(file: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        space = create_workspace(Path(folder), "generic")
        shutil.copy(file, space.inbox)
        load_workspace(space)
        with space.opened() as db:
            detect(db, space.profile)
            for searches in (ClusterSettings(methods=[]), ClusterSettings()):
                raise_all(space, space.profile, searches)
                new = [row for row in db.rows("export_events") if row.stage == "new"]
                print(f"With {searches.methods}, alerts by year:", dict(Counter(row.date.year for row in new)))
            print("Opened by a cluster:", [row.alert_id for row in new if row.is_cluster])
            print("The last:", [row.alert_id for row in new[-3:]])
            print(dict(tally_p_values(db, dt.date.min)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["day", "planted", "counts"])
    parser.add_argument("path", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    if options.what == "planted":
        tally: Counter[tuple[tuple[int, int], str]] = Counter()
        for seed in range(201, 201 + options.seeds):
            tally.update(plant(seed))
        for ((daily, days), name), number in tally.items():
            print(f"{daily} extra visits a day for {days} days, {name}: {number}")
    elif options.path is None:
        parser.error(f"{options.what} needs a path")
    else:
        (time_day if options.what == "day" else search_counts)(options.path)


if __name__ == "__main__":
    main()
