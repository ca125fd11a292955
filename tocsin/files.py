"""Reading and writing whole files."""

import os
from pathlib import Path

from tocsin.errors import InputError

LARGEST_FILE = 1_000_000_000


def read_given(path: Path) -> bytes:
    """Read a file that the user has named."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path} is larger than 1 GB, the limit for one file. Divide it.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write so that neither a reader nor a crash ever meets half of the file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.part")
    with unfinished.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)
