"""What DuckDB reads for the intake: Parquet.

The bytes reach it through memory, so that no visit is written to a temporary file.
"""

import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from tocsin.intake import limits
from tocsin.intake.columns import HeaderTest, find_header
from tocsin.intake.faults import Fault, UnreadableFileError
from tocsin.intake.table import Column, Table, TableBuilder

OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
}

_PARQUET_ROWS = 250_000


def is_interruption(error: Exception) -> bool:
    """Whether it is what a signal becomes when it lands in DuckDB, and so no fault of the file."""
    return isinstance(error, RuntimeError) and str(error) == "Query interrupted"


def read_parquet(data: bytes, lacks: HeaderTest) -> Table:
    """A row's line is its number, counted from 1."""
    with _opened(data) as (connection, path):
        try:
            names = connection.read_parquet(path).columns
            # pandas saves a frame's row numbers under this name.
            kept = {at: name for at, name in enumerate(names, 1) if not name.startswith("__index_level_")}
            _, header = find_header([(1, list(kept.values()))], lacks)
            (rows,) = connection.execute("SELECT num_rows FROM parquet_file_metadata(?)", [path]).fetchall()[0]
            if rows * len(names) > limits.CELLS:
                raise UnreadableFileError(Fault("file_unpacked_too_large"))
            builder = TableBuilder(header, 1)
            cells = ", ".join(f"coalesce(#{at}::VARCHAR, '') AS c{at}" for at in kept)
            for start in range(0, rows, _PARQUET_ROWS):
                connection.execute(
                    f"CREATE OR REPLACE TABLE cells AS SELECT {cells} FROM read_parquet(?, file_row_number = true) "
                    "WHERE file_row_number >= ? AND file_row_number < ?",
                    [path, start, start + _PARQUET_ROWS],
                )
                columns = _fetch_columns(connection)
                if len(columns[0].index) != min(_PARQUET_ROWS, rows - start):
                    raise UnreadableFileError(Fault("file_damaged"))
                builder.add_columns(np.arange(len(columns[0].index)) + start + 1, columns)
        except duckdb.OutOfMemoryException:
            raise UnreadableFileError(Fault("file_unpacked_too_large")) from None
        except (duckdb.Error, UnicodeDecodeError, RuntimeError) as error:  # The last two: names that are not UTF-8.
            if is_interruption(error):
                raise
            raise UnreadableFileError(Fault("file_damaged")) from None
    return builder.build()


@contextmanager
def _opened(data: bytes) -> Iterator[tuple[duckdb.DuckDBPyConnection, str]]:
    from fsspec.implementations.memory import MemoryFileSystem

    memory, path = MemoryFileSystem(), f"memory:///{uuid.uuid4().hex}"
    memory.pipe_file(path, data)
    try:
        settings: dict[str, Any] = OFFLINE | {"threads": 1, "memory_limit": "1GB", "temp_directory": ""}
        with closing(duckdb.connect(config=settings)) as connection:
            connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            connection.register_filesystem(memory)
            yield connection, path
    finally:
        memory.rm_file(path)


def _fetch_columns(connection: duckdb.DuckDBPyConnection) -> list[Column]:
    """The table `cells`. Hashes stand in for the cells, so that Python makes a string only of each distinct value."""
    columns = []
    for name, hashes in connection.execute("SELECT hash(COLUMNS(*)) FROM cells").fetchnumpy().items():
        index, distinct = pd.factorize(np.asarray(hashes))
        if len(distinct) <= len(index) / 2:
            found = connection.execute(
                f"SELECT {name} AS cell, hash({name}) AS hash FROM (SELECT DISTINCT {name} FROM cells)"
            ).fetchnumpy()
            if len(found["cell"]) == len(distinct):  # Else two values share a hash.
                order = pd.Index(found["hash"]).get_indexer(pd.Index(distinct))
                columns.append(Column(np.asarray(found["cell"])[order].tolist(), index.astype(np.int32)))
                continue
        cells = connection.execute(f"SELECT {name} FROM cells").fetchnumpy()[name]
        columns.append(Column(np.asarray(cells).tolist(), np.arange(len(cells), dtype=np.int32)))
    return columns
