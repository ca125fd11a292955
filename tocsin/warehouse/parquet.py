"""Rows of the warehouse as Parquet files."""

from collections.abc import Iterable
from pathlib import Path

from tocsin.files import written_whole
from tocsin.warehouse.database import Database


def write_parquet(db: Database, rows: str, path: Path) -> None:
    """Write the result of the query `rows`."""
    with db.frugal(), written_whole(path) as unfinished:
        db.execute(f"COPY ({rows}) TO {quoted(unfinished)} (FORMAT parquet, COMPRESSION zstd, USE_TMP_FILE false)")


def parquet_rows(paths: Iterable[Path]) -> str:
    """A query for the rows of `paths`, in that order."""
    # DuckDB takes each path for a pattern, and a folder named like a=b for a column.
    exact = (quoted("".join(f"[{each}]" if each in "[*?" else each for each in str(path))) for path in paths)
    return f"FROM read_parquet([{', '.join(exact)}], hive_partitioning = false)"


def quoted(path: Path | str) -> str:
    """For the statements that take no parameter."""
    return "'" + str(path).replace("'", "''") + "'"
