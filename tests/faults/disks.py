"""A disk that is small enough to fill."""

import shutil
import subprocess
from contextlib import contextmanager, suppress


@contextmanager
def small_disk(folder):
    """Mount a tmpfs on a new `folder`. Yields whether this user may."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder]
    is_mounted = bool(shutil.which("mount")) and subprocess.run(command, capture_output=True).returncode == 0
    try:
        yield is_mounted
    finally:
        if is_mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


def fill(folder, but=0):
    """Use up all `but` some bytes of the small disk on `folder`."""
    assert folder.is_mount()
    with (folder / "ballast").open("wb", buffering=0) as ballast:
        with suppress(OSError):
            while True:
                ballast.write(bytes(1 << 20))
        ballast.truncate(max(0, ballast.tell() - but))


def make_room(folder):
    (folder / "ballast").unlink(missing_ok=True)
