"""The benchmarks still fit the code. Nothing is timed here."""

import importlib
from pathlib import Path

import pytest

from tocsin.workspace import create_workspace

FOLDER = Path(__file__).parents[1] / "benchmarks"
# It runs in its peer's own environment.
OWN = sorted(path.stem for path in FOLDER.glob("*.py") if path.stem != "peers_pynssp")


@pytest.fixture(autouse=True)
def on_path(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)


@pytest.mark.parametrize("name", OWN)
def test_a_benchmark_finds_what_it_imports_and_says_what_it_measures(name):
    assert importlib.import_module(name).__doc__


def test_the_timed_load_takes_every_step_and_accounts_for_every_row(tmp_path):
    loading = importlib.import_module("loading")
    root = create_workspace(tmp_path / "workspace", "taiwan").root
    loading.write_files(root / "inbox" / "feeds", "small", 2000)
    assert list(loading.load(root, 2000)) == ["ingest", "validate", "aggregate", "history"]
