import gc
import os
from pathlib import Path

import pytest

from tests.mail_server import MailServer
from tests.pipeline import Pipeline

SHARED = Path(__file__).parents[2] / "shared"


def pytest_collection_finish():
    """The libraries' objects are many and last to the end. As in a run, the collector is spared looking at them."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference outputs beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the public data and reference outputs in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    """A developer's own mail host or Prefect server must never be reached by a test."""
    for name in list(os.environ):
        if name.startswith(("TOCSIN_", "PREFECT_")):
            monkeypatch.delenv(name)


@pytest.fixture
def pipeline(tmp_path):
    """A workspace with the taiwan profile."""
    return Pipeline(tmp_path / "workspace")


@pytest.fixture
def generic(tmp_path):
    """A workspace with the generic profile."""
    return Pipeline(tmp_path / "generic", "generic")


@pytest.fixture
def mail_server():
    with MailServer() as server:
        yield server
