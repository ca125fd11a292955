"""The door to MPyC, which reads the command line and sets up logging as it is imported."""

import logging
import sys
from importlib.util import find_spec
from typing import Any

from tocsin.errors import UsageError

# With --mix32-64bit, shares travel as plain numbers. Without it they are pickles, and a peer could run code here.
_OPTIONS = ["--threshold", "1", "--sec-param", "40", "--mix32-64bit", "--no-log", "--no-uvloop"]


def require_mpyc() -> None:
    if find_spec("mpyc") is None:
        raise UsageError("Secure computation needs MPyC. Install Tocsin with its extra: pip install '.[secure]'")


def start_runtime(index: int) -> Any:
    """A new runtime on the running event loop, with no connection yet."""
    arguments, handlers = sys.argv, logging.root.handlers[:]
    sys.argv = ["tocsin", "-M", "3", "--index", str(index), *_OPTIONS]
    logging.root.addHandler(logging.NullHandler())  # MPyC leaves logging alone if it finds a handler.
    try:
        options = sys.argv[:]
        from mpyc import runtime

        sys.argv = options  # The import has used them up.
        return runtime.setup()
    finally:
        sys.argv, logging.root.handlers = arguments, handlers


def make_exchanger(runtime: Any, peer: int | None) -> Any:
    """MPyC's end of a connection. One that was accepted learns its `peer` from the first two bytes."""
    from mpyc.asyncoro import MessageExchanger

    return MessageExchanger(runtime, peer)
