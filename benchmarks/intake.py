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

from tocsin.inbox import ingest_inbox
from tocsin.profile import load_profile
from tocsin.warehouse.deliveries import RunTime
from tocsin.workspace import Workspace, create_workspace

COMPLAINTS = ["發燒", "咳嗽", "腹痛", "腹瀉", "頭暈", "胸痛", "外傷", "嘔吐", "喉嚨痛", "呼吸困難", "fever, cough"]


# About 100 visits a hospital and day, with 3,000 codes and 30,000 birth dates.
VISITS = """
    CREATE MACRO draw(number, stream, choices) AS (hash(number, stream) % choices)::INTEGER;
    CREATE MACRO code(number, stream, percent) AS CASE WHEN draw(number, stream, 100) < percent
        THEN printf('%05.1f', 1 + floor(pow(draw(number, -stream, 99991) / 99991, 4) * 3000) * 7919 % 9000 / 10) END;
    CREATE MACRO roc(day) AS printf('%03d%02d%02d', year(day) - 1911, month(day), dayofmonth(day));
    CREATE TABLE visits AS SELECT
        printf('H%03d', n // 100 % 189) AS hospital_id,
        n + 1 AS visit_id,
        DATE '2020-01-01' + (n // 18900)::INTEGER AS admit_date,
        ['M', 'F'][1 + draw(n, 5, 2)] AS sex,
        admit_date - draw(n, 6, 30000) AS birth_date,
        $counties[1 + draw(n, 7, len($counties))] AS county,
        $complaints[1 + draw(n, 8, len($complaints))] AS chief_complaint,
        code(n, 1, 100) AS icd_1, code(n, 2, 50) AS icd_2, code(n, 3, 20) AS icd_3, code(n, 4, 5) AS icd_4
    FROM range($visits) AS numbers(n)
"""


def write_forms(folder: Path, visits: int, rows_a_file: int) -> None:
    for name in ("clean", "cp950", "small"):
        create_workspace(folder / name, "taiwan")
    clean, local = folder / "clean/inbox/visits.csv", folder / "cp950/inbox/visits.csv"
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        counties = list(load_profile("taiwan").county_regions)
        connection.execute(VISITS, {"visits": visits, "counties": counties, "complaints": COMPLAINTS})
        connection.table("visits").write_csv(str(clean))
        in_roc = "SELECT * REPLACE (roc(admit_date) AS admit_date, roc(birth_date) AS birth_date) FROM visits"
        connection.sql(in_roc).write_csv(str(local))
    local.write_bytes(local.read_bytes().decode().encode("cp950"))
    header, *lines = clean.read_bytes().splitlines(keepends=True)
    for start in range(0, visits, rows_a_file):
        (folder / f"small/inbox/{start}.csv").write_bytes(header + b"".join(lines[start : start + rows_a_file]))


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
