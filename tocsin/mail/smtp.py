"""Sends what waits in the outbox. This is the only module that speaks SMTP."""

import datetime as dt
import smtplib
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.utils import parseaddr
from types import SimpleNamespace

from tocsin.errors import UsageError
from tocsin.mail.retries import Dispatch, is_overdue, keep_trying
from tocsin.settings import MailSettings
from tocsin.workspace import Workspace

_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_ACCEPTED = range(200, 300)
_PERMANENT = 500
# "Log in first" and "start TLS first" are faults of the settings, not of an address.
_NEEDS_SETTINGS = 530

# By address, the server's code and words.
_Refusals = dict[str, tuple[int, bytes]]


class _UnconfirmedError(OSError):
    """The connection failed once the message was on its way, so the server may have it or not."""


class _Plain(smtplib.SMTP):
    """Gives each answer `timeout` seconds in all. The socket's own timeout starts anew with every byte."""

    def getreply(self) -> tuple[int, bytes]:
        line, is_late = self.sock, threading.Event()

        def hang_up() -> None:
            is_late.set()
            if line:
                with suppress(OSError):  # TLS's own method is not for another thread.
                    socket.socket.shutdown(line, socket.SHUT_RDWR)

        timer = threading.Timer(self.timeout, hang_up)
        timer.start()
        try:
            reply = super().getreply()
        except OSError:
            if not is_late.is_set():
                raise
        finally:
            timer.cancel()
        if is_late.is_set():  # Half an answer is none.
            self.close()
            raise TimeoutError("its answer timed out")
        return reply


class _Encrypted(_Plain, smtplib.SMTP_SSL):
    pass


def send_waiting(workspace: Workspace, password: str | None, now: dt.datetime) -> Dispatch:
    """Send each waiting message to those who lack it. What still fails after the retries waits for the next call."""
    db, mail = workspace.db, workspace.settings.mail
    courier = _Courier(workspace, password)
    if mail.host:
        troubles = keep_trying(mail, courier.attempt)
    else:
        troubles = ["Mail waits in the outbox, but mail.host is no longer set. Set it again."] * bool(courier.due())
    dispatch = Dispatch(len(courier.sent), 0, courier.warnings + troubles)
    for message in db.rows("waiting_mail"):
        if is_overdue(mail, message.created_at, now):
            db.run("note_delivery", message_key=message.message_key, addresses=message.addresses, status="expired")
            dispatch.warnings.append(
                f"{message.file} has waited {mail.give_up_after_days} days for {', '.join(message.addresses)}, "
                "and will not be tried again. It stays in the outbox."
            )
        else:
            dispatch.waiting += 1
    return dispatch


def try_server(mail: MailSettings, password: str | None, addresses: list[str], message: bytes) -> None:
    """Connect and log in, and send `message` if there are addresses. Raises UsageError with what went wrong."""
    try:
        with _session(mail, password) as server:
            refusals = _transmit(server, mail, addresses, message) if addresses else {}
    except (OSError, UnicodeError) as error:
        raise UsageError(_explain(mail, error)) from None
    if refusals:
        answers = "; ".join(f"{address}: {_quote(*answer)}" for address, answer in refusals.items())
        raise UsageError(f"The mail server refused the test message for {answers}. Check the address and the login.")


def find_refused(mail: MailSettings, password: str | None, addresses: list[str]) -> list[str]:
    """Log in and name the sender and each address, but send nothing. Returns what the server refuses for good."""
    refused = []
    try:
        with _session(mail, password) as server:
            for address in addresses:  # One at a time, since servers limit a message's recipients.
                refusals = _address(server, mail, [parseaddr(address)[1]])
                refused += [
                    f"{name} ({_quote(*answer)})" for name, answer in refusals.items() if answer[0] >= _PERMANENT
                ]
                server.rset()
    except (OSError, UnicodeError) as error:
        raise UsageError(_explain(mail, error)) from None
    return refused


def send_loose(
    mail: MailSettings, password: str | None, addresses: list[str], message: bytes
) -> tuple[list[str], list[str]]:
    """One try at a message that the warehouse does not know. Returns the addresses that still wait, and warnings."""
    try:
        with _session(mail, password) as server:
            refusals = _transmit(server, mail, addresses, message)
    except (OSError, UnicodeError) as error:
        return addresses, [_explain(mail, error)]
    waiting = [address for address, (code, _) in refusals.items() if not _is_final(code)]
    return waiting, [f"The mail server refused {address}: {_quote(*answer)}." for address, answer in refusals.items()]


