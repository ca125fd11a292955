"""The door to DuckDB: one connection, named queries and migrations."""

import os
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.errors import BusyError, UsageError
from tocsin.intake.columnar import OFFLINE

_PATIENCE_SECONDS = 3
_FRUGAL_MB, _FRUGAL_MB_A_THREAD = 1000, 250


class NewerFormatError(UsageError):
    """A later release has written the warehouse."""


class Database:
    """An open warehouse, for one thread at a time. Queries are the files of `sql/`, with bound parameters."""

    def __init__(self, path: Path | None = None, read_only: bool = False) -> None:
        """Open the warehouse at `path`, making or migrating it if need be. Without a path it lives in memory."""
        self._path = path
        self._connection = _connect(path, read_only and path is not None and path.exists())
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def interrupt(self) -> None:
        """Stop the query that a signal left running in DuckDB's threads, which the next call would wait for."""
        with suppress(duckdb.ConnectionException):  # It is closed already.
            self._connection.interrupt()

    def close(self) -> None:
        self.interrupt()
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._connection.begin()
        try:
            yield
        except BaseException:
            self.interrupt()
            self._connection.rollback()
            raise
        self._connection.commit()

    @contextmanager
    def frugal(self) -> Iterator[None]:
        """For work in bounded batches. DuckDB would cache all that it writes, up to most of the machine's memory.

        What does not fit is spilled beside the warehouse.
        """
        if self._path is None:
            yield
            return
        ((threads,),) = self.execute("SELECT current_setting('threads')")
        self.execute(f"SET memory_limit = '{max(_FRUGAL_MB, _FRUGAL_MB_A_THREAD * threads)}MB'")
        try:
            yield
        finally:
            with suppress(duckdb.FatalException):  # A failed write has closed the database, and says more.
                self.execute("RESET memory_limit")

    def run(self, query: str, **parameters: object) -> None:
        for statement in self._connection.extract_statements(read_query(query)):
            self._connection.execute(statement, {name: parameters[name] for name in statement.named_parameters})

    def execute(self, sql: str, **parameters: object) -> list[tuple[Any, ...]]:
        """Run one statement that cannot be a file of `sql/`, because it names tables or files at run time."""
        return self._connection.execute(sql, parameters).fetchall()

    def frame(self, query: str, **parameters: object) -> pd.DataFrame:
        self.run(query, **parameters)
        return self._connection.df()

    def arrays(self, query: str, **parameters: object) -> dict[str, NDArray[Any]]:
        """The columns of a large result of numbers without NULLs, which a frame would copy once more."""
        self.run(query, **parameters)
        return {name: np.asarray(cells) for name, cells in self._connection.fetchnumpy().items()}

    def rows(self, query: str, **parameters: object) -> list[SimpleNamespace]:
        """The result as plain Python values, with an attribute for each column."""
        self.run(query, **parameters)
        names = [column[0] for column in self._connection.description]
        return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in self._connection.fetchall()]

    def row(self, query: str, **parameters: object) -> SimpleNamespace:
        (row,) = self.rows(query, **parameters)
        return row

    def insert(self, table: str, rows: pd.DataFrame | Sequence[Mapping[str, object]]) -> None:
        incoming = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), dtype=object)
        if not incoming.empty:
            # DuckDB finds the frame by the variable's name. A registered one would be held until the transaction ends.
            self._connection.execute(f"INSERT INTO {table} BY NAME FROM incoming")

    def insert_result(self, table: str, query: str, **parameters: object) -> None:
        """Insert the result of a query, less the columns that `table` lacks."""
        columns = ", ".join(f'"{name}"' for name in self._connection.table(table).columns)
        source = read_query(query).rstrip().removesuffix(";")
        self._connection.execute(f"INSERT INTO {table} SELECT {columns} FROM ({source})", parameters)

    def replace(self, table: str, rows: pd.DataFrame | Sequence[Mapping[str, object]]) -> None:
        self._connection.execute(f"DELETE FROM {table}")
        self.insert(table, rows)

    def _migrate(self) -> None:
        folder = files("tocsin.sql").joinpath("migrations")
        scripts = sorted((item for item in folder.iterdir() if item.name.endswith(".sql")), key=lambda item: item.name)
        version = self._version(len(scripts))
        if version == len(scripts):
            return
        if self._path:
            version = self._back_up(self._path, version, len(scripts))
        with self.transaction():
            self._connection.execute("CREATE TABLE IF NOT EXISTS core_migrations (version INTEGER, name VARCHAR)")
            for number, script in enumerate(scripts[version:], version + 1):
                self._connection.execute(script.read_text(encoding="utf-8"))
                if number == 1:
                    self.run("compress_new_tables")
                self._connection.execute("INSERT INTO core_migrations VALUES (?, ?)", [number, script.name])

    def _back_up(self, path: Path, version: int, newest: int) -> int:
        """Keep a copy, open the file for writing, and return its format: another command may have been quicker."""
        self.close()
        unfinished = path.with_name(f"{path.name}.format-{version}.{os.getpid()}.part")
        try:
            if version:
                _connect(path, read_only=False).close()  # folds the write-ahead log into the file
                shutil.copy2(path, unfinished)
                with unfinished.open("r+b") as copy:
                    os.fsync(copy.fileno())
            self._connection = _connect(path, read_only=False)
            found = self._version(newest)
            if version and found == version:
                unfinished.replace(path.with_name(f"{path.name}.format-{version}"))
                for left in path.parent.glob(f"{path.name}.format-*.part"):  # by a crash; each holds visits
                    left.unlink(missing_ok=True)
        finally:
            unfinished.unlink(missing_ok=True)
        return found

    def _version(self, newest: int) -> int:
        try:
            version = int(self._connection.execute("SELECT max(version) FROM core_migrations").fetchall()[0][0])
        except duckdb.CatalogException:
            return 0
        if version > newest:
            raise NewerFormatError(
                f"{self._path} has format {version}, and this Tocsin reads formats up to {newest}. "
                "It was left untouched. Upgrade Tocsin to open it."
            )
        return version


@cache
def read_query(name: str) -> str:
    return files("tocsin.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")


def _connect(path: Path | None, read_only: bool) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            connection = duckdb.connect(path or ":memory:", read_only=read_only, config=OFFLINE)
        except duckdb.IOException as error:
            if "lock" not in str(error).replace(str(path), "").split() and "another process" not in str(error):
                raise UsageError(
                    f"{path} cannot be opened: {error}. Check its permissions, or restore it with `tocsin rebuild`."
                ) from None
            if time.monotonic() > deadline:
                raise BusyError(
                    f"{path} is open in another program. Close that program or let it finish, then try again."
                ) from None
            time.sleep(0.2)
        else:
            connection.execute("SET enable_progress_bar = false")
            return connection
