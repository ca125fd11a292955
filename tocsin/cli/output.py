"""What commands print: tables as CSV on standard output, and messages on standard error."""

import logging
import re
import sys
import time
from typing import TYPE_CHECKING

from tocsin.spreadsheets import as_text

if TYPE_CHECKING:
    import pandas as pd
    from rich.progress import Progress

QUIET_SECONDS = 15
_TERMINAL_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    print(_TERMINAL_CONTROLS.sub("\ufffd", message), file=sys.stderr, flush=True)


def show(answer: str) -> None:
    """Print a command's answer that is no table, as UTF-8 in any locale."""
    sys.stdout.buffer.write(_TERMINAL_CONTROLS.sub("\ufffd", answer).encode(errors="replace") + b"\n")
    sys.stdout.flush()


class Console(logging.Handler):
    """Shows what a flow's steps log, and how far they are: as a bar in a terminal, and elsewhere as a line at times."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: Progress | None = None
        self._said_at = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        facts = vars(record)
        if "step" not in facts:
            say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())
            self._said_at = time.monotonic()
        elif "seconds" in facts:
            return
        elif sys.stderr.isatty():
            self._draw(facts["step"], facts.get("done", 0), facts.get("total"))
        elif facts.get("total") and time.monotonic() - self._said_at >= QUIET_SECONDS:
            say(f"{facts['step'].capitalize()}: {facts['done'] * 100 // facts['total']}%")
            self._said_at = time.monotonic()

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
        super().close()

    def _draw(self, step: str, done: int, total: int | None) -> None:
        from rich import console, progress

        if self._bar is None:
            self._bar = progress.Progress(
                progress.TextColumn("{task.description}"),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeElapsedColumn(),
                console=console.Console(stderr=True, soft_wrap=True),
                transient=True,
                redirect_stdout=False,
                refresh_per_second=4,
            )
            self._bar.start()
        if [task.description for task in self._bar.tasks] != [step.capitalize()]:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(step.capitalize(), total=None)
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)


def print_table(table: "pd.DataFrame") -> None:
    """Print UTF-8 CSV in any locale. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.rename(columns=as_text)
    for name in table.select_dtypes(include=["object", "str"]):
        if formulas := {text: as_text(text) for text in table[name].dropna().unique() if as_text(text) != text}:
            table[name] = table[name].replace(formulas)
    table.to_csv(sys.stdout.buffer, index=False, encoding="utf-8", lineterminator="\n")
    sys.stdout.flush()
