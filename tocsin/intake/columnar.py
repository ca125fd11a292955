"""What DuckDB reads for the intake: Parquet, and CSV that is regular enough for every parser to agree on.

The bytes reach it through memory, so that no visit is written to a temporary file.
"""

import csv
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

_LOAD_CSV = """
    CREATE TABLE cells AS FROM read_csv(
        $path, columns = $columns, delim = $separator, quote = '"', escape = '"', comment = '', header = false,
        auto_detect = false, strict_mode = true, force_not_null = $names, compression = 'none'
    )
"""
_PARQUET_ROWS = 250_000
_QUOTE, _LINE_FEED, _RETURN = b'"\n\r'


def split_regular(block: bytes, separator: str, width: int) -> list[Column] | None:
    """The columns of lines that are each one row of `width` cells. None if there is any doubt of that."""
    rows = _count_regular_lines(block, ord(separator), width)
    if rows is None:
        return None
    names = [f"c{position}" for position in range(width)]
    with _opened(block) as (connection, path):
        try:
            columns = dict.fromkeys(names, "VARCHAR")
            connection.execute(_LOAD_CSV, {"path": path, "columns": columns, "separator": separator, "names": names})
        except duckdb.Error:
            return None
        found = _fetch_columns(connection)
    return found if len(found[0].index) == rows else None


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
        except (duckdb.Error, UnicodeDecodeError, RuntimeError):  # The last two: names that are not UTF-8.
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


def _count_regular_lines(block: bytes, separator: int, width: int) -> int | None:
    """The number of lines, if quotation marks only ever wrap whole cells and nothing else divides the parsers."""
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(data == _LINE_FEED)
    if not block.endswith(b"\n"):
        ends = np.append(ends, len(data))
    has_lone_return = b"\r" in block and block.count(b"\r") != block.count(b"\r\n")
    is_too_long = np.diff(ends, prepend=-1).max() > csv.field_size_limit()
    if width < 2 or has_lone_return or is_too_long or block.startswith("\ufeff".encode()):
        return None
    if b'"' in block:
        quotes = np.flatnonzero(data == _QUOTE)
        opening, closing = quotes[0::2], quotes[1::2]
        # At either end of the block, clipping finds the mark itself.
        beside = data.take(np.concatenate([opening - 1, closing + 1]), mode="clip")
        if len(opening) != len(closing) or not np.isin(beside, [separator, _QUOTE, _LINE_FEED, _RETURN]).all():
            return None
    return len(ends)
