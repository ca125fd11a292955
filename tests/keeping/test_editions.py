import shutil
import subprocess
import sys

import duckdb
import pytest

from tests.command import tocsin
from tests.keeping.mornings import HEADER, finish, flu_as_of, in_taipei, run, visit
from tocsin.warehouse import database


def test_replayed_days_stand_for_their_own_mornings(pipeline):
    pipeline.register("A,,花蓮縣,,,", "B,,,,,")
    pipeline.deliver("1.csv", HEADER, visit("A", "2024-03-01", 1), visit("A", "2024-03-01", 2))
    pipeline.deliver("counts.csv", "date,hospital_id,region,syndrome,count", "2024-02-29,B,east,ili_rods,7")
    run(pipeline, "2024-03-01")
    exports = [("export", "counts", "-w", pipeline.root, *by) for by in ([], ["--by", "age,county,hospital,sex"])]
    then = [tocsin(*export).out for export in exports]

    pipeline.deliver("late.csv", HEADER, visit("B", "2024-03-01", 1), visit("A", "2024-03-09", 1))
    run(pipeline, "2024-03-01")
    pipeline.register("A,,高雄市,,,", "B,,,,,")
    pipeline.deliver("2.csv", HEADER, visit("A", "2024-03-01", 1, "873.0"), visit("A", "2024-03-04", 1))
    run(pipeline, "2024-03-04")

    assert [tocsin(*export, "--as-of", "2024-03-02").out for export in exports] == then
    assert flu_as_of(pipeline, "2024-03-03") == flu_as_of(pipeline, "2024-03-04") == {"2024-02-29": 7, "2024-03-01": 3}
    assert flu_as_of(pipeline, "2024-03-05") == {"2024-02-29": 7, "2024-03-01": 2, "2024-03-04": 1}
    for arguments, words in (
        (("counts", "--as-of", "2024-03-01"), "begins on 2024-03-02"),
        (("counts", "--as-of", "8000-01-01"), "has not come"),
        (("feeds", "--as-of", "2024-03-02"), "counts only"),
    ):
        refused = tocsin("export", *arguments, "-w", pipeline.root)
        assert (refused.code, refused.out) == (2, "")
        assert words in refused.err


def test_once_runs_are_on_time_the_clock_decides_in_the_profiles_zone(pipeline):
    runs = [
        ("2024-03-01", "2024-03-02T06:00"),  # still the 1st in UTC
        ("2024-03-01", "2024-03-02T11:59"),
        ("2024-03-01", "2024-03-02T12:00"),
        ("2024-03-02", "2024-03-05T15:00"),  # catching up
    ]
    for number, (date, moment) in enumerate(runs):
        pipeline.deliver(f"{number}.csv", HEADER, visit("A", "2024-03-01", number))
        run(pipeline, date, in_taipei(moment))
    assert [flu_as_of(pipeline, f"2024-03-0{morning}")["2024-03-01"] for morning in (2, 3, 4, 5)] == [2, 3, 3, 4]


def copied(pipeline, table):
    return duckdb.read_parquet(str(pipeline.root / "parquet" / "current" / table / "*.parquet")).df()


@pytest.fixture
def months(pipeline):
    pipeline.deliver("1.csv", HEADER, *(visit("A", f"2024-0{month}-10", 1, complaint="Zq7") for month in (1, 2, 3)))
    pipeline.run("2024-03-10")
    finish(pipeline, "2024-03-10")
    return pipeline


def test_the_copy_equals_the_exports_and_only_changed_months_are_written(months):
    def files():
        current = months.root / "parquet" / "current"
        return {path.relative_to(current).as_posix(): path.stat().st_ino for path in current.glob("*/*")}

    for date, rewritten in (("2024-03-11", {"2024-03"}), ("2024-02-10", {"2024-02"})):
        before = files()
        months.deliver(f"{date}.csv", HEADER, visit("A", date, 2))
        months.run("2024-03-11")
        finish(months, "2024-03-11")
        changed = {name for name, inode in files().items() if before.get(name) != inode}
        assert {name[-15:-8] for name in changed if name.startswith(("counts", "cell"))} == rewritten
        assert not [name for name in changed if "2024-01" in name]
        for table in ("counts", "feeds", "alerts", "detections"):
            assert copied(months, table).to_csv() == months.table(table).to_csv()
    assert copied(months, "counts_by_age").to_csv() == months.table("counts", ["age"]).to_csv()
    assert copied(months, "cell_counts").query("syndrome == 'ili_rods'")["count"].sum() == 5
    assert copied(months, "cell_visits")["visits"].sum() == 5
    tables = [path.name for path in (months.root / "parquet" / "current").iterdir() if path.is_dir()]
    assert [table for table in tables if "Zq7" in copied(months, table).to_csv()] == []
    assert len(list((months.root / "parquet").iterdir())) == 3


def test_the_copy_follows_a_restored_backup(months, tmp_path):
    backup = shutil.copytree(months.root, tmp_path / "backup", ignore=shutil.ignore_patterns("parquet"))
    for visits, hour in ((3, "06"), (1, "07")):
        shutil.copytree(backup, months.root, dirs_exist_ok=True)
        months.deliver("2.csv", HEADER, *(visit("A", "2024-03-11", number) for number in range(visits)))
        run(months, "2024-03-11", in_taipei(f"2024-03-12T{hour}:00"))
        assert copied(months, "cell_visits")["visits"].sum() == 3 + visits


def test_exports_answer_from_the_copy_while_a_writer_holds_the_warehouse(months, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE_SECONDS", 0)
    calls = [["counts", "--by", "hospital"], ["counts", "--as-of", "2024-03-11"], ["feeds"], ["alerts"], ["detections"]]
    free = [tocsin("export", *call, "-w", months.root) for call in calls]
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    command = [sys.executable, "-c", hold, months.root / "warehouse.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        busy = [tocsin("export", *call, "-w", months.root) for call in calls]
        findings = tocsin("export", "findings", "-w", months.root)
        rebuilt = tocsin("rebuild", "-w", months.root)
        writer.communicate(b"\n")
    assert [(each.code, each.out) for each in busy] == [(0, each.out) for each in free]
    assert all("known to the run of 2024-06-02 06:00" in each.err for each in busy)
    assert (findings.code, rebuilt.code) == (4, 4)
