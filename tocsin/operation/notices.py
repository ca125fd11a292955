"""Tells the engineers of a run that went wrong. It needs no warehouse, and of the settings only [mail]."""

import datetime as dt
import hashlib
import html
import logging
import re
import socket
import tomllib
from contextlib import suppress
from email.utils import parseaddr
from pathlib import Path
from typing import NamedTuple

from tocsin.files import write_whole
from tocsin.mail.delivery import LoadSecret, mail_password
from tocsin.mail.outbox import Content, compose_loose
from tocsin.mail.retries import is_overdue
from tocsin.mail.smtp import send_loose
from tocsin.operation.journal import Journal, Notice, Run, edited_journal, read_journal
from tocsin.operation.locks import RUNNING, is_held
from tocsin.settings import Settings
from tocsin.workspace import SETTINGS_FILE

log = logging.getLogger("tocsin.operation")
log.setLevel(logging.INFO)

_REMEMBERED = 100
_COMMANDS = {"daily": "run", "feeds": "check-feeds", "weekly": "weekly"}
_HEADLINES = {
    "running": ("is waiting", "It goes on by itself once the warehouse is free."),
    "failed": ("failed", "Its mail may not have gone out. Nothing is lost."),
    "crashed": ("crashed", "Its mail may not have gone out. Nothing is lost."),
    "incomplete": ("is incomplete", "The other steps ran, and the mail did not wait for this."),
}
_CRASH = "The process ended without a word. It was killed, the memory ran out, or the machine went down."
# From a heading such as [mail] or [mail.regions] up to the next heading.
_MAIL_SECTION = re.compile(r"(?ms)^[ \t]*\[mail[].].*?(?=^[ \t]*\[|\Z)")


class _Draft(NamedTuple):
    settings: Settings
    notice: Notice
    message: bytes


def post_failure(root: Path, journal: Journal, run: Run, load_secret: LoadSecret) -> bool:
    """Put a notice in the outbox, unless this trouble has had one for this day. A backfill sends nothing.

    Returns False if the notice now waits, and so is lost unless the journal is saved.
    """
    if not (draft := _draft(root, run)) or any(each.file == draft.notice.file for each in journal.notices):
        return True
    settings, notice, message = draft
    try:
        write_whole(root / "outbox" / notice.file, message)
    except OSError:  # On a full disk, the mail server is the only way out.
        if notice.waiting and _send(settings, load_secret, notice.waiting, message) == notice.waiting:
            return True  # Nobody has had it, so the same trouble may try again.
        notice.waiting = []
    kept = [each for age, each in enumerate(reversed(journal.notices)) if each.waiting or age < _REMEMBERED]
    journal.notices = [*reversed(kept), notice]
    return not notice.waiting


def send_failure(root: Path, run: Run, load_secret: LoadSecret) -> None:
    """One try at a notice, for when nothing can be written."""
    if (draft := _draft(root, run)) and draft.notice.waiting:
        _send(draft.settings, load_secret, draft.notice.waiting, draft.message)


def _draft(root: Path, run: Run) -> _Draft | None:
    settings, now = _mail_settings(root), dt.datetime.now(dt.UTC)
    if run.flow == "backfill" or run.outcome not in _HEADLINES or not (settings and settings.mail.engineers):
        return None
    mail, date = settings.mail, run.date or run.started_at.date()
    token = hashlib.sha256(repr((str(root), run.flow, date, now.date(), run.step, run.errors)).encode()).hexdigest()
    waiting = [parseaddr(address)[1] for address in mail.engineers] if mail.host else []
    notice = Notice(file=f"{date}-failure-{run.flow}-{token[:8]}.eml", date=date, created_at=now, waiting=waiting)
    return _Draft(settings, notice, compose_loose(mail.sender, _write(root, run), mail.engineers, token, now))


def note_crash(root: Path, journal: Journal, load_secret: LoadSecret) -> None:
    """Close the journal's current run, whose process is known to be gone."""
    if run := journal.current:
        run.outcome, run.errors, journal.current = "crashed", [*run.errors, _CRASH], None
        journal.record(run)
        log.warning(f"The {run.flow} run that began at {run.started_at:%Y-%m-%d %H:%M} UTC never ended.")
        post_failure(root, journal, run, load_secret)


def look_for_crash(root: Path, load_secret: LoadSecret) -> None:
    """Tell of a run that has died, if one has."""
    if read_journal(root).current and not is_held(root / RUNNING):
        with edited_journal(root) as journal:
            if not is_held(root / RUNNING):
                note_crash(root, journal, load_secret)
        send_notices(root, load_secret)


def send_notices(root: Path, load_secret: LoadSecret) -> int:
    """Give each waiting notice a try. Returns the number that went out."""
    settings, sent = _mail_settings(root), 0
    if not (settings and settings.mail.host):
        return 0
    for file in [notice.file for notice in read_journal(root).waiting_notices]:
        with edited_journal(root) as journal:
            notice, path = next((each for each in journal.waiting_notices if each.file == file), None), root / "outbox"
            if notice is None:  # Another process was quicker.
                continue
            if not (path / file).is_file() or is_overdue(settings.mail, notice.created_at, dt.datetime.now(dt.UTC)):
                log.warning(f"{file} was removed or has waited too long, and will not be sent.")
                notice.waiting = []
                continue
            notice.waiting = _send(settings, load_secret, notice.waiting, (path / file).read_bytes())
        if notice.waiting:  # The rest would meet the same server.
            break
        sent += 1
    return sent


def _send(settings: Settings, load_secret: LoadSecret, addresses: list[str], message: bytes) -> list[str]:
    try:
        password = mail_password(settings, load_secret)
    except Exception as error:  # Prefect, which holds the password, may be what has failed.
        log.warning(f"The engineers cannot be told yet: the mail password cannot be had ({type(error).__name__}).")
        return addresses
    waiting, warnings = send_loose(settings.mail, password, addresses, message)
    for warning in warnings:
        log.warning(f"In telling the engineers: {warning}")
    return waiting


def _mail_settings(root: Path) -> Settings | None:
    """A slip in another section is just what the engineers should hear of."""
    with suppress(OSError, ValueError):
        text = (root / SETTINGS_FILE).read_text("utf-8-sig", errors="replace")
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            tables = tomllib.loads("".join(_MAIL_SECTION.findall(text)))
        return Settings(mail=tables.get("mail", {}))
    return None


def _write(root: Path, run: Run) -> Content:
    verb, consequence = _HEADLINES[run.outcome]
    subject = f"Tocsin: the {run.flow} run{f' for {run.date}' if run.date else ''} {verb}"
    lines = [
        f"{subject}. {consequence}",
        "",
        *run.errors,
        "",
        f"Machine: {socket.gethostname()}",
        f"Workspace: {root}",
        f"Began: {run.started_at:%Y-%m-%d %H:%M} UTC",
        *([f"Step: {run.step}"] if run.step else []),
        "",
        f"To look for the cause: tocsin doctor -w {root}",
    ]
    if run.flow in _COMMANDS and run.outcome != "running":
        lines.append(
            f"Once it is mended: tocsin {_COMMANDS[run.flow]} -w {root}" + (f" --date {run.date}" * _is_dated(run))
        )
    text = "\n".join(lines) + "\n"
    return Content(subject, text, f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>')


def _is_dated(run: Run) -> bool:
    return run.date is not None and run.due_at is None
