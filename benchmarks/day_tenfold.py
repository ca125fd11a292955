"""A day's whole `tocsin run` at ten times the series, and at ten times the hospitals and visits.

    python benchmarks/day_tenfold.py FOLDER

The workspaces take a quarter of an hour to build, so they are kept in FOLDER. For a quick try, add
`--places 1 --series-days 40 --hospitals 2 --daily-visits 100 --visit-days 40`.
"""

import argparse
import tempfile
from pathlib import Path

from day_timing import Mornings, running_server
from day_workspaces import build_counts, build_visits


def compare(kept: dict[str, Path], scratch: Path) -> None:
    costs = []
    with running_server() as server, tempfile.TemporaryDirectory(dir=scratch) as copies:
        for name, workspace in kept.items():
            mornings = Mornings(workspace, Path(copies))
            first = mornings.first(server)
            costs.append(mornings.second(server))
            print(f"{name:<40} {costs[-1]} (the first morning: {first})", flush=True)
    print(f"Ten times the work: {costs[1].over(costs[0])}")


def compare_series(folder: Path, places: int, days: int) -> None:
    """The total over places, and that over ages, are series too."""
    kept = {}
    for size in (places, 10 * (places + 1) - 1):
        build_counts(folder / f"counts-{size}-{days}", size, days)
        kept[f"{(size + 1) * 8 * 6:,} series, {days:,} days"] = folder / f"counts-{size}-{days}" / f"days-{days}"
    compare(kept, folder)


def compare_visits(folder: Path, hospitals: int, daily_visits: int, days: int) -> None:
    kept = {}
    for files, visits in ((hospitals, daily_visits), (10 * hospitals, 10 * daily_visits)):
        build_visits(folder / f"visits-{files}-{visits}-{days}", files, visits, [days])
        kept[f"{files:,} files, {visits:,} visits, {days} days"] = (
            folder / f"visits-{files}-{visits}-{days}/days-{days}"
        )
    compare(kept, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", choices=["series", "visits"])
    sizes = {"places": 6, "series-days": 365, "hospitals": 189, "daily-visits": 20_000, "visit-days": 365}
    for option, default in sizes.items():
        parser.add_argument(f"--{option}", type=int, default=default)
    given = parser.parse_args()
    if given.only != "visits":
        compare_series(given.folder, given.places, given.series_days)
    if given.only != "series":
        compare_visits(given.folder, given.hospitals, given.daily_visits, given.visit_days)
