"""The connections between the three parties.

MPyC's own start-up listens on every interface, takes a caller's word for who it is, and waits for ever. So the
connections are made and watched here, and handed to MPyC.
"""

import asyncio
import json
import os
import ssl
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

from tocsin.errors import InputError, TocsinError, UsageError
from tocsin.secure.engine import make_exchanger, start_runtime
from tocsin.secure.parties import ROLES, Party, certified_name, is_certified_as

Result = TypeVar("Result")

# MPyC labels its own messages with 64-bit hashes. These few are ours.
SETTINGS, LIST, SIZES, _DONE, _FAILED = range(-5, 0)
_TICK_SECONDS = 0.2
_CLOSING_SECONDS = 3
_LONGEST_REASON = 400
_AGAIN = "Nothing was computed. Start all three parties again."


def run_session(party: Party, work: Callable[["Session"], Awaitable[Result]]) -> Result:
    """Connect, and do `work`. If another party fails, is silent or never comes, raise an error that names it."""

    async def run() -> Result:
        return await Session(party).run(work)

    if not _is_loop_running():
        return asyncio.run(run())
    with ThreadPoolExecutor(1) as thread:  # As in a notebook, where this thread's loop is taken.
        return thread.submit(asyncio.run, run()).result()


class Session:
    """`mpc` is MPyC's runtime. `send` and `receive` carry what is no secret from the receiver, as JSON."""

    def __init__(self, party: Party) -> None:
        self.party = party
        self.peers = [index for index in range(len(ROLES)) if index != party.index]
        self.mpc = start_runtime(party.index)
        self.links: dict[int, _Link] = {}
        self.silent_ticks = 0
        self._loop = asyncio.get_running_loop()
        self._failure: asyncio.Future[TocsinError] = self._loop.create_future()
        self._is_connected = self.mpc.parties[party.index].protocol = self._loop.create_future()
        self._has_finished = False

    def send(self, peer: int, label: int, value: object) -> None:
        self.links[peer].exchanger.send(label, json.dumps(value).encode())

    async def receive(self, peer: int, label: int) -> Any:
        message = self.links[peer].exchanger.receive(label)
        return json.loads(message if isinstance(message, bytes) else await message)

    async def run(self, work: Callable[["Session"], Awaitable[Result]]) -> Result:
        working, watching = asyncio.create_task(self._work(work)), asyncio.create_task(self._watch())
        try:
            endings: list[asyncio.Future[Any]] = [working, self._failure]
            await asyncio.wait(endings, return_when=asyncio.FIRST_COMPLETED)
            if working.done():
                return working.result()
            raise self._failure.result()
        except TocsinError as error:
            for peer in self.links:
                self.send(peer, _FAILED, {"reason": str(error), "is_usage": isinstance(error, UsageError)})
            # They hang up when they have read why. Hanging up first could lose that, and get this party the blame.
            await self._await_closing()
            raise
        finally:
            # MPyC's unfinished steps complain as they are cancelled.
            self._loop.set_exception_handler(lambda _loop, _context: None)
            working.cancel()
            watching.cancel()
            await self._close()

    def fail(self, error: TocsinError) -> None:
        if not self._failure.done():
            self._failure.set_result(error)

    def lose(self, peer: int) -> None:
        """A connection has closed. That is in order only when both of its ends have finished."""
        link = self.links[peer]
        if farewell := link.peek(_FAILED):
            told = json.loads(farewell)
            kind = UsageError if told["is_usage"] else InputError
            self.fail(kind(f"The {ROLES[peer]} stopped, and said: {told['reason'][:_LONGEST_REASON]}"))
        elif not link.has_spoken:
            self.fail(
                InputError(
                    f"The {ROLES[peer]} closed the connection before the work began. Either it has stopped, or it "
                    f"did not accept this party: check both sides' role, --tls and certificates. {_AGAIN}"
                )
            )
        elif not (self._has_finished and link.peek(_DONE)):
            self.fail(InputError(f"The connection to the {ROLES[peer]} was lost: it has stopped. {_AGAIN}"))

    async def _work(self, work: Callable[["Session"], Awaitable[Result]]) -> Result:
        await self._connect()
        result = await work(self)
        self._has_finished = True
        for peer in self.peers:
            self.send(peer, _DONE, True)
        while not all(link.peek(_DONE) for link in self.links.values()):
            await asyncio.sleep(_TICK_SECONDS / 10)
        return result

    async def _connect(self) -> None:
        party, server = self.party, None
        if own := party.addresses.get(party.index):
            try:
                context = party.tls.listening if party.tls else None
                server = await self._loop.create_server(partial(_Link, self, None), own.host, own.port, ssl=context)
            except OSError as error:
                why = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
                raise UsageError(f"The {ROLES[party.index]} cannot listen on {own}: {why}. Choose another.") from None
        try:
            await asyncio.gather(*(self._call(peer) for peer in self.peers if peer > party.index), self._is_connected)
        finally:
            if server:
                server.close()
        self.silent_ticks = 0

    async def _call(self, peer: int) -> None:
        address, tls = self.party.addresses[peer], self.party.tls
        secured: dict[str, Any] = {"ssl": tls.calling, "server_hostname": certified_name(peer)} if tls else {}
        while True:
            try:
                await self._loop.create_connection(partial(_Link, self, peer), address.host, address.port, **secured)
                return
            except ssl.SSLCertVerificationError as error:
                raise UsageError(
                    f"The certificate at {address} was refused ({error.verify_message.rstrip('.')}). It must be made "
                    f"out to {certified_name(peer)} by the authority in ca.crt."
                ) from None
            except OSError:
                await asyncio.sleep(_TICK_SECONDS)

    async def _watch(self) -> None:
        """Ticks are counted, and not seconds, so that this party's own work is not taken for the others' silence."""
        while self.silent_ticks * _TICK_SECONDS < self.party.timeout:
            await asyncio.sleep(_TICK_SECONDS)
            self.silent_ticks += 1
        waited = f"{self.party.timeout:g} seconds"
        if absent := [peer for peer in self.peers if self.mpc.parties[peer].protocol is None]:
            advice = "Start all three parties, with the same addresses and --tls, or raise --timeout."
            self.fail(InputError(f"The {_name(absent, 'and')} did not come within {waited}. {advice}"))
        else:
            awaited = [peer for peer, link in self.links.items() if link.is_awaited] or self.peers
            self.fail(InputError(f"Nothing has come from the {_name(awaited, 'or')} for {waited}. {_AGAIN}"))

    async def _await_closing(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSING_SECONDS):
                for link in list(self.links.values()):
                    await link.is_closed.wait()

    async def _close(self) -> None:
        for link in self.links.values():
            link.close()
        await self._await_closing()
        for link in self.links.values():
            link.transport.abort()


