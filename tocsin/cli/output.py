"""What commands print: tables as CSV on standard output, and messages on standard error."""

import logging
import re
import sys
from typing import TYPE_CHECKING

from tocsin.spreadsheets import as_text

if TYPE_CHECKING:
    import pandas as pd

_TERMINAL_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    print(_TERMINAL_CONTROLS.sub("\ufffd", message), file=sys.stderr, flush=True)


class Console(logging.Handler):
    """Shows a flow's progress."""

    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def print_table(table: "pd.DataFrame") -> None:
    """Print UTF-8 CSV in any locale. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.rename(columns=as_text)
    for name in table.select_dtypes(include=["object", "str"]):
        if formulas := {text: as_text(text) for text in table[name].dropna().unique() if as_text(text) != text}:
            table[name] = table[name].replace(formulas)
    table.to_csv(sys.stdout.buffer, index=False, encoding="utf-8", lineterminator="\n")
    sys.stdout.flush()
