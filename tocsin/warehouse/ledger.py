"""The ledger: a copy, outside the warehouse, of all that the archive's files cannot give back.

That is the list of deliveries, the record of what was sent, the editions of the counts, and what retention has left.
Files are named for their contents and never changed. `index.json` says which are current, and is replaced last.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from tocsin.errors import BusyError, InputError, UsageError
from tocsin.files import digest_of, sync, write_whole
from tocsin.warehouse.database import Database
from tocsin.warehouse.parquet import parquet_rows, write_parquet

# Each has a view in ledger_views.sql.
_DIVIDED = (
    *("raw_deliveries", "raw_visit_rows", "raw_count_rows", "core_findings", "core_pending_deliveries"),
    *("core_known_days", "core_known_cells", "core_purged_days", "core_purged_fates", "core_purged_summaries"),
)
_WHOLE = ("core_state", "core_awaited_days", "core_spellings", "core_editions", "core_purged_deliveries")
# Any other out_ table is kept: one too many costs a few bytes, and one too few could send mail again.
_WORKED_OUT = (
    *("out_counts", "out_feeds", "out_detections", "out_alert_days", "out_alert_alarms", "out_alerts"),
    *("out_roc", "out_outbreak_rates", "out_outbreak_verdicts"),
    *("out_cluster_searches", "out_clusters", "out_alert_clusters"),
)
_EDITIONS = {"core_editions", "core_known_days", "core_known_cells", "core_purged_days"}
# An edition's cells never change, so the far fewer rows of its days can speak for them.
_WITNESSES = {"core_known_cells": "SELECT *, edition AS part FROM core_known_days"}


@dataclass
class _Index:
    """`tables` gives each table's files, with their SHA-256. The rest is the row of progress.sql."""

    workspace_id: str = ""
    format: int = 0
    progress: list[int] = field(default_factory=list)
    tables: dict[str, dict[str, str | None]] = field(default_factory=dict)


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._index_path = folder / "index.json"

    @property
    def has_history(self) -> bool:
        return any(self._read_index().progress)

    def is_ahead_of(self, db: Database) -> bool:
        """Whether `db` lacks something that is recorded here."""
        index, own = self._read_index(), db.row("progress")
        if index.workspace_id != own.workspace_id:
            return any(index.progress)
        return any(recorded > held for recorded, held in zip(index.progress, own.progress, strict=False))

    def save(self, db: Database, verify: bool = False) -> None:
        """Write the parts that have changed or gone. With `verify`, also those whose files are damaged."""
        old, new = self._read_index(), _Index(**vars(db.row("progress")))
        sources = _sources(db)
        prints = " UNION ALL ".join(
            f"SELECT '{table}', part, hash(sum(hash(kept))) FROM ({_WITNESSES.get(table, rows)}) kept GROUP BY part"
            for table, rows in sources.items()
        )
        present = {path.name for path in self.folder.glob("*")}
        for table, part, fingerprint in db.execute(f"FROM ({prints}) ORDER BY ALL"):
            path = self.folder / f"{table}-{part}-{new.format}-{fingerprint:016x}.parquet"
            digest = old.tables.get(table, {}).get(path.name)
            if not digest or path.name not in present or (verify and digest != digest_of(path)):
                write_parquet(db, f"SELECT * EXCLUDE (part) FROM ({sources[table]}) WHERE part = {part}", path)
                digest = digest_of(path)
            new.tables.setdefault(table, {})[path.name] = digest
        if new != old:
            sync(self.folder)
            write_whole(self._index_path, json.dumps(asdict(new), indent=1).encode())
            sync(self.folder)
        for name in present.difference(*new.tables.values()):
            if name.endswith((".parquet", ".part")):
                (self.folder / name).unlink(missing_ok=True)

    def restore(self, db: Database) -> bool:
        """Fill a new warehouse. Returns False if there is no ledger."""
        if not any(self.folder.glob("*.*")):
            return False
        index = self._read_index()
        if index.format > db.row("progress").format:
            raise UsageError(f"{self.folder} was written by a newer Tocsin, and nothing was changed. Upgrade Tocsin.")
        digests = {name: digest for files in index.tables.values() for name, digest in files.items()}
        damaged = [name for name, digest in digests.items() if digest != digest_of(self.folder / name)]
        if damaged or not digests:
            raise InputError(
                f"{self.folder / (damaged or [self._index_path.name])[0]} is missing or damaged, and nothing was "
                f"changed. Restore {self.folder} from a backup. If there is none, move the folder away to rebuild "
                "without it: the counts of purged days and the record of what was sent are then lost."
            )
        with db.frugal(), db.transaction():
            for table, files in index.tables.items():
                db.execute(f"DELETE FROM {table}")
                db.execute(f"INSERT INTO {table} BY NAME {parquet_rows(self.folder / name for name in files)}")
        return True

    @contextmanager
    def showing_editions(self, db: Database) -> Iterator[None]:
        """Let an empty warehouse answer for the editions of the counts, without loading them."""
        index = self._read_index()
        try:
            for table in index.tables.keys() & _EDITIONS:
                files = (self.folder / name for name in index.tables[table])
                db.execute(f"CREATE TEMP VIEW {table} AS {parquet_rows(files)}")
            yield
        except Exception:
            if index != self._read_index():  # A run has replaced a file that was being read.
                raise BusyError(f"A run is writing to {self.folder} just now. Try again.") from None
            raise

    def _read_index(self) -> _Index:
        try:
            stored = json.loads(self._index_path.read_bytes())
            return _Index(**{name: stored[name] for name in vars(_Index())})
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return _Index()


def _sources(db: Database) -> dict[str, str]:
    """The query for each table that is kept."""
    db.run("ledger_views")
    records = [row.name for row in db.rows("table_names") if row.name.startswith("out_")]
    whole = [*_WHOLE, *(table for table in records if table not in _WORKED_OUT)]
    return {table: f"FROM ledger_{table}" for table in _DIVIDED} | {
        table: f"SELECT *, 0 AS part FROM {table}" for table in whole
    }
