"""Makes the fixture of the format that the Tocsin on PYTHONPATH writes: `python tests/formats/make.py`.

It holds a small workspace of simulated visits after two runs, and what each export printed. Only commands are used,
so a checkout of any release can make its own.
"""

import datetime as dt
import os
import random
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import duckdb

LAST = dt.date(2024, 3, 1)
EXPORTS = {
    "counts": ["counts"],
    "cells": ["counts", "--by", "age,county,hospital,sex"],
    **{name: [name] for name in ("feeds", "alerts", "findings", "deliveries")},
}
_HEADER = "hospital_id,admit_date,visit_id,sex,age,county,icd_1\n"
_LEFT_OUT = ("published", "parquet", ".prefect")


def tocsin(root, *arguments):
    outside = {name: value for name, value in os.environ.items() if not name.startswith(("TOCSIN_", "PREFECT_"))}
    command = [sys.executable, "-m", "tocsin", *map(str, arguments)]
    return subprocess.run(command, cwd=root, env=outside, check=True, stdout=subprocess.PIPE).stdout


def visits(hospital, date, extra=0):
    chance = random.Random(f"{hospital}{date}")
    codes = ["487.1"] * (chance.randint(2, 5) + extra) + ["873.0"] * chance.randint(3, 6)
    return "".join(f"{hospital},{date},{n},{'MF'[n % 2]},30,臺北市,{code}\n" for n, code in enumerate(codes))


def fill(root):
    """An outbreak, a gap, an update in a zip, a copy, a count feed, a quarantined row, a rejected file and a waiver."""
    tocsin(root, "init", ".")
    settings = root / "tocsin.toml"
    text = settings.read_text("utf-8").replace("simulated = false", "simulated = true")
    settings.write_text(text.replace("[detect]\n", '[detect]\nmethods = ["ears_c1"]\n'), "utf-8")
    with (root / "hospitals.csv").open("a", encoding="utf-8") as register:
        register.writelines(f"{name},Simulated {name},臺北市,{name}@example.org,,\n" for name in ("H1", "H2", "H3"))
    inbox, days = root / "inbox", [LAST - dt.timedelta(ago) for ago in range(35, 0, -1)]
    history = "".join(visits(hospital, date) for date in days for hospital in ("H1", "H2"))
    (inbox / "history.csv").write_text(_HEADER + history + "H1,never,1,M,30,,487.1\n", "utf-8")
    counts = "".join(f"{date},H3,east,ili_rods,{date.day % 4},20\n" for date in days)
    (inbox / "counts.csv").write_text("date,hospital_id,region,syndrome,count,total\n" + counts, "utf-8")
    tocsin(root, "run", "--date", days[-1])

    with zipfile.ZipFile(inbox / "day.zip", "w") as file:
        file.writestr("H1.csv", _HEADER + visits("H1", LAST, extra=40))
        file.writestr("H2.csv", _HEADER + visits("H2", LAST) + f"H2,{days[-1]},0,M,30,,873.0\n")
    (inbox / "again.csv").write_text("date,hospital_id,region,syndrome,count,total\n" + counts, "utf-8")
    (inbox / f"H3-{LAST}.csv").write_text("no,known,columns\n1,2,3\n", "utf-8")
    tocsin(root, "quality", "waive", "date_unreadable", "--reason", "Simulated", "--until", "2999-01-01")
    tocsin(root, "run", "--date", LAST)


def anonymous(member):
    parts = Path(member.name).parts
    if any(part in _LEFT_OUT or (part.startswith(".") and part != ".private") for part in parts):
        return None
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def main():
    with tempfile.TemporaryDirectory() as folder:
        root, recorded = Path(folder, "workspace"), Path(folder, "exports")
        root.mkdir()
        recorded.mkdir()
        fill(root)
        for name, arguments in EXPORTS.items():
            (recorded / f"{name}.csv").write_bytes(tocsin(root, "export", *arguments))
        with duckdb.connect(root / "warehouse.duckdb", read_only=True) as db:
            ((number,),) = db.execute("SELECT max(version) FROM core_migrations").fetchall()
        # Only the record of a message matters, and its charts would be most of the fixture.
        for message in (root / "outbox").iterdir():
            message.write_bytes(message.read_bytes().partition(b"\r\n\r\n")[0])
        target = Path(__file__).with_name(f"format-{number}.tar.xz")
        with tarfile.open(target, "w:xz", preset=9) as fixture:
            for path in (root, recorded):
                fixture.add(path, path.name, filter=anonymous)
    print(f"{target}: {target.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
