"""Early warning from emergency-department visits.

The names below, `tocsin.detectors` and the flows are the public Python surface; `docs/python.md` describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tocsin.analysis import detect
    from tocsin.checking import CheckedFeed, check
    from tocsin.clustering.searches import scan, wsare
    from tocsin.errors import InputError, TocsinError, UsageError
    from tocsin.evaluating import evaluate
    from tocsin.weekly.comparing import compare
    from tocsin.weekly.seasons import seasonal

__all__ = [
    "CheckedFeed",
    "InputError",
    "TocsinError",
    "UsageError",
    "check",
    "compare",
    "detect",
    "evaluate",
    "scan",
    "seasonal",
    "wsare",
]

# Loaded on first use, so that a command pays only for what it needs.
_MODULES = {
    "CheckedFeed": "checking",
    "InputError": "errors",
    "TocsinError": "errors",
    "UsageError": "errors",
    "check": "checking",
    "compare": "weekly.comparing",
    "detect": "analysis",
    "evaluate": "evaluating",
    "scan": "clustering.searches",
    "seasonal": "weekly.seasons",
    "wsare": "clustering.searches",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'tocsin' has no attribute {name!r}")
    return getattr(import_module(f"tocsin.{_MODULES[name]}"), name)
