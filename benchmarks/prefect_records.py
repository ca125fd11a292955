"""How Prefect's database grows over a year of mornings, with and without forgetting.

One real daily run is recorded, by the server of a single run and by that of `tocsin serve`, which also keeps events.
Its rows are then copied for each day, under new ids and dates.
"""

import datetime as dt
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import httpx

from tocsin.flows.records import forget_old_runs
from tocsin.flows.server import started
from tocsin.profile import load_profile
from tocsin.simulation import Scenario, simulate
from tocsin.workspace import create_workspace

LAST = dt.date(2024, 5, 15)
TABLES = ("flow_run", "flow_run_state", "task_run", "task_run_state", "log", "artifact", "events", "event_resources")
SHOWN_DAYS = (30, 90, 365)
ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
MOMENT = re.compile(r"\d{4}-\d\d-\d\d \d\d:.*")


def record_a_run(root: Path, is_served: bool) -> Path:
    create_workspace(root, "taiwan")
    simulation = simulate(load_profile("taiwan"), Scenario(LAST - dt.timedelta(2), LAST, 12, 900, 5))
    simulation.write_register(root / "hospitals.csv")
    simulation.write_feeds(root / "inbox", LAST + dt.timedelta(1))
    command = [sys.executable, "-m", "tocsin", "run", "--date", str(LAST), "-w", root]
    if is_served:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        with started(root / ".prefect", port) as server:
            httpx.get(f"{server.url}/api/health", trust_env=False, timeout=600)
            subprocess.run(command, check=True, capture_output=True, env=os.environ | server.variables)
            time.sleep(3)  # The server stores its records each second.
    else:
        subprocess.run(command, check=True, capture_output=True)
    return root / ".prefect" / "prefect.db"


def grow(home: Path, forgets: bool) -> list[float]:
    """The file's megabytes on SHOWN_DAYS."""
    sizes, now = [], dt.datetime.now(dt.UTC)
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        rows = {table: database.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES}
        rows = {table: originals for table, originals in rows.items() if originals}
        for day in range(1, SHOWN_DAYS[-1] + 1):
            ids: defaultdict[str, str] = defaultdict(lambda: str(uuid.uuid4()))
            with database:
                for table, originals in rows.items():
                    copies = [[moved(value, day, ids) for value in row] for row in originals]
                    database.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(copies[0]))})", copies)
            if forgets:
                forget_old_runs(home, now + dt.timedelta(day))
            if day in SHOWN_DAYS:
                (size,) = database.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
                sizes.append(size[0] / 1e6)
    return sizes


def moved(value: object, days: int, ids: defaultdict[str, str]) -> object:
    if isinstance(value, str) and ID.fullmatch(value):
        return ids[value]
    if isinstance(value, str) and MOMENT.fullmatch(value):
        return f"{dt.date.fromisoformat(value[:10]) + dt.timedelta(days)}{value[10:]}"
    return value


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print("server,forgets", *(f"mb_after_{days}_days" for days in SHOWN_DAYS), sep=",")
        for server, cases in (("run", [True, False]), ("serve", [True])):
            recorded = record_a_run(Path(folder, server), is_served=server == "serve")
            for forgets in cases:
                home = Path(shutil.copytree(recorded.parent, Path(folder, f"{server}-{forgets}")))
                print(server, forgets, *(f"{size:.1f}" for size in grow(home, forgets)), sep=",", flush=True)


if __name__ == "__main__":
    main()
