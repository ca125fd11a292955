"""What it costs to load visits, validated and aggregated, as a ratio to DuckDB's bare load of the same CSV files.

    python benchmarks/loading.py [--visits 4500000] [--form one] [--form small] [--repeats 5] [--cache DIR]

A load is the daily flow's first four steps (ingest, validate, aggregate, validate history) on an empty workspace. It
runs in a fresh process, as does the bare load, and neither's time includes its imports. `--visits 50000` takes seconds.
"""

import argparse
import datetime as dt
import importlib
import multiprocessing
import os
import re
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import islice
from pathlib import Path

import duckdb

from tocsin.flows.session import without_collection
from tocsin.inbox import ingest_inbox
from tocsin.profile import load_profile
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.history import check_history, excuse_lateness
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace, create_workspace

FORMS = {"one": "one file", "small": "small files", "cp950": "one cp950 file with ROC dates"}
FIRST_DAY = dt.date(2017, 1, 1)
VISITS_A_DAY = 18_900
ROWS_A_FILE = 1_500
SYMPTOMS = ["發燒", "咳嗽", "腹痛", "腹瀉", "頭暈", "胸痛", "外傷", "嘔吐", "喉嚨痛"]
SYMPTOMS += ["呼吸困難", "頭痛", "紅疹", "背痛", "跌倒", "心悸", "fever", "cough", "dizzy"]
SINCE = ["", "", "", " 1天", " 2天", " 3天", " 今早開始", " 一週"]

# 189 hospitals with 100 visits a day each, 3,000 codes, 30,000 birth dates and 20,000 complaints. One row in 33
# updates the visit before it, one in 12 has no code, and one in 200 has a fault.
VISITS = """
    CREATE MACRO draw(number, stream, choices) AS (hash(hash(number) // 2 + stream) % choices)::INTEGER;
    CREATE MACRO pick(number, stream, choices) AS choices[1 + draw(number, stream, len(choices))];
    CREATE MACRO code(number, place, percent) AS CASE WHEN draw(number, 0, 100) < percent
        THEN printf('%05.1f', 1 + floor(pow(draw(number, place, 99991) / 99991, 4) * 3000) * 7919 % 9000 / 10) END;
    CREATE MACRO written(day, is_roc) AS
        if(is_roc, printf('%03d%02d%02d', year(day) - 1911, month(day), dayofmonth(day)), day::VARCHAR);
    COPY (
        SELECT
            printf('H%03d', hospital) AS hospital_id,
            visit + 1 AS visit_id,
            if(fault = 0, 'unknown', written(day, $is_roc)) AS admit_date,
            if(fault = 1, 'X', pick(visit, 5, ['M', 'F'])) AS sex,
            if(fault = 2, '99', written(day - draw(visit, 6, 30000), $is_roc)) AS birth_date,
            if(fault = 3, 'abroad', pick(if(draw(visit, 7, 10) = 0, visit, hospital), 8, $counties)) AS county,
            concat_ws(
                ' ',
                pick(visit, 9, $symptoms),
                if(draw(visit, 10, 2) = 0, pick(visit, 11, $symptoms), NULL),
                if(draw(visit, 12, 8) = 0, pick(visit, 13, $symptoms), NULL)
            ) || pick(visit, 14, $since) AS chief_complaint,
            if(fault = 4, 'n0ne', code(n, 1, 92)) AS icd_1,
            code(n, 2, 46) AS icd_2,
            code(n, 3, 18) AS icd_3,
            code(n, 4, 5) AS icd_4
        FROM (
            SELECT
                n,
                n - (n % 100 > 0 AND draw(n, 15, 33) = 0)::INTEGER AS visit,
                n // 100 % 189 AS hospital,
                $first_day + (n // $visits_a_day)::INTEGER AS day,
                draw(n, 16, 1000) AS fault
            FROM range($visits) AS numbers(n)
        )
    ) TO $path
"""

Steps = Iterator[str]


def write_files(folder: Path, form: str, visits: int) -> None:
    """Make `folder`, whole or not at all, so that a cache never holds half of one."""
    unfinished = folder.with_suffix(".part")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir(parents=True)
    whole = unfinished / "whole"
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        values = {
            "visits": visits,
            "visits_a_day": VISITS_A_DAY,
            "first_day": FIRST_DAY,
            "is_roc": form == "cp950",
            "counties": list(load_profile("taiwan").county_regions),
            "symptoms": SYMPTOMS,
            "since": SINCE,
            "path": str(whole),
        }
        connection.execute(VISITS, values)
    if form == "one":
        whole.rename(unfinished / "visits.csv")
    else:
        with whole.open(encoding="utf-8") as lines:
            if form == "cp950":
                with (unfinished / "visits.csv").open("w", encoding="cp950") as file:
                    file.writelines(lines)
            else:
                header = next(lines)
                for number, rows in enumerate(iter(lambda: "".join(islice(lines, ROWS_A_FILE)), "")):
                    (unfinished / f"{number}.csv").write_text(header + rows, encoding="utf-8")
        whole.unlink()
    unfinished.rename(folder)


