"""Inserts the rows of deliveries, a batch at a time."""

from collections import Counter
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.spooling import Rows, Spool
from tocsin.register import Register
from tocsin.warehouse.batches import BATCH_ROWS
from tocsin.warehouse.database import Database


class Appender:
    """Inserts rows a batch at a time: many small files cost one statement, and a huge one is never copied whole."""

    def __init__(self, db: Database, table: str, thread: Executor | None = None) -> None:
        """With a `thread`, one batch is inserted there while the next is gathered."""
        self._db = db
        self._table = table
        self._thread = thread
        self._inserting: Future[None] | None = None
        self._parts: list[Rows] = []
        self._rows = 0

    def add(self, rows: Rows) -> None:
        for start in range(0, len(rows["line"]), BATCH_ROWS):
            self._parts.append({name: cells[start : start + BATCH_ROWS] for name, cells in rows.items()})
            self._rows += len(self._parts[-1]["line"])
            if self._rows >= BATCH_ROWS:
                self._send()

    def flush(self) -> None:
        self._send()
        self._wait()

    def _send(self) -> None:
        self._wait()
        parts, self._parts, self._rows = self._parts, [], 0
        if self._thread:
            self._inserting = self._thread.submit(self._insert, parts)
        else:
            self._insert(parts)

    def _wait(self) -> None:
        """A failure is raised each time, so that it cannot be taken for a file's fault and passed over."""
        if self._inserting:
            self._inserting.result()

    def _insert(self, parts: list[Rows]) -> None:
        filled = [name for name in (parts[0] if parts else ()) if not all(_is_absent(part[name]) for part in parts)]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in filled}
        # Rows are counted by the day. Were the days jumbled, each batch of them would have to unpack every row.
        if "date" in columns and (columns["date"][1:] < columns["date"][:-1]).sum() > BATCH_ROWS // 100:
            order = np.argsort(columns["date"], kind="stable")
            columns = {name: cells.take(order) for name, cells in columns.items()}
        # Naming the type spares pandas a pass over every text.
        series = {
            name: pd.Series(cells, dtype=object if cells.dtype == object else None, copy=False)
            for name, cells in columns.items()
        }
        self._db.insert(self._table, pd.DataFrame(series, copy=False))


def _is_absent(cells: NDArray[Any]) -> bool:
    """A column that a file lacks is read as one empty value, which every row shares."""
    return cells.strides == (0,) and bool(pd.isna(cells[0]))


class HospitalNamer:
    """Gives each row the hospital that it is stored under."""

    def __init__(self, register: Register) -> None:
        shortened = Counter(name.lstrip("0") for name in register.hospitals)
        # The registered ids that a spreadsheet would shorten, by the short form, where that can be no other's.
        self.unled = {
            name.lstrip("0"): name
            for name in register.hospitals
            if name.isdigit() and name.startswith("0") and shortened[name.lstrip("0")] == 1
        }

    def name(self, rows: Rows, source: str | None) -> tuple[NDArray[np.object_], list[Fault]]:
        """`source` stands in where a row names none. The faults are those of ids that had lost their zeros."""
        hospitals = rows.get("hospital_id", np.zeros(0, dtype=object))
        faults = []
        for short in sorted(self.unled.keys() & set(hospitals)) if self.unled else ():
            faults += faults_at("hospital_zeros_restored", rows["line"][hospitals == short], "hospital_id")
            hospitals = np.where(hospitals == short, self.unled[short], hospitals)
        return np.where(pd.isna(hospitals), source, hospitals) if source else hospitals, faults


def as_stored(rows: Rows, hospitals: NDArray[np.object_], delivery_id: int) -> Rows:
    return rows | {"hospital_id": hospitals, "delivery_id": np.full(len(hospitals), delivery_id, dtype=np.int32)}


class StoringSpool(Spool):
    """Stores a new delivery's visits on another thread, while the next are read. Use it within a transaction.

    Only the faults wait on the disk, with each row's line and hospital, since whose they are depends on the whole file.
    """

    def __init__(self, folder: Path, db: Database, delivery_id: int, namer: HospitalNamer, source: str) -> None:
        super().__init__(folder)
        self._db = db
        self._delivery_id = delivery_id
        self._namer = namer
        self._source = source
        self._thread = ThreadPoolExecutor(1)
        self._visits = Appender(db, "raw_visit_rows", self._thread)

    def add(self, rows: Rows, faults: list[Fault]) -> None:
        super().add({name: rows[name] for name in ("line", "hospital_id")}, faults)
        self.has_ids = self.has_ids or any(rows["visit_id"])
        hospitals, _ = self._namer.name(rows, self._source if None in self.hospital_ids else None)
        self._visits.add(as_stored(rows, hospitals, self._delivery_id))

    def clear(self) -> None:
        self.finish()
        self._db.run("forget_deliveries", delivery_ids=[self._delivery_id])
        super().clear()

    def finish(self) -> None:
        self._visits.flush()

    def close(self) -> None:
        """Leave the warehouse to the calling thread again."""
        self._thread.shutdown()
