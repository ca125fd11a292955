"""The cost of secure linkage: `python benchmarks/secure.py [--cases 10000]`.

Three processes on loopback compute the totals of simulated cases and their claims. The baseline is `burden link` and
`burden daly` on the same files, in the same run, and the totals of the two are compared.
"""

import argparse
import io
import os
import resource
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from tocsin.burden.ids import KEY_VARIABLE

STUDY_SECONDS = 0.38


def run_together(folder: Path, *commands: list[str]) -> tuple[pd.DataFrame | None, float, float]:
    """The first command's table, and the CPU and clock seconds of them all."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, clock = cpu(), time.perf_counter()
    processes = [
        subprocess.Popen([sys.executable, "-m", "tocsin", "burden", *command], cwd=folder, stdout=subprocess.PIPE)
        for command in commands
    ]
    printed = [process.communicate()[0] for process in processes]
    if any(process.returncode for process in processes):
        sys.exit("A command failed.")
    return pd.read_csv(io.BytesIO(printed[0])) if printed[0] else None, cpu() - start, time.perf_counter() - clock


def measure(cases: int, folder: Path) -> None:
    os.environ[KEY_VARIABLE] = secrets.token_hex(32)
    run_together(folder, ["simulate", ".", "--cases", str(cases)])
    life = ["--life-table", "life_table.csv"]
    _, linking, _ = run_together(folder, ["link", "cases.csv", "claims.csv", "--output", "linked.csv"])
    plain, counting, _ = run_together(folder, ["daly", "linked.csv", *life])
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        ports = [f"--{role}=127.0.0.1:{each.getsockname()[1]}" for role, each in (("insurer", one), ("helper", other))]
    roles = (["agency", "cases.csv", *life], ["insurer", "claims.csv"], ["helper"])
    secure, cpu, clock = run_together(folder, *(["secure", *role, *ports] for role in roles))
    assert plain is not None
    assert secure is not None
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"{cases:,} cases: {cpu:.0f} CPU s in the three processes, {clock:.0f} s on the clock, at most {peak:.0f} MB")
    print(f"A case: {cpu / cases:.4f} CPU s, {clock / cases:.4f} s on the clock (the 2008 study: {STUDY_SECONDS} s)")
    print(f"{cpu / (linking + counting):.0f} times the CPU of the plain commands")
    print(f"YLD differs from the plain total by {abs(secure['yld'].sum() / plain['yld'].sum() - 1):.1e} of it")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000)
    with tempfile.TemporaryDirectory() as scratch:
        measure(parser.parse_args().cases, Path(scratch))
