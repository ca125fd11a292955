"""A real SMTP server on loopback."""

import asyncio
import socket
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MailServer:
    """Keeps each message with its recipients. `refusals` maps an address to the server's answer for it.

    `mishaps` lists, by command, what to do the next times that it comes: give an answer, "drop" the line, or "hang".
    """

    def __init__(self, port=None, **options):
        self.port = port or free_port()
        self.received = []
        self.refusals = {}
        self.mishaps = {"RCPT": [], "DATA": []}
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60, **options
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if answer := await self._mishap(server, "RCPT"):
            return answer
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if answer := await self._mishap(server, "DATA"):
            return answer
        self.received.append((sorted(envelope.rcpt_tos), message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"

    async def _mishap(self, server, command):
        mishap = self.mishaps[command].pop(0) if self.mishaps[command] else None
        if mishap == "drop":
            server.transport.abort()
        if mishap in ("drop", "hang"):
            await asyncio.Event().wait()  # until the connection ends
        return mishap
