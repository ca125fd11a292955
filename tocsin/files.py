"""Reading and writing whole files."""

import hashlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tocsin.errors import InputError

LARGEST_FILE = 1_000_000_000


def read_given(path: Path) -> bytes:
    """Read a file that the user has named."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path} is larger than 1 GB, the limit for one file. Divide it.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write so that neither a reader nor a crash ever meets half of the file."""
    with written_whole(path) as unfinished:
        unfinished.write_bytes(data)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Gives the place to write to. What is written there becomes `path` once it is all on the disk."""
    make_folder(path.parent)
    unfinished = path.with_name(f".{path.name}.part")
    try:
        yield unfinished
        _share_like_folder(unfinished, stat.S_IRGRP)
        sync(unfinished)
    except BaseException:
        with suppress(OSError):
            unfinished.unlink()
        raise
    unfinished.replace(path)


def make_folder(path: Path) -> None:
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        _share_like_folder(path, stat.S_IRGRP | stat.S_IXGRP)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of files, would survive a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def digest_of(path: Path) -> str | None:
    """A file's SHA-256, if it can be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _share_like_folder(path: Path, rights: int) -> None:
    """A folder with the setgid bit is shared with its group, which may then read what is made there."""
    folder = path.parent.stat().st_mode
    if folder & stat.S_ISGID and (lacking := folder & rights & ~path.stat().st_mode):
        path.chmod(stat.S_IMODE(path.stat().st_mode) | lacking)
