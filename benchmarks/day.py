"""A day's whole `tocsin run` against an empty Prefect flow, and against a shorter history.

    python benchmarks/day.py FOLDER

The workspaces take minutes to build, so they are kept in FOLDER. For a quick try, add
`--hospitals 5 --daily-visits 300 --days 40 80`.
"""

import argparse
import tempfile
from pathlib import Path

from day_timing import Mornings, in_turns, measure, running_server
from day_workspaces import build_visits

EMPTY_FLOW = Path(__file__).with_name("day_empty_flow.py")


def compare(folder: Path, hospitals: int, daily_visits: int, days: list[int], repeats: int) -> None:
    kept = folder / f"visits-{hospitals}-{daily_visits}"
    build_visits(kept, hospitals, daily_visits, days)
    with tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        short, long = (Mornings(kept / f"days-{each}", scratch) for each in days)
        print(f"{hospitals} files with {long.visits:,} visits, on top of {days[1]:,} days of {daily_visits:,}")
        print(f"  the first morning, with all that is made once    {long.first({})}")

        with running_server() as server:
            measure([EMPTY_FLOW], server)  # waits for the server to start
            short.first(server)
            empty, day, earlier = in_turns(
                repeats,
                lambda: measure([EMPTY_FLOW], server),
                lambda: long.second(server),
                lambda: short.second(server),
            )
        print("With a running server")
        print(f"  empty flow                                       {empty}")
        print(f"  a day                                            {day}: {day.over(empty)}")
        print(f"  a day on top of {days[0]:<6,} days                      {earlier}; the longer: {day.over(earlier)}")

        stock = {"PREFECT_HOME": str(scratch / "prefect"), "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300"}
        measure([EMPTY_FLOW], stock)  # makes its database
        plain, tuned, day = in_turns(
            repeats,
            lambda: measure([EMPTY_FLOW], stock),
            lambda: measure([EMPTY_FLOW, long.root / ".prefect"], {}),
            lambda: long.second({}),
        )
        print("Each starting its own server")
        print(f"  a day                                            {day}")
        print(f"  empty flow, with Prefect's temporary server      {plain}; the day: {day.over(plain)}")
        print(f"  empty flow, with Tocsin's quicker one            {tuned}; the day: {day.over(tuned)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--hospitals", type=int, default=189)
    parser.add_argument("--daily-visits", type=int, default=20_000)
    parser.add_argument("--days", type=int, nargs=2, default=[365, 1095], metavar=("SHORT", "LONG"))
    parser.add_argument("--repeats", type=int, default=5, help="how often each is timed, for the median")
    compare(**vars(parser.parse_args()))
