"""Sends chat and webhook notices. This is the only module that calls apprise.

A service's URL holds its key, so messages name a service by its place in the list, and the warehouse by a digest.
"""

import datetime as dt
import hashlib
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from tocsin.errors import UsageError
from tocsin.mail.retries import Dispatch, is_overdue, keep_trying
from tocsin.workspace import Workspace

_LOGGERS_THAT_QUOTE_URLS = ("apprise", "urllib3.connection", "urllib3.connectionpool", "urllib3.poolmanager")


class _Service:
    """One URL. `is_slow` once it has run out of time, which leaves open whether it took the notice."""

    def __init__(self, url: str, number: int, salt: str) -> None:
        import apprise  # Slow to import, and most workspaces have no chat.

        self.name = f"Chat URL {number}"
        self.digest = hashlib.sha256(f"{salt}/{url}".encode()).hexdigest()
        self.is_slow = False
        # Without these, some services would be told to fetch a logo from the internet.
        self._client = apprise.Apprise(asset=apprise.AppriseAsset(image_url_mask="", image_url_logo=""))
        with _silenced():
            self.is_valid = bool(self._client.add([url]))

    def tell(self, title: str, body: str) -> bool:
        started = time.monotonic()
        # A name from a feed must not call up a whole channel, as @everyone or <!channel> would.
        title, body = (text.replace("@", "@\u200b").replace("<!", "<\u200b!") for text in (title, body))
        with _silenced():
            is_taken = bool(self._client.notify(body=body, title=title, body_format="text"))
        self.is_slow = not is_taken and time.monotonic() - started >= self._client[0].socket_read_timeout
        return is_taken

    @property
    def trouble(self) -> str:
        if not self.is_valid:
            return f"{self.name} is not one that apprise can use. Correct it; URLs are separated by spaces."
        return f"{self.name} {'did not answer in time' if self.is_slow else 'did not take the notice'}. Check it."


def send_waiting_chat(workspace: Workspace, urls: Sequence[str], now: dt.datetime) -> Dispatch:
    """Send each waiting notice to the services that lack it. One that fails holds up no other."""
    db, mail, dispatch = workspace.db, workspace.settings.mail, Dispatch()
    if not db.rows("waiting_chat"):
        return dispatch
    services = _services(workspace, urls)
    if not services:
        dispatch.warnings.append("Chat notices wait, but no chat URL is set. Set TOCSIN_CHAT__URLS again.")
    for service in services:
        troubles = keep_trying(mail, partial(_attempt, workspace, service)) if service.is_valid else []
        if troubles or service.is_slow or not service.is_valid:
            dispatch.warnings.append(service.trouble)
    for notice in db.rows("waiting_chat"):
        if services and all(service.digest in notice.url_digests for service in services):
            db.run("note_chat", message_key=notice.message_key, status="sent")
            dispatch.sent += 1
        elif is_overdue(mail, notice.created_at, now):
            db.run("note_chat", message_key=notice.message_key, status="expired")
            dispatch.warnings.append(f"A chat notice has waited {mail.give_up_after_days} days, and is given up.")
        else:
            dispatch.waiting += 1
    return dispatch


def try_services(workspace: Workspace, urls: Sequence[str], notice: tuple[str, str] | None) -> None:
    """Check each URL, and send it the notice, a title and a body, if one is given. Raises UsageError if any fails."""
    failed = [each for each in _services(workspace, urls) if not each.is_valid or (notice and not each.tell(*notice))]
    if failed:
        raise UsageError(" ".join(service.trouble for service in failed))


def _services(workspace: Workspace, urls: Sequence[str]) -> list[_Service]:
    salt = workspace.db.row("state").workspace_id
    return [_Service(url, number, salt) for number, url in enumerate(urls, 1)]


def _attempt(workspace: Workspace, service: _Service) -> list[str]:
    """Returns the troubles that are worth a retry. A slow service would show a copy for each."""
    troubles = []
    for notice in workspace.db.rows("waiting_chat"):
        if service.digest in notice.url_digests:
            continue
        if service.tell(notice.title, notice.body):
            workspace.db.insert(
                "out_chat_receipts", [{"message_key": notice.message_key, "url_digest": service.digest}]
            )
        elif service.is_slow:
            return []
        else:
            troubles.append(service.trouble)
    return troubles


@contextmanager
def _silenced() -> Iterator[None]:
    before = {logger: logger.disabled for logger in map(logging.getLogger, _LOGGERS_THAT_QUOTE_URLS)}
    for logger in before:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, was_disabled in before.items():
            logger.disabled = was_disabled
