"""Files that a process holds for as long as it lives, so that others can tell whether it does."""

from pathlib import Path

from filelock import FileLock, Timeout

SERVING = ".serving.lock"
RUNNING = ".running.lock"


def is_held(path: Path) -> bool:
    if not path.exists():
        return False
    try:
        with FileLock(path, timeout=0.1):  # Another look takes far less than this.
            return False
    except Timeout:
        return True
