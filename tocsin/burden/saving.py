"""The files that the burden study writes."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from tocsin.errors import UsageError
from tocsin.files import write_whole


def save_table(path: Path, table: pd.DataFrame) -> None:
    try:
        write_whole(path, table.to_csv(index=False, lineterminator="\n").encode())
    except OSError as error:
        raise UsageError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    read = {path.resolve() for path in inputs if path}
    for path in outputs:
        if path and path.is_dir():
            raise UsageError(f"{path} is a folder. Give the name of a file to write.")
        if path and path.resolve() in read:
            raise UsageError(f"{path} is one of the files to read, and would be written over. Choose another place.")