class _Link(asyncio.Protocol):
    """One connection. A caller that is not an awaited party is dropped, and the wait goes on."""

    def __init__(self, session: Session, peer: int | None) -> None:
        self._session = session
        self._peer = peer
        self._opening = b""
        self.exchanger = make_exchanger(session.mpc, peer)
        self.has_spoken = False
        self.is_closed = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        if self._peer is not None:
            self._session.links[self._peer] = self
        self.exchanger.connection_made(self)

    def data_received(self, data: bytes) -> None:
        if self._peer is None:
            self._opening = data = self._opening + data
            if len(data) < 2 or not self._admit(int.from_bytes(data[:2], "little")):
                return
        self.has_spoken, self._session.silent_ticks = True, 0
        with suppress(asyncio.InvalidStateError):  # The step that waited for this was cancelled.
            self.exchanger.data_received(data)
        if self.peek(_FAILED):
            self.close()

    def connection_lost(self, exc: Exception | None) -> None:
        self.is_closed.set()
        if self._peer is not None:
            self._session.lose(self._peer)

    def write(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(data)

    def writelines(self, parts: Iterable[bytes]) -> None:
        self.write(b"".join(parts))

    def close(self) -> None:
        if not self.transport.is_closing():
            self.transport.close()

    def peek(self, label: int) -> bytes | None:
        message = self.exchanger.buffers.get(label)
        return message if isinstance(message, bytes) else None

    @property
    def is_awaited(self) -> bool:
        return any(isinstance(message, asyncio.Future) for message in self.exchanger.buffers.values())

    def _admit(self, claimed: int) -> bool:
        party, links = self._session.party, self._session.links
        is_awaited = claimed < party.index and claimed not in links
        if is_awaited and (not party.tls or is_certified_as(self.transport.get_extra_info("peercert"), claimed)):
            self._peer, links[claimed] = claimed, self
        else:
            self.transport.abort()
        return self._peer is not None


def _is_loop_running() -> bool:
    try:
        return asyncio.get_running_loop().is_running()
    except RuntimeError:
        return False


def _name(peers: list[int], conjunction: str) -> str:
    return f" {conjunction} the ".join(ROLES[peer] for peer in sorted(peers))
