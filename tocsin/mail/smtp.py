"""Sends what waits in the outbox. This is the only module that speaks SMTP."""

import smtplib
import socket
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.utils import parseaddr

from tocsin.settings import MailSettings
from tocsin.workspace import Workspace

_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_PERMANENT = 500
# "Log in first" and "start TLS first" are faults of the settings, not of an address.
_NEEDS_SETTINGS = 530


@dataclass
class Dispatch:
    """How many messages went out and how many still wait, with what went wrong."""

    sent: int = 0
    waiting: int = 0
    warnings: list[str] = field(default_factory=list)


def send_waiting(workspace: Workspace, password: str | None) -> Dispatch:
    """Send each waiting message to those who lack it. Whatever fails for now waits for the next call."""
    mail = workspace.settings.mail
    dispatch = Dispatch()
    messages = workspace.db.rows("waiting_mail")
    if messages and not mail.host:
        dispatch.warnings.append("Mail waits in the outbox, but mail.host is no longer set. Set it again.")
    elif messages and mail.host:
        port = mail.port or _USUAL_PORTS[mail.security]
        try:
            with closing(_connect(mail, mail.host, port)) as server:
                _open_session(server, mail, password)
                for message in messages:
                    _send(workspace, server, message.message_key, message.file, message.addresses, dispatch)
                with suppress(OSError):
                    server.quit()
        except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are kinds of OSError
            dispatch.warnings.append(
                f"Mail could not be sent through {mail.host}:{port}: {str(error).rstrip('.')}. "
                "Check the server and the [mail] settings."
            )
    dispatch.waiting = len(workspace.db.rows("waiting_mail"))
    return dispatch


def _connect(mail: MailSettings, host: str, port: int) -> smtplib.SMTP:
    # Naming ourselves spares a look-up in the DNS.
    name, timeout = socket.gethostname(), mail.timeout_seconds
    if mail.security == "tls":
        return smtplib.SMTP_SSL(host, port, name, timeout=timeout, context=ssl.create_default_context())
    return smtplib.SMTP(host, port, name, timeout=timeout)


def _open_session(server: smtplib.SMTP, mail: MailSettings, password: str | None) -> None:
    if mail.security == "starttls":
        server.starttls(context=ssl.create_default_context())
    if mail.username:
        server.login(mail.username, password or "")


def _send(
    workspace: Workspace, server: smtplib.SMTP, key: str, file: str, addresses: list[str], dispatch: Dispatch
) -> None:
    path = workspace.outbox / file
    if not path.is_file():
        workspace.db.run("note_delivery", message_key=key, addresses=addresses, status="withdrawn")
        dispatch.warnings.append(f"{file} was removed from the outbox before it was sent, and will not be sent.")
        return
    try:
        refusals = server.sendmail(parseaddr(workspace.settings.mail.sender)[1], addresses, path.read_bytes())
    except smtplib.SMTPRecipientsRefused as error:
        # The server may have hung up before it heard every address; then none has the message.
        refusals = dict.fromkeys(addresses, (421, b"not tried")) | error.recipients
    except smtplib.SMTPDataError as error:
        refusals = dict.fromkeys(addresses, (error.smtp_code, b"the message was not accepted"))
    accepted = [address for address in addresses if address not in refusals]
    workspace.db.run("note_delivery", message_key=key, addresses=accepted, status="sent")
    dispatch.sent += bool(accepted)
    for address, (code, answer) in refusals.items():
        is_final = code >= _PERMANENT and code != _NEEDS_SETTINGS
        if is_final:
            workspace.db.run("note_delivery", message_key=key, addresses=[address], status="refused")
        dispatch.warnings.append(
            f"The mail server refused {file} for {address}: {code} {answer.decode(errors='replace')}. "
            + ("It will not be tried again; check the address." if is_final else "It will be tried again.")
        )
