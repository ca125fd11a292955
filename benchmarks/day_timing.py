"""Times whole processes: the real `tocsin run`, and whatever it is compared with."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from itertools import count
from pathlib import Path
from statistics import median

import psutil

from tocsin.flows.server import NO_TELEMETRY, started


@dataclass(frozen=True)
class Cost:
    """Of a process and those that it starts."""

    wall: float
    cpu: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.wall:5.1f} s, {self.cpu:5.1f} CPU s, {self.peak_gb:.2f} GB"

    def over(self, other: "Cost") -> str:
        return f"{self.wall / other.wall:.2f} times on the clock, {self.cpu / other.cpu:.2f} times in CPU"


def measure(arguments: list[object], variables: Mapping[str, str]) -> Cost:
    """Run Python with `arguments`. It may cache its bytecode, as an installation does."""
    own = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "PYTHONDONTWRITE"))}
    with tempfile.TemporaryFile() as log:
        began, peak = time.perf_counter(), 0
        child = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            env=own | NO_TELEMETRY | variables,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        for tick in count():
            if (ended := os.wait4(child.pid, os.WNOHANG))[0]:
                break
            with suppress(psutil.Error):
                if tick % 25 == 0:  # Finding them takes long enough to disturb what is measured.
                    family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.04)
        wall, (_, status, usage) = time.perf_counter() - began, ended
        if status:
            log.seek(0)
            sys.exit(f"{arguments} failed:\n{log.read().decode()}")
    # Not usage.ru_maxrss, which starts from the peak of this process.
    return Cost(wall, usage.ru_utime + usage.ru_stime, peak / 1e9)


def in_turns(repeats: int, *timings: Callable[[], Cost]) -> list[Cost]:
    """The median times of each, and its highest peak. They take turns, since a shared machine's speed drifts."""
    rounds = [[astuple(timing()) for timing in timings] for _ in range(repeats)]
    return [
        Cost(median(walls), median(cpus), max(peaks))
        for walls, cpus, peaks in (zip(*own, strict=True) for own in zip(*rounds, strict=True))
    ]


@contextmanager
def running_server() -> Iterator[dict[str, str]]:
    """Yields the variables with which a process uses it."""
    with tempfile.TemporaryDirectory() as home, started(Path(home)) as server:
        yield server.variables


class Mornings:
    """Two mornings on a copy of a kept workspace. The second can be timed again and again."""

    def __init__(self, kept: Path, scratch: Path) -> None:
        self.root = Path(shutil.copytree(kept, tempfile.mkdtemp(dir=scratch), symlinks=True, dirs_exist_ok=True))
        self._first, self._second, *_ = sorted(kept.parent.glob("????-??-??"))

    def first(self, variables: Mapping[str, str]) -> Cost:
        """Not an ordinary one: it makes what is made once, such as the first Parquet copy."""
        return _run(self.root, self._first, variables)

    def second(self, variables: Mapping[str, str]) -> Cost:
        with tempfile.TemporaryDirectory(dir=self.root.parent) as copy:
            shutil.copytree(self.root, copy, symlinks=True, dirs_exist_ok=True)
            return _run(Path(copy), self._second, variables)

    @property
    def visits(self) -> int:
        """Of the second morning."""
        return sum(len(file.read_bytes().splitlines()) - 1 for file in self._second.rglob("*.csv"))


def _run(root: Path, files: Path, variables: Mapping[str, str]) -> Cost:
    shutil.copytree(files, root / "inbox", dirs_exist_ok=True)
    os.sync()  # Or the run would wait for the copies to reach the disk.
    return measure(["-m", "tocsin", "run", "--date", files.name, "-w", root], variables)
