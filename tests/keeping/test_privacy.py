import os
import stat

import pytest

from tests.command import tocsin
from tests.keeping.mornings import HEADER, run, visit
from tests.pipeline import Pipeline
from tocsin.files import write_whole
from tocsin.privacy import find_exposed
from tocsin.workspace import Workspace


@pytest.fixture
def lax(tmp_path):
    before = os.umask(0)
    (tmp_path / "workspace").mkdir()
    pipeline = Pipeline(tmp_path / "workspace")
    pipeline.deliver("1.csv", HEADER, visit("A", "2024-03-01", 1))
    run(pipeline, "2024-03-01")
    yield pipeline
    assert os.umask(before) == 0


def opened(root):
    modes = {path: stat.S_IMODE(path.stat().st_mode) for path in [root, *root.rglob("*")]}
    return {path.relative_to(root).as_posix(): mode for path, mode in modes.items() if mode & 0o77}


def test_everything_is_private_whatever_the_umask(lax):
    for command in (["customize", "profile"], ["customize", "expectations"], ["rebuild"]):
        assert tocsin(*command, "-w", lax.root).code == 0
    assert opened(lax.root) == {}


def test_an_older_workspace_is_closed_once_but_for_what_was_shared(lax, caplog):
    (lax.root / ".private").unlink()
    (lax.root / "notes.txt").touch()
    for path in [lax.root, *lax.root.rglob("*")]:
        path.chmod(0o755 if path.is_dir() else 0o644)
    (lax.root / "inbox").chmod(0o775)
    (lax.root / "published").chmod(0o2750)
    run(lax, "2024-03-01")
    assert opened(lax.root) == {".": 0o711, "inbox": 0o775, "published": 0o2750, "notes.txt": 0o644}
    assert "is now private to its owner, but for what had been shared in inbox, published" in caplog.text
    assert find_exposed(lax.root) == [lax.root / "inbox"]
    (lax.root / "outbox").chmod(0o750)
    run(lax, "2024-03-01")
    assert opened(lax.root)["outbox"] == 0o750


def test_a_folder_that_is_shared_with_a_group_stays_readable(lax):
    for name in ("published", "parquet"):
        for path in [lax.root / name, *(lax.root / name).rglob("*")]:
            path.chmod(0o2750 if path.is_dir() else 0o640)
    lax.deliver("2.csv", HEADER, visit("A", "2024-04-01", 1))
    run(lax, "2024-04-01")
    with Workspace(lax.root).locked():
        write_whole(lax.root / "published" / "day" / "hospitals" / "A.html", b"")
    shared = opened(lax.root)
    assert set(shared.values()) == {0o2750, 0o640}
    assert {name.partition("/")[0] for name in shared} == {"published", "parquet"}
    assert {"published/day/hospitals", "published/day/hospitals/A.html", "parquet/000002/counts/2024-04.parquet"} < set(
        shared
    )


def test_root_may_not_leave_its_own_private_files_in_another_users_workspace(lax, monkeypatch):
    if os.geteuid() == 0:
        os.chown(lax.root / "warehouse.duckdb", 12345, -1)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    refused = tocsin("rebuild", "-w", lax.root)
    assert (refused.code, "Run Tocsin as that user" in refused.err) == (2, True)
