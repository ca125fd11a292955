"""The analysts' copy: counts and results as Parquet, a file for each table and month, and never a visit.

Each run makes a numbered folder, in which the months that have not changed are links to the same files. Then the link
`current` is turned to it in one step. The folder before it stays, for queries that are still reading.
"""

import datetime as dt
import json
import os
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from tocsin.files import make_folder, write_whole
from tocsin.warehouse.database import Database, read_query
from tocsin.warehouse.parquet import parquet_rows, write_parquet

_COUNTS = ("counts", "counts_by_age", "cell_counts", "cell_visits")
_SHORT = ("feeds", "alerts", "events", "clusters", "nowcast")
EXPORTS = (*_SHORT, "detections")
_ABOUT = "about.json"
_NO_MONTH = "0001-01"


def publish_copy(db: Database, folder: Path, now: dt.datetime) -> None:
    """Bring the copy up to date. The counts must have their edition."""
    current = folder / "current"
    number = max((int(path.name) for path in folder.glob("[0-9]" * 6)), default=0) + 1
    fresh, state = folder / f"{number:06}", db.row("state")
    # Nothing is reused from a copy of another warehouse or format, or of a state that a restored backup has undone.
    origin = f"{state.workspace_id}/{db.row('progress').format}"
    sources = [f"{origin}/{row.mark}" for row in db.rows("edition_marks")] or [origin]
    about = _read_about(current)
    old = about.get("months", {}) if about.get("source") in sources else {}

    db.run("copied_tables")
    queries = {name: f"FROM copy_{name}" for name in _COUNTS}
    queries |= {name: read_query(f"export_{name}").rstrip().removesuffix(";") for name in EXPORTS}
    editions = {_name(row.month): f"{row.edition}/{state.definitions}" for row in db.rows("edition_months")}
    months = dict.fromkeys(_COUNTS, editions) | {name: _fingerprints(db, queries[name]) for name in _SHORT}
    months["detections"] = _detection_stamps(db, old.get("detections"), state.copy_detections_from, fresh.name)

    for table, stamps in months.items():
        make_folder(fresh / table)
        # A table without rows has one empty file, so that a query on it still finds its columns.
        for month, stamp in (stamps or {_NO_MONTH: ""}).items():
            file = Path(table, f"{month}.parquet")
            if table in old and old[table].get(month, "") == stamp and (current / file).is_file():
                os.link(current / file, fresh / file)
            else:
                span = f"date >= DATE '{month}-01' AND date < (DATE '{month}-01' + INTERVAL 1 MONTH)::DATE"
                write_parquet(db, f"FROM ({queries[table]}) WHERE {span}", fresh / file)
    made = {"made_at": now.isoformat(timespec="seconds"), "date": str(state.last_run_date)}
    write_whole(fresh / _ABOUT, json.dumps(made | {"source": sources[-1], "months": months}, indent=1).encode())
    _turn_to(fresh, current)
    db.run("note_copied")


def read_copy(db: Database, folder: Path, table: str) -> tuple[pd.DataFrame, dt.datetime] | None:
    """One of `EXPORTS`, and when it was copied. `db` can be any warehouse."""
    current = (folder / "current").resolve()
    about = _read_about(current)
    if table not in about.get("months", {}):
        return None
    files = (current / table / f"{month}.parquet" for month in sorted(about["months"][table]) or [_NO_MONTH])
    db.execute(f"CREATE TEMP VIEW copied AS {parquet_rows(files)}")
    return db.frame("copied"), dt.datetime.fromisoformat(about["made_at"])


def _fingerprints(db: Database, query: str) -> dict[str, str]:
    months = db.execute(f"SELECT date_trunc('month', date)::DATE, sum(hash(copied)) FROM ({query}) copied GROUP BY 1")
    return {_name(month): f"{fingerprint:x}" for month, fingerprint in months}


def _detection_stamps(db: Database, old: dict[str, str] | None, since: dt.date | None, stamp: str) -> dict[str, str]:
    """The results are too many to compare, so the warehouse notes the first day on which they were renewed."""
    first = dt.date.min if old is None else (since or dt.date.max).replace(day=1)
    unchanged = {month: each for month, each in (old or {}).items() if month < _name(first)}
    return unchanged | {_name(row.month): stamp for row in db.rows("detection_months", first=first)}


def _turn_to(fresh: Path, current: Path) -> None:
    before, link = current.resolve(), current.with_name(".current")
    for path in (link, current):
        if path.is_dir() and not path.is_symlink():  # The workspace was copied by a tool that follows links.
            shutil.rmtree(path)
    link.unlink(missing_ok=True)
    link.symlink_to(fresh.name)
    link.replace(current)
    for path in fresh.parent.glob("[0-9]" * 6):
        if path.name not in (fresh.name, before.name):
            shutil.rmtree(path)


def _read_about(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _ABOUT).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _name(month: dt.date) -> str:
    return month.isoformat()[:7]
