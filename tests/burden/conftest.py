import pytest

from tests.burden.examples import KEY
from tests.command import tocsin


@pytest.fixture
def key(monkeypatch):
    monkeypatch.setenv("TOCSIN_LINKAGE_KEY", KEY)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """A folder of 300 simulated cases, with the key in the file `key`."""
    folder = tmp_path_factory.mktemp("burden")
    assert tocsin("burden", "simulate", folder, "--cases", 300).code == 0
    (folder / "key").write_text(KEY + "\n")
    return folder


@pytest.fixture
def write(tmp_path):
    def write_lines(name, *lines, encoding="utf-8"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding)
        return tmp_path / name

    return write_lines
