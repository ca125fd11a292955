"""Runs one of pynssp's detectors for peers.py, which describes the arguments and the output.

This file imports nothing of Tocsin, so that pynssp can live in an environment of its own.
"""

import sys
import time
from importlib.metadata import version

import pandas as pd
import pynssp


def main() -> None:
    job, path, step, start = sys.argv[1:]
    counts = pd.read_csv(path, header=None).to_numpy()
    dates = pd.date_range("2015-01-05", periods=counts.shape[1], freq=f"{step}D")
    frames = [pd.DataFrame({"date": dates, "count": row}) for row in counts]
    detect = getattr(pynssp, job)
    detect(frames[0][:60].copy())
    began = time.process_time()
    results = [detect(frame) for frame in frames]
    seconds = time.process_time() - began
    print(f"pynssp {version('pynssp')}\n{seconds}")
    for result in results:
        print(*(result["alert"][int(start) :] == "red").astype(int))


if __name__ == "__main__":
    main()
