"""A mail server that stops answering, or answers without end."""

import asyncio
import datetime as dt
import socket

import pytest

from tests.faults.mornings import DAY, letters
from tests.faults.runs import Command
from tests.mail_server import MailServer, free_port
from tests.operation.workspaces import mail_through, status_of
from tocsin.mail.outbox import Content, Letter, post
from tocsin.workspace import Workspace

pytestmark = pytest.mark.prefect

HOSPITALS = 189
IMPATIENT = {"TOCSIN_MAIL__TIMEOUT_SECONDS": "1", "TOCSIN_MAIL__RETRIES": "1", "TOCSIN_MAIL__RETRY_SECONDS": "0"}


class Dripping(MailServer):
    """Answers each message with `drop`, over and over, and more often than any timeout."""

    def __init__(self, port, drop):
        super().__init__(port)
        self.drop = drop

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        while True:  # until the connection ends
            server.transport.write(self.drop)
            await asyncio.sleep(0.2)


def mute(port):
    return socket.create_server(("127.0.0.1", port))


def mute_after_data(port):
    return Dripping(port, b"")


def byte_by_byte(port):
    return Dripping(port, b"2")


def line_by_line(port):
    return Dripping(port, b"250-one moment\r\n")


def test_a_run_ends_though_the_server_hangs_and_its_mail_is_sent_once_later(prepared, unbroken, tmp_path):
    port = free_port()
    morning = prepared.copy_to(tmp_path / "workspace", port)
    with byte_by_byte(port):
        ending = morning.start(**IMPATIENT).end()
    assert (ending.code, "timed out" in ending.said, "Traceback" in ending.said) == (5, True, False), ending.said
    assert status_of(morning.root)["waiting_mail"] == len(unbroken.letters)

    with MailServer(port) as server:
        assert morning.start().end().code == 0
    assert letters(server) == unbroken.letters
    assert morning.differences(unbroken.state) == {}


def test_a_notice_for_every_hospital_costs_no_more_timeouts_than_one(pipeline):
    port = free_port()
    mail_through(pipeline, port)
    space, now = Workspace(pipeline.root), dt.datetime.now(dt.UTC)
    content = Content("No feed", "None came.", "None came.")
    with space.opened() as db, db.transaction():
        for n in range(HOSPITALS):
            post(space, Letter("notice", DAY, f"H{n}", content, [f"h{n}@example.org"]), now)

    for hanging in (mute, mute_after_data, byte_by_byte, line_by_line):
        with hanging(port):
            # The third connection would be one more than the retries allow.
            ending = Command(space.root, "mail", "send", fault="kill", at=["run: connect 3"], **IMPATIENT).end()
        assert (ending.code, "timed out" in ending.said) == (5, True), ending.said
        assert f"Sent 0, waiting {HOSPITALS}" in ending.said

    with MailServer(port) as server:
        assert [Command(space.root, "mail", "send").end().code for _ in range(2)] == [0, 0]
    assert sorted(to for to, _ in server.received) == sorted([f"h{n}@example.org"] for n in range(HOSPITALS))
