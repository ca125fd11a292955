"""The `tocsin` command, as a process of its own or inside the test's."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

import pandas as pd

from tocsin.cli import main


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def table(self):
        return pd.read_csv(io.StringIO(self.out))


def tocsin_process(*arguments, **variables):
    command = [sys.executable, "-m", "tocsin", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | variables, timeout=600)
    return Result(done.returncode, done.stdout, done.stderr)


def tocsin(*arguments):
    """Not for commands that start Prefect, which reads its settings once in a process."""
    out, err, code = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO(), 0
    with mock.patch("sys.argv", ["tocsin", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    out.flush()
    return Result(code, out.buffer.getvalue().decode(), err.getvalue())
