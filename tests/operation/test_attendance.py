"""Runs that fail before Prefect starts, are killed, or meet a busy workspace."""

import datetime as dt
import errno
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest
from filelock import FileLock

from tests.command import tocsin
from tests.mail_server import MailServer, free_port
from tests.operation.workspaces import failure_notices, mail_through, status_of
from tocsin import files
from tocsin.errors import UsageError
from tocsin.operation import attendance
from tocsin.operation.notices import look_for_crash

DAY = dt.date(2024, 3, 1)
RUN = """
import pathlib, sys
from contextlib import ExitStack
from tocsin.operation.attendance import attended
with attended(pathlib.Path(sys.argv[1]), "daily", None, False, None) as run, ExitStack() as stack:
    run.open(stack)
    run.note_step("detect")
    print(flush=True)
    input()
"""


@pytest.mark.parametrize(
    ("file", "text"),
    [("warehouse.duckdb", "no database"), ("hospitals.csv", "a,b\n1,2"), ("tocsin.toml", None)],
)
def test_the_engineers_hear_once_of_a_workspace_that_cannot_be_opened(pipeline, mail_server, file, text):
    mail_through(pipeline, mail_server.port)
    if text:
        (pipeline.root / file).write_text(text)
    else:
        pipeline.set("alerts", "no_such_key = 1")
    assert [tocsin("run", "-w", pipeline.root).code for _ in range(2)] == [2, 2]
    ((to, message),) = mail_server.received
    assert (to, file in message.get_body("plain").get_content()) == (["engineers@example.org"], True)
    assert (len(failure_notices(pipeline.root)), status_of(pipeline.root)["problems"]) == (1, ["never_run", "failed"])


@pytest.mark.parametrize("slip", [b"profile = taiwan", "# 設定".encode("big5")])
def test_the_engineers_hear_of_settings_that_are_no_longer_toml(pipeline, mail_server, slip):
    mail_through(pipeline, mail_server.port)
    path = pipeline.root / "tocsin.toml"
    path.write_bytes(path.read_bytes() + slip)
    assert tocsin("run", "-w", pipeline.root).code == 2
    ((_, message),) = mail_server.received
    assert "tocsin.toml is not" in message.get_body("plain").get_content()


def test_the_engineers_hear_of_a_run_that_cannot_reach_the_journal(pipeline, mail_server, monkeypatch):
    def read_only(lock, *_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS), lock.lock_file)

    mail_through(pipeline, mail_server.port)
    monkeypatch.setattr(FileLock, "_acquire", read_only)
    assert tocsin("run", "-w", pipeline.root).code == 2
    ((_, message),) = mail_server.received
    assert "Read-only file system" in message.get_body("plain").get_content()


def test_a_notice_waits_for_the_mail_server_like_any_message(pipeline):
    root, port = pipeline.root, free_port()
    mail_through(pipeline, port)
    with pytest.raises(UsageError), attendance.attended(root, "weekly", DAY, False, None):
        raise UsageError("Mend it.")
    waiting = tocsin("mail", "list", "-w", root).table
    assert waiting[["date", "kind", "recipient"]].values.tolist() == [[str(DAY), "failure", "engineers@example.org"]]
    assert (tocsin("mail", "send", "-w", root).code, status_of(root)["waiting_mail"]) == (5, 1)
    with MailServer(port) as server:
        assert [tocsin("mail", "send", "-w", root).code for _ in range(2)] == [0, 0]
    assert (len(server.received), status_of(root)["waiting_mail"]) == (1, 0)


def test_with_no_room_for_the_outbox_the_notice_goes_straight_to_the_server(pipeline, mail_server, monkeypatch):
    def no_room(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    mail_through(pipeline, mail_server.port)
    monkeypatch.setattr(files.os, "fsync", no_room)
    result = tocsin("run", "-w", pipeline.root)
    ((_, message),) = mail_server.received
    assert (result.code, "No space left" in result.err) == (2, True)
    assert "No space left" in message.get_body("plain").get_content()


def test_a_backfill_and_a_wrong_folder_send_nothing(pipeline, tmp_path):
    (pipeline.root / "warehouse.duckdb").write_text("no database")
    assert tocsin("backfill", "--from", DAY, "--to", DAY, "-w", pipeline.root).code == 2
    assert (failure_notices(pipeline.root), status_of(pipeline.root)["problems"]) == ([], ["never_run", "failed"])
    assert [tocsin(command, "-w", tmp_path).code for command in ("run", "status")] == [2, 2]
    assert list(tmp_path.iterdir()) == [pipeline.root]


@pytest.mark.parametrize("finder", ["the next run", "serve"])
def test_a_run_shows_while_it_lives_turns_others_away_and_is_told_of_once_when_killed(pipeline, finder):
    root = pipeline.root
    with subprocess.Popen([sys.executable, "-c", RUN, root], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        look_for_crash(root, None)
        assert tocsin("check-feeds", "-w", root).code == 4
        status = status_of(root)
        assert (status["running"]["step"], status["last_runs"], failure_notices(root)) == ("detect", {}, [])
        run.kill()
    status = status_of(root)
    assert (status["running"], status["last_runs"]["daily"]["outcome"]) == (None, "crashed")

    for _ in range(2):
        if finder == "serve":
            look_for_crash(root, None)
        else:
            with attendance.attended(root, "feeds", DAY, False, None):
                pass
    (notice,) = failure_notices(root)
    assert notice["Subject"] == "Tocsin: the daily run crashed"
    assert "failed" in status_of(root)["problems"]


def test_a_scheduled_run_waits_for_a_reader_and_tells_the_engineers_if_that_lasts(pipeline, monkeypatch):
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    command = [sys.executable, "-c", script, pipeline.root / "warehouse.duckdb"]
    monkeypatch.setattr(attendance, "TELL_AFTER_SECONDS", 0)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()

        def close_when_told():
            while not failure_notices(pipeline.root) and reader.poll() is None:
                time.sleep(0.1)
            reader.terminate()

        threading.Thread(target=close_when_told, daemon=True).start()
        with attendance.attended(pipeline.root, "daily", DAY, True, None) as run, ExitStack() as stack:
            run.open(stack)
    assert [notice["Subject"] for notice in failure_notices(pipeline.root)] == [
        f"Tocsin: the daily run for {DAY} is waiting"
    ]
    assert status_of(pipeline.root)["last_good_run"]["date"] == str(DAY)
