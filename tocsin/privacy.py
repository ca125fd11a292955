"""Keeps a workspace's files private to their owner, and leaves open what an administrator has opened."""

import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_MARK = ".private"
_OWN = (
    *("tocsin.toml", "hospitals.csv", "waivers.csv", "alert_rules*.csv", "known_outbreaks.csv", ".lock", ".prefect"),
    *("warehouse.duckdb*", "inbox", "outbox", "published", "parquet", "ledger", "profiles", "expectations", "archive"),
)
_SENSITIVE = ("warehouse.duckdb*", "archive", "inbox", "ledger", "parquet", "outbox", "tocsin.toml", ".prefect")
_NOT_OWNER = stat.S_IRWXG | stat.S_IRWXO
_PASSAGE = stat.S_IXGRP | stat.S_IXOTH


@contextmanager
def private_files() -> Iterator[None]:
    """What this process and its children make meanwhile is for the owner alone."""
    before = os.umask(_NOT_OWNER)
    try:
        yield
    finally:
        os.umask(before)


def make_private_once(root: Path, is_new: bool = False) -> None:
    """Close what a lax umask left open. Whatever is opened after that was opened on purpose, and stays so."""
    if (root / _MARK).exists():
        return
    # The folders were made together, so write access that the archive lacks was given by someone.
    archive = root / "archive"
    unusual = (stat.S_IWGRP | stat.S_IWOTH) & ~(archive.stat().st_mode if archive.exists() else 0)
    was_open = root.stat().st_mode & _NOT_OWNER
    shared = [path for pattern in _OWN for path in root.glob(pattern) if close_to_others(path, unusual)]
    if not _is_opened_on_purpose(root, 0):
        _close(root, leave_passage=bool(shared))
        if was_open and not is_new:
            logging.getLogger(__name__).warning(
                "Warning: %s is now private to its owner%s. To let a web server, a transfer account or analysts in, "
                "see 'Who can read what' in docs/keeping.md.",
                root,
                f", but for what had been shared in {', '.join(path.name for path in shared)}" if shared else "",
            )
    (root / _MARK).touch()


def close_to_others(path: Path, unusual: int = 0) -> bool:
    """Close `path` and all in it. Returns whether something was left open, since it shows that it is shared."""
    if path.is_symlink():
        return False
    if _is_opened_on_purpose(path, unusual):
        return True
    shared = [close_to_others(each, unusual) for each in path.iterdir()] if path.is_dir() else []
    _close(path, leave_passage=any(shared))
    return any(shared)


def find_exposed(root: Path) -> list[Path]:
    """What holds visits, true counts or settings, and can be read by any user who can reach `root`."""
    if not root.stat().st_mode & stat.S_IXOTH:
        return []
    return [path for pattern in _SENSITIVE for path in root.glob(pattern) if path.stat().st_mode & stat.S_IROTH]


def _close(path: Path, leave_passage: bool) -> None:
    closed = _NOT_OWNER & ~_PASSAGE if leave_passage else _NOT_OWNER
    with suppress(FileNotFoundError):
        path.chmod(stat.S_IMODE(path.stat().st_mode) & ~closed)


def _is_opened_on_purpose(path: Path, unusual: int) -> bool:
    """No umask gives another owner or group, an access list, or a folder's setgid bit."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return False
    if (status.st_uid, status.st_gid) != (os.geteuid(), os.getegid()):
        return True
    if stat.S_ISDIR(status.st_mode) and status.st_mode & (stat.S_ISGID | unusual):
        return True
    try:
        return hasattr(os, "listxattr") and any("posix_acl" in name for name in os.listxattr(path))
    except OSError:
        return False
