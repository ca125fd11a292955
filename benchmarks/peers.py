"""CPU cost of Tocsin's detectors beside R's surveillance and CDC's pynssp, on the same made-up series.

    apt-get install r-cran-surveillance
    python -m venv /tmp/peers && /tmp/peers/bin/pip install pynssp requests
    python benchmarks/peers.py --pynssp-python /tmp/peers/bin/python

Tocsin assesses every series. A peer takes one series a call, so it is timed on the first few. Start-up, reading and
a first call to warm up are left out on both sides. The exit code is 1 if a target is missed.

A peer's script takes a job, a CSV file with a row for each series, the days between columns and the number of columns
that are only history. It prints its version, its CPU seconds, and a line of alarms (1 or 0) for each series.
"""

import argparse
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tocsin.detectors import Method, Panel, parse_method
from tocsin.detectors.panel import Flags

HERE = Path(__file__).parent
ALONE_SERIES = 20


@dataclass(frozen=True)
class Case:
    method: str
    job: str
    step: int
    assessed: int
    peer_series: int
    target: int | None = None

    @property
    def is_pynssp(self) -> bool:
        return self.job.startswith("alert_")


CASES = (
    Case("ears_c1", "ears_c1", step=1, assessed=1000, peer_series=100, target=20),
    Case("ears_c2", "ears_c2", step=1, assessed=1000, peer_series=100, target=20),
    Case("ears_c3", "ears_c3", step=1, assessed=1000, peer_series=100, target=20),
    Case("essence_ewma", "alert_ewma", step=1, assessed=1000, peer_series=5),
    Case("essence_regression", "alert_regression", step=1, assessed=1000, peer_series=5),
    Case("essence_switch", "alert_switch", step=1, assessed=1000, peer_series=5, target=500),
    Case("farrington variant=1996", "farrington_1996", step=7, assessed=100, peer_series=10, target=100),
    Case("farrington", "farrington_2013", step=7, assessed=100, peer_series=10, target=100),
    Case("farrington variant=1996 years=3 half_window=7", "farrington_1996", 1, 100, peer_series=10, target=100),
    Case("farrington years=3 half_window=7", "farrington_2013", step=1, assessed=100, peer_series=10, target=100),
    Case("glr", "glr", step=7, assessed=364, peer_series=50),
)


def simulate(series: int, rows: int, step: int) -> Panel:
    """Negative binomial counts with yearly and weekly waves and short outbreaks, at levels from 0.5 to 500.

    The levels follow the golden ratio's sequence, so that the first few series are spread as evenly as all are.
    """
    random = np.random.default_rng(2009)
    days = step * np.arange(rows)
    level = 0.5 * 1000 ** (np.arange(series)[:, None] * (np.sqrt(5) - 1) / 2 % 1)
    season = 0.3 * np.sin(2 * np.pi * (days / 365.25 + random.random((series, 1))))
    weekday = np.array([1, 1, 1, 1, 1, 1.2, 1.5])[days % 7]
    outbreak = np.where(random.random((series, rows // 5 + 1)) < 0.01, 2, 1).repeat(5, axis=1)[:, :rows]
    mean = level * np.exp(season) * weekday * outbreak
    return Panel(np.datetime64("2015-01-05") + days, random.negative_binomial(30, 30 / (30 + mean)).astype(float))


def time_tocsin(method: Method, panel: Panel, start: int) -> tuple[float, float, Flags]:
    """CPU seconds a series, in one call for all and in a call for each, and the alarms."""
    singles = [Panel(panel.dates, row[None]) for row in panel.counts[:ALONE_SERIES]]
    method.assess(singles[0], start)
    began = time.process_time()
    for single in singles:
        method.assess(single, start)
    between = time.process_time()
    result = method.assess(panel, start)
    together = time.process_time() - between
    if not result.is_assessed[:, start:].all():
        sys.exit(f"{method.label} left days out, so its time says nothing")
    return together / len(panel.counts), (between - began) / len(singles), result.alarm[:, start:]


def time_peer(case: Case, panel: Panel, start: int, pynssp_python: str) -> tuple[str, float, Flags]:
    """The peer's version, its CPU seconds a series, and its alarms."""
    script = [pynssp_python, HERE / "peers_pynssp.py"] if case.is_pynssp else ["Rscript", HERE / "peers.R"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "counts.csv")
        np.savetxt(path, panel.counts[: case.peer_series], fmt="%d", delimiter=",")
        try:
            run = subprocess.run([*script, case.job, path, str(case.step), str(start)], capture_output=True, text=True)
        except FileNotFoundError:
            sys.exit(f"{script[0]} is not installed; --help says how to get the peers")
    if run.returncode:
        sys.exit(f"{run.stderr}\n{script[1]} failed; --help says how to get the peers")
    version, seconds, *lines = run.stdout.splitlines()
    return version, float(seconds) / len(lines), np.loadtxt(lines, ndmin=2) == 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--only", default="", help="run the methods whose names start with this")
    parser.add_argument("--pynssp-python", default=sys.executable, help="a Python that has pynssp and requests")
    options = parser.parse_args()

    print(f"CPU µs a series and row; {options.series} series")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}\n")
    print("| Method | Rows | Tocsin | Alone | Peer | Its series | Its cost | Ratio | Target | Alarms differ |")
    print("|---|---|--:|--:|---|--:|--:|--:|--:|--:|")
    is_missed = False
    for case in (case for case in CASES if case.method.startswith(options.only)):
        method = parse_method(case.method)
        start = method.history_needed(case.step)
        panel = simulate(options.series, start + case.assessed, case.step)
        together, alone, alarms = time_tocsin(method, panel, start)
        version, peer, peer_alarms = time_peer(case, panel, start, options.pynssp_python)
        ratio, to_micros = peer / together, 1e6 / case.assessed
        is_missed |= ratio < (case.target or 0)
        cells = (
            f"`{case.method}`",
            f"{case.assessed:,} {'days' if case.step == 1 else 'weeks'}",
            f"{together * to_micros:.2f}",
            f"{alone * to_micros:.2f}",
            version,
            len(peer_alarms),
            f"{peer * to_micros:,.0f}",
            f"{ratio:,.1f}" if ratio < 10 else f"{ratio:,.0f}",
            case.target or "",
            f"{(alarms[: len(peer_alarms)] != peer_alarms).sum():,} of {peer_alarms.size:,}",
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
