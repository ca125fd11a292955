"""The outbox: every message as an .eml file, and a record of who has it, so that nothing is sent twice."""

import datetime as dt
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime, parseaddr

from tocsin.files import write_whole
from tocsin.workspace import Workspace


@dataclass(frozen=True)
class Content:
    """What a message says. `images` are PNG files, which `html` shows as `cid:NAME`."""

    subject: str
    text: str
    html: str
    images: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Letter:
    """A message and its recipients. `kind`, `date` and `topic` together make it this message and no other."""

    kind: str
    date: dt.date
    topic: str
    content: Content
    to: Sequence[str]
    cc: Sequence[str] = ()
    digest: str | None = None


def post(workspace: Workspace, letter: Letter, now: dt.datetime) -> None:
    """Write `letter` to the outbox and record it. If the record is lost in a crash, the same file is written again."""
    mail = workspace.settings.mail
    key = f"{letter.date}/{letter.kind}/{letter.topic}"
    token = hashlib.sha256(f"{workspace.db.row('state').workspace_id}/{key}".encode()).hexdigest()
    file = f"{letter.date}-{letter.kind}-{re.sub(r'[^A-Za-z0-9]+', '-', letter.topic)[:40]}-{token[:8]}.eml"

    message = _compose(letter, mail.sender)
    message["Date"] = format_datetime(now.astimezone(workspace.profile.timezone))
    message["Message-ID"] = f"<{token[:32]}@{parseaddr(mail.sender)[1].rpartition('@')[2]}>"
    write_whole(workspace.outbox / file, message.as_bytes())

    created_at = now.astimezone(dt.UTC).replace(tzinfo=None)
    record = {"kind": letter.kind, "date": letter.date, "digest": letter.digest, "file": file, "created_at": created_at}
    workspace.db.insert("out_messages", [{"message_key": key, **record}])
    addresses = dict.fromkeys(parseaddr(address)[1] for address in [*letter.to, *letter.cc])
    status = "waiting" if mail.host else "outbox"
    workspace.db.insert("out_recipients", [{"message_key": key, "address": to, "status": status} for to in addresses])


def _compose(letter: Letter, sender: str) -> EmailMessage:
    # Seven bits throughout, since not every server takes eight.
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    # A name from a feed must neither start a new header nor pass for an encoded word, which could hide a line break.
    subject = "".join(char if char.isprintable() else " " for char in letter.content.subject)
    message["Subject"] = " ".join(subject.split()).replace("=?", "= ?")
    message["From"] = sender
    for header, addresses in (("To", letter.to), ("Cc", letter.cc)):
        if addresses:
            message[header] = ", ".join(addresses)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(letter.content.text)
    message.add_alternative(letter.content.html, subtype="html")
    *_, html = message.iter_parts()
    for name, png in letter.content.images.items():
        html.add_related(png, "image", "png", cid=f"<{name}>", disposition="inline")
    return message