def load_bare(root: Path, visits: int) -> Steps:
    with duckdb.connect(root / "bare.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("CREATE TABLE visits AS FROM read_csv(?)", [str(root / "inbox/*.csv")])
        require(connection.execute("SELECT count(*) FROM visits").fetchall()[0][0], visits)
    yield "bare"


def load(root: Path, visits: int) -> Steps:
    space = Workspace(root)
    last = FIRST_DAY + dt.timedelta(days=(visits - 1) // VISITS_A_DAY)
    with space.opened() as db:
        ingest_inbox(space, RunTime.at(dt.datetime.now(dt.UTC), space.profile, last))
        yield "ingest"
        validate_deliveries(db, space.profile, space.register, space.suites)
        yield "validate"
        excuse_lateness(db, FIRST_DAY, last)
        count_stale_days(db, space.profile)
        judge_feeds(db, FIRST_DAY, last, space.settings.feeds.partial_below)
        yield "aggregate"
        check_history(db, space.profile, space.suites)
        require(
            db.frame("export_deliveries")[["counted", "merged", "replaced", "quarantined"]].to_numpy().sum(), visits
        )
    yield "history"


def require(rows: int, visits: int) -> None:
    if rows != visits:
        raise RuntimeError(f"{rows:,} rows are accounted for, not {visits:,}.")


def measure(work: Callable[[Path, int], Steps], root: Path, visits: int) -> tuple[float, dict[str, float], float]:
    """Wall seconds, each step's CPU seconds, and the process's peak memory in MB."""
    if work is load:
        with without_collection():  # as a run does
            importlib.import_module("great_expectations")
    start, used, steps = time.perf_counter(), time.process_time(), {}
    for step in work(root, visits):
        steps[step] = time.process_time() - used
        used += steps[step]
    wall = time.perf_counter() - start
    # getrusage would give the parent's peak, where that is higher.
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(encoding="utf-8"))
    return wall, steps, int(peak) / 1024


def compare(pool: Executor, cache: Path, form: str, visits: int) -> float:
    """Print a row for the bare load and one for Tocsin's, and return their ratio on the clock."""
    results = []
    # DuckDB is given UTF-8 in every case.
    for work, files in ((load_bare, "one" if form == "cp950" else form), (load, form)):
        folder = cache / f"{files}-{visits}"
        if not folder.exists():
            pool.submit(write_files, folder, files, visits).result()
        with tempfile.TemporaryDirectory() as name:
            root = create_workspace(Path(name, "workspace"), "taiwan").root
            shutil.copytree(folder, root / "inbox", dirs_exist_ok=True)
            os.sync()
            results.append(pool.submit(measure, work, root, visits).result())
    bare_wall, bare_cpu = results[0][0], sum(results[0][1].values())
    for name, (wall, steps, peak) in zip(("DuckDB", "Tocsin"), results, strict=True):
        cpu = sum(steps.values())
        print(
            f"{FORMS[form]},{len(list(folder.iterdir()))},{name},{wall:.1f},{cpu:.1f},{peak:.0f},"
            f"{wall / bare_wall:.2f},{cpu / bare_cpu:.2f},"
            + " ".join(f"{step}={seconds:.1f}" for step, seconds in steps.items()),
            flush=True,
        )
    return wall / bare_wall


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=4_500_000)
    parser.add_argument("--form", action="append", choices=FORMS, help="by default, one and small")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the files for the next run")
    parser.add_argument("--repeats", type=int, default=5, help="how often each pair is timed")
    given = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print("form,files,work,wall_seconds,cpu_seconds,peak_mb,wall_ratio,cpu_ratio,cpu_seconds_by_step")
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool, tempfile.TemporaryDirectory() as scratch:
        for form in given.form or ["one", "small"]:
            ratios = [compare(pool, given.cache or Path(scratch), form, given.visits) for _ in range(given.repeats)]
            print(
                f"{FORMS[form]}: median {statistics.median(ratios):.2f} times on the clock, "
                f"from {min(ratios):.2f} to {max(ratios):.2f}",
                file=sys.stderr,
            )


if __name__ == "__main__":
    main()
