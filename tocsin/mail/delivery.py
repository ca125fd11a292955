"""Sends everything that waits, with the secrets that each way needs."""

import datetime as dt
from collections.abc import Callable

from tocsin.mail.chat import send_waiting_chat
from tocsin.mail.retries import Dispatch
from tocsin.mail.smtp import send_waiting
from tocsin.settings import Settings
from tocsin.workspace import Workspace

# Given a setting and the name that it holds, returns that secret. It is asked only if no variable gives the value.
LoadSecret = Callable[[str, str], str]


def deliver(workspace: Workspace, load_secret: LoadSecret, now: dt.datetime) -> Dispatch:
    """Mail goes first, so that nothing wrong with chat can hold it up."""
    dispatch = send_waiting(workspace, mail_password(workspace.settings, load_secret), now)
    return dispatch + send_waiting_chat(workspace, chat_urls(workspace.settings, load_secret), now)


def mail_password(settings: Settings, load_secret: LoadSecret) -> str | None:
    mail = settings.mail
    if mail.password:
        return mail.password.get_secret_value()
    return load_secret("mail.password_secret", mail.password_secret) if mail.host and mail.password_secret else None


def chat_urls(settings: Settings, load_secret: LoadSecret) -> list[str]:
    chat = settings.chat
    if chat.urls:
        return chat.urls.get_secret_value().split()
    return load_secret("chat.urls_secret", chat.urls_secret).split() if chat.urls_secret else []
