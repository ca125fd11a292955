"""What it costs to take visits into the warehouse, as a ratio to DuckDB's bare load of the same CSV.

    python benchmarks/intake.py [--visits 500000] [--rows-a-file 100]

Each form is ingested in a process of its own: archived, read and stored, but not yet validated. The figures are CPU
seconds without the imports, and the process's peak memory.
"""

import argparse
import datetime as dt
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from tocsin.inbox import ingest_inbox
from tocsin.profile import load_profile
from tocsin.warehouse.deliveries import RunTime
from tocsin.workspace import Workspace, create_workspace

HOSPITALS = 189
LAST_DAY = np.datetime64("2024-03-01")
COMPLAINTS = ["發燒", "咳嗽", "腹痛", "腹瀉", "頭暈", "胸痛", "外傷", "嘔吐", "喉嚨痛", "呼吸困難", "fever, cough"]


def make_visits(visits: int) -> pd.DataFrame:
    """About 100 visits a hospital and day, in that order, with 3,000 codes and 30,000 birth dates."""
    random = np.random.default_rng(1)
    row = np.arange(visits)
    days = LAST_DAY - (visits - 1) // (100 * HOSPITALS) + row // (100 * HOSPITALS)
    codes = np.array([f"{number // 10:03}.{number % 10}" for number in random.permutation(9000)[:3000] + 10], object)
    frame = pd.DataFrame(
        {
            "hospital_id": np.array([f"H{number:03}" for number in range(HOSPITALS)], object)[row // 100 % HOSPITALS],
            "visit_id": row + 1,
            "admit_date": days,
            "sex": random.choice(np.array(["M", "F"], object), visits),
            "birth_date": days - random.integers(0, 30_000, visits),
            "county": random.choice(np.array(list(load_profile("taiwan").county_regions), object), visits),
            "chief_complaint": random.choice(np.array(COMPLAINTS, object), visits),
        }
    )
    for number, share in enumerate((1, 0.5, 0.2, 0.05), 1):
        drawn = codes[(random.random(visits) ** 4 * len(codes)).astype(int)]
        frame[f"icd_{number}"] = np.where(random.random(visits) < share, drawn, "")
    return frame


def write_forms(folder: Path, visits: int, rows_a_file: int) -> None:
    frame = make_visits(visits)
    for name in ("clean", "cp950", "small"):
        create_workspace(folder / name, "taiwan")
    frame.to_csv(folder / "clean/inbox/visits.csv", index=False)
    header, *lines = (folder / "clean/inbox/visits.csv").read_bytes().splitlines(keepends=True)
    for start in range(0, visits, rows_a_file):
        (folder / f"small/inbox/{start}.csv").write_bytes(header + b"".join(lines[start : start + rows_a_file]))
    for name in ("admit_date", "birth_date"):
        days = frame[name].dt
        frame[name] = ((days.year - 1911) * 10_000 + days.month * 100 + days.day).astype(str).str.zfill(7)
    frame.to_csv(folder / "cp950/inbox/visits.csv", index=False, encoding="cp950")


def load_bare(root: Path) -> int:
    with duckdb.connect(root / "bare.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("CREATE TABLE visits AS FROM read_csv(?)", [str(root / "inbox/*.csv")])
        return connection.execute("SELECT count(*) FROM visits").fetchall()[0][0]


def ingest(root: Path) -> int:
    workspace = Workspace(root)
    with workspace.opened():
        return ingest_inbox(workspace, RunTime.at(dt.datetime.now(dt.UTC), workspace.profile)).rows


def measure(work: Callable[[Path], int], root: Path) -> tuple[int, float, float]:
    start = time.process_time()
    rows = work(root)
    return rows, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=500_000)
    parser.add_argument("--rows-a-file", type=int, default=100)
    given = parser.parse_args()
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        folder = Path(name)
        pool.submit(write_forms, folder, given.visits, given.rows_a_file).result()
        print("form,cpu_seconds,peak_mb,ratio,ratio_to")
        seconds: dict[str, float] = {}
        for form, work, root, baseline in (
            ("bare load of one file", load_bare, "clean", "bare load of one file"),
            ("one UTF-8 file", ingest, "clean", "bare load of one file"),
            ("one cp950 file with ROC dates", ingest, "cp950", "one UTF-8 file"),
            ("bare load of small files", load_bare, "small", "bare load of small files"),
            ("small UTF-8 files", ingest, "small", "bare load of small files"),
        ):
            rows, seconds[form], peak = pool.submit(measure, work, folder / root).result()
            if rows != given.visits:
                raise SystemExit(f"{form}: {rows:,} rows were read, not {given.visits:,}.")
            print(f"{form},{seconds[form]:.2f},{peak:.0f},{seconds[form] / seconds[baseline]:.2f},{baseline}")


if __name__ == "__main__":
    main()
