"""The whole `tocsin importation` commands on twenty countries over twenty years: `python benchmarks/importation.py`.

The baseline is a process that only imports pandas, reads the estimate's table and prints it again.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

CODES = [
    "BD",
    "BR",
    "CN",
    "CO",
    "FJ",
    "ID",
    "IN",
    "KH",
    "LA",
    "LK",
    "MM",
    "MV",
    "MX",
    "MY",
    "NP",
    "PE",
    "PH",
    "SG",
    "TH",
    "VN",
]
BASELINE = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.stdout.buffer, index=False)"


def make_files(folder: Path) -> int:
    rng, days = np.random.default_rng(0), pd.date_range("2000-01-01", "2019-12-31")
    months = days.strftime("%Y-%m").unique()
    cases, travellers = [], []
    for code in CODES:
        rate = rng.uniform(0.03, 0.5) * np.exp(np.sin(np.arange(len(days)) / 58 + rng.uniform(0, 6)))
        cases.append(pd.DataFrame({"date": days.repeat(rng.poisson(rate)), "country": code}))
        travellers.append(pd.DataFrame({"month": months, "country": code, "travellers": rng.integers(2e4, 6e4, 240)}))
    pd.concat(cases).to_csv(folder / "cases.csv", index=False)
    pd.concat(travellers).to_csv(folder / "travellers.csv", index=False)
    return sum(map(len, cases))


def run(arguments: list[str], output: Path) -> tuple[float, float]:
    """CPU seconds, and seconds by the clock."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    with output.open("wb") as file:
        subprocess.run([sys.executable, *arguments], stdout=file, stderr=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(f"{len(CODES)} countries, 20 years, {make_files(folder):,} cases")
        files = [str(folder / "cases.csv"), "--travellers", str(folder / "travellers.csv")]
        commands = ["estimate", "estimate --window auto", "risk", f"risk --report {folder}/page.html"]
        costs = {
            command.split(" /")[0]: run(["-m", "tocsin", "importation", *command.split(), *files], folder / f"{at}.csv")
            for at, command in enumerate(commands)
        }
        costs["baseline"] = run(["-c", BASELINE, str(folder / "0.csv")], folder / "again.csv")
    for command, (cpu, wall) in costs.items():
        print(f"{command:24} {cpu:5.2f} CPU s {wall:5.2f} s {cpu / costs['baseline'][0]:5.2f} × baseline")


if __name__ == "__main__":
    main()
