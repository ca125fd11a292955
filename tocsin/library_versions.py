"""The libraries whose other versions could give other numbers, on another machine or after an upgrade."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import TypeVar

from tocsin.detectors.registry import plug_in_versions
from tocsin.errors import UsageError

Result = TypeVar("Result")

_LIBRARIES = ("tocsin", "numpy", "pandas", "pywavelets", "scipy", "statsmodels")


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def run_alike(versions: dict[str, str], work: Callable[[], Result]) -> Result:
    """Do `work` for a run that has `versions`, of the libraries and of its plug-ins."""
    plug_ins = {name: own for name, own in plug_in_versions().items() if name in versions}
    for name, own in (library_versions() | plug_ins).items():
        if own != versions.get(name):
            raise UsageError(f"a worker has {name} {own}, and this run has {versions.get(name)}")
    return work()