class _Courier:
    """One run's attempts. `warnings` are about what another attempt would not mend."""

    def __init__(self, workspace: Workspace, password: str | None) -> None:
        self._workspace, self._password = workspace, password
        self._unconfirmed: set[str] = set()
        self.sent: set[str] = set()
        self.warnings: list[str] = []

    def due(self) -> list[SimpleNamespace]:
        return [row for row in self._workspace.db.rows("waiting_mail") if row.message_key not in self._unconfirmed]

    def attempt(self) -> list[str]:
        """Send over one connection. Returns the troubles that may pass."""
        mail, troubles = self._workspace.settings.mail, []
        try:
            if messages := self.due():
                with _session(mail, self._password) as server:
                    for message in messages:
                        troubles += self._send(server, message)
        except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are kinds of OSError
            if _is_lasting(error):  # Repeating a wrong password could lock the account.
                self.warnings += [*troubles, _explain(mail, error)]
                return []
            troubles.append(_explain(mail, error))
        return troubles

    def _send(self, server: smtplib.SMTP, message: SimpleNamespace) -> list[str]:
        db, key, path = self._workspace.db, message.message_key, self._workspace.outbox / message.file
        if not path.is_file():
            db.run("note_delivery", message_key=key, addresses=message.addresses, status="withdrawn")
            self.warnings.append(f"{path.name} was removed from the outbox before it was sent, and will not be sent.")
            return []
        try:
            refusals = _transmit(server, self._workspace.settings.mail, message.addresses, path.read_bytes())
        except _UnconfirmedError:
            # A slow server would deliver a copy for each retry.
            self._unconfirmed.add(key)
            self.warnings.append(
                f"The mail server did not confirm {path.name}. The next run sends it again, under the same Message-ID."
            )
            raise
        if accepted := [address for address in message.addresses if address not in refusals]:
            db.run("note_delivery", message_key=key, addresses=accepted, status="sent")
            self.sent.add(key)
        troubles = []
        for address, (code, answer) in refusals.items():
            refusal = f"The mail server refused {path.name} for {address}: {_quote(code, answer)}."
            if _is_final(code):
                db.run("note_delivery", message_key=key, addresses=[address], status="refused")
                self.warnings.append(f"{refusal} It will not be tried again; check the address.")
            else:
                troubles.append(f"{refusal} It will be tried again.")
        return troubles


@contextmanager
def _session(mail: MailSettings, password: str | None) -> Iterator[smtplib.SMTP]:
    # Naming ourselves spares a look-up in the DNS.
    where, timeout = (mail.host or "", _port(mail), socket.gethostname()), mail.timeout_seconds
    server: smtplib.SMTP
    if mail.security == "tls":
        server = _Encrypted(*where, timeout=timeout, context=ssl.create_default_context())
    else:
        server = _Plain(*where, timeout=timeout)
    with closing(server):
        if mail.security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if mail.username:
            server.login(mail.username, password or "")
        server.ehlo_or_helo_if_needed()
        yield server
        with suppress(OSError):
            server.quit()


def _transmit(server: smtplib.SMTP, mail: MailSettings, addresses: list[str], message: bytes) -> _Refusals:
    """As smtplib's `sendmail`, but tells a failure before the message from one after it."""
    refusals = _address(server, mail, addresses)
    if len(refusals) < len(addresses):
        try:
            code, answer = server.data(message)
        except smtplib.SMTPDataError as error:
            code, answer = error.smtp_code, b"the message was not accepted"
        except OSError as error:
            raise _UnconfirmedError(str(error)) from None
        if code in _ACCEPTED:
            return refusals
        refusals = dict.fromkeys(addresses, (code, answer)) | refusals
    with suppress(OSError):  # If the server has hung up, the next message finds out.
        server.rset()
    return refusals


def _address(server: smtplib.SMTP, mail: MailSettings, addresses: list[str]) -> _Refusals:
    code, answer = server.mail(parseaddr(mail.sender)[1])
    if code not in _ACCEPTED:
        raise smtplib.SMTPResponseException(code, answer)
    return {address: reply for address in addresses if (reply := server.rcpt(address))[0] not in _ACCEPTED}


def _port(mail: MailSettings) -> int:
    return mail.port or _USUAL_PORTS[mail.security]


def _is_final(code: int) -> bool:
    return code >= _PERMANENT and code != _NEEDS_SETTINGS


def _is_lasting(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code >= _PERMANENT
    return isinstance(error, ssl.SSLCertVerificationError | smtplib.SMTPNotSupportedError | UnicodeError)


def _quote(code: int, answer: bytes | str) -> str:
    words = answer.decode(errors="replace") if isinstance(answer, bytes) else answer
    return f"{code} {' '.join(words.split()).rstrip('.')}"


def _explain(mail: MailSettings, error: Exception) -> str:
    cause, advice = str(error).rstrip("."), "Check the server and the [mail] settings."
    if isinstance(error, smtplib.SMTPResponseException):
        cause = _quote(error.smtp_code, error.smtp_error)
    if isinstance(error, UnicodeError):  # Its text would quote a character of the password.
        cause = "the host, user name or password holds a character that cannot be sent"
    elif isinstance(error, smtplib.SMTPAuthenticationError):
        advice = "Check mail.username and the password."
    elif isinstance(error, ssl.SSLCertVerificationError):
        advice = "For a private authority, name its certificate in SSL_CERT_FILE."
    return f"Mail could not be sent through {mail.host}:{_port(mail)}: {cause}. {advice}"
