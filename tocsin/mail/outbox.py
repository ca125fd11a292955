"""The outbox: every message as an .eml file, and a record of who has it, so that nothing is sent twice."""

import datetime as dt
import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid, parseaddr
from functools import cache

from tocsin.files import write_whole
from tocsin.mail.lines import flatten
from tocsin.workspace import Workspace


@dataclass(frozen=True)
class Content:
    """What a message says. `images` are PNG files, which `html` shows as `cid:NAME`.

    `tables` are CSV files to attach, by name. `brief` is the few lines that go to chat under the subject.
    """

    subject: str
    text: str
    html: str
    images: dict[str, bytes] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    brief: str = ""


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
    region: str | None = None


@dataclass(frozen=True)
class Mailing:
    """A letter that is still to be written. `to` and `cc` give each address its language."""

    kind: str
    date: dt.date
    topic: str
    to: Mapping[str, str]
    cc: Mapping[str, str] = field(default_factory=dict)
    digest: str | None = None
    region: str | None = None


def post_in_languages(workspace: Workspace, mailing: Mailing, write: Callable[[str], Content], now: dt.datetime) -> int:
    """Post a letter for each language that has readers, and the chat notice. Returns the number of letters.

    The first letter has the mailing's own key, by which a later run knows that all were posted.
    """
    settings, write = workspace.settings, cache(write)
    languages = list(dict.fromkeys([*mailing.to.values(), *mailing.cc.values()])) or [settings.language]
    for language in languages:
        to, cc = ([address for address in each if each[address] == language] for each in (mailing.to, mailing.cc))
        topic = mailing.topic if language == languages[0] else f"{mailing.topic}/{language}"
        addressees = (to, cc) if to else (cc, [])
        letter = Letter(mailing.kind, mailing.date, topic, write(language), *addressees, mailing.digest, mailing.region)
        post(workspace, letter, now)
    family = "notice" if mailing.kind in ("reminder", "escalation", "recovery") else mailing.kind.partition("-")[0]
    if settings.chat.is_on and family in settings.chat.kinds and mailing.region is None:
        content = write(settings.chat.language or settings.language)
        notice = {"title": flatten(content.subject), "body": content.brief, "created_at": _as_stored(now)}
        key = f"{mailing.date}/{mailing.kind}/{mailing.topic}"
        workspace.db.insert("out_chat_notices", [{"message_key": key, "status": "waiting", **notice}])
    return len(languages)


def post(workspace: Workspace, letter: Letter, now: dt.datetime) -> None:
    """Write `letter` to the outbox and record it. If the record is lost in a crash, the same file is written again."""
    mail = workspace.settings.mail
    key = f"{letter.date}/{letter.kind}/{letter.topic}"
    token = hashlib.sha256(f"{workspace.db.row('state').workspace_id}/{key}".encode()).hexdigest()
    file = f"{letter.date}-{letter.kind}-{re.sub(r'[^A-Za-z0-9]+', '-', letter.topic)[:40]}-{token[:8]}.eml"

    message = _compose(letter.content, mail.sender, letter.to, letter.cc)
    message["Date"] = format_datetime(now.astimezone(workspace.profile.timezone))
    message["Message-ID"] = f"<{token[:32]}@{_domain(mail.sender)}>"
    write_whole(workspace.outbox / file, message.as_bytes())

    record = {"kind": letter.kind, "date": letter.date, "digest": letter.digest, "region": letter.region}
    workspace.db.insert("out_messages", [{"message_key": key, "file": file, "created_at": _as_stored(now), **record}])
    addresses = dict.fromkeys(parseaddr(address)[1] for address in [*letter.to, *letter.cc])
    status = "waiting" if mail.host else "outbox"
    workspace.db.insert("out_recipients", [{"message_key": key, "address": to, "status": status} for to in addresses])


def compose_test(workspace: Workspace, content: Content, address: str, now: dt.datetime) -> bytes:
    """A message that leaves no trace in the outbox."""
    sender = workspace.settings.mail.sender
    message = _compose(content, sender, [address], [])
    message["Date"] = format_datetime(now.astimezone(workspace.profile.timezone))
    message["Message-ID"] = make_msgid(domain=_domain(sender))
    return message.as_bytes()


def compose_loose(sender: str, content: Content, to: Sequence[str], token: str, now: dt.datetime) -> bytes:
    """A message that needs no warehouse. The same `token` gives the same Message-ID."""
    message = _compose(content, sender, to, [])
    message["Date"] = format_datetime(now)
    message["Message-ID"] = f"<{token[:32]}@{_domain(sender)}>"
    return message.as_bytes()


def encoded_size(content: Content) -> int:
    """The bytes of the message as it is sent, but for its addresses, date and id."""
    return len(_compose(content, "", [], []).as_bytes())


def _as_stored(moment: dt.datetime) -> dt.datetime:
    return moment.astimezone(dt.UTC).replace(tzinfo=None)


def _domain(sender: str) -> str:
    return parseaddr(sender)[1].rpartition("@")[2]


def _compose(content: Content, sender: str, to: Sequence[str], cc: Sequence[str]) -> EmailMessage:
    # Seven bits throughout, since not every server takes eight.
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    # A name from a feed must neither start a new header nor pass for an encoded word, which could hide a line break.
    subject = flatten(content.subject).replace("=?", "= ?")
    # The policy's own folding starts some subjects on a second line, which is read as a leading space.
    message.set_raw("Subject", Header(subject, header_name="Subject", maxlinelen=76).encode())
    message["From"] = sender
    for header, addresses in (("To", to), ("Cc", cc)):
        if addresses:
            message[header] = ", ".join(addresses)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(content.text)
    message.add_alternative(content.html, subtype="html")
    *_, html = message.iter_parts()
    for name, png in content.images.items():
        html.add_related(png, "image", "png", cid=f"<{name}>", disposition="inline")
    for name, table in content.tables.items():
        # Without the byte-order mark, Excel does not read UTF-8.
        message.add_attachment(f"\ufeff{table}", subtype="csv", filename=name)
    return message
