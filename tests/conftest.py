from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference outputs beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the public data and reference outputs in ../shared")
    return SHARED
