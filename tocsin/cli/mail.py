"""`tocsin mail`: see what waits, send it, and try the settings."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

from cyclopts import App, Parameter

from tocsin.cli.arguments import HERE, WorkspaceOption
from tocsin.cli.output import Console, print_table, say
from tocsin.errors import MailWaitingError, UsageError

if TYPE_CHECKING:
    from tocsin.workspace import Workspace


def list_mail(
    *, everything: Annotated[bool, Parameter(name="--all")] = False, workspace: WorkspaceOption = HERE
) -> None:
    """Print the messages that wait, a row for each recipient.

    Args:
        everything: Also those that were sent, refused, withdrawn, given up, or only written to the outbox.
    """
    import pandas as pd

    from tocsin.operation.journal import read_journal
    from tocsin.workspace import Workspace

    with Workspace(workspace).opened(read_only=True) as db:
        table = db.frame("list_mail", everything=everything)
    failures = [
        (
            f"{notice.created_at:%Y-%m-%dT%H:%M:%SZ}",
            pd.Timestamp(notice.date),
            "failure",
            address,
            "waiting",
            notice.file,
        )
        for notice in read_journal(workspace).waiting_notices
        for address in notice.waiting
    ]
    print_table(pd.concat([table, pd.DataFrame(failures, columns=table.columns)]) if failures else table)


def send(*, workspace: WorkspaceOption = HERE) -> None:
    """Send the mail and the chat notices that wait."""
    from tocsin.flows.session import secrets_on_demand
    from tocsin.mail.delivery import deliver
    from tocsin.operation.attendance import note_standing
    from tocsin.operation.errors import discreetly
    from tocsin.operation.journal import read_journal
    from tocsin.operation.notices import send_notices
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    with discreetly(), space.locked(), space.opened(), secrets_on_demand(space.root, Console()) as load_secret:
        dispatch = deliver(space, load_secret, dt.datetime.now(dt.UTC))
        dispatch.sent += send_notices(space.root, load_secret)
        dispatch.waiting += len(read_journal(space.root).waiting_notices)
        note_standing(space)
    for warning in dispatch.warnings:
        say(f"Warning: {warning}")
    say(f"Sent {dispatch.sent}, waiting {dispatch.waiting}")
    if dispatch.waiting:
        raise MailWaitingError("Mail is still waiting. `tocsin mail list` shows it, and the next run tries again.")


def try_settings(*, to: list[str] | None = None, chat: bool = False, workspace: WorkspaceOption = HERE) -> None:
    """Check the settings: connect to the mail server, log in, and print what each manager gets.

    Args:
        to: Also send a test message to this address.
        chat: Also send a test notice to each chat URL.
    """
    import pandas as pd

    from tocsin.flows.session import secrets_on_demand
    from tocsin.mail.chat import try_services
    from tocsin.mail.delivery import chat_urls, mail_password
    from tocsin.mail.recipients import check_regions, language_of, managers_by_region
    from tocsin.reports.messages import write_test
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    settings = space.settings
    if not settings.mail.host and (to or not settings.chat.is_on):
        raise UsageError("mail.host is not set, so messages are only written to outbox/. Set it in tocsin.toml.")
    if chat and not settings.chat.is_on:
        raise UsageError("No chat URL is set. Set TOCSIN_CHAT__URLS, or name a Prefect secret in chat.urls_secret.")
    with space.opened(read_only=True) as db, secrets_on_demand(space.root, Console()) as load_secret:
        regions = [row.region for row in db.rows("series_rules")]
        # A profile without regions learns them from the feeds, so before the first run nothing can be checked.
        if (regions or space.profile.regions) and (problems := check_regions(space, regions)):
            raise UsageError(" ".join(problems))
        if settings.mail.host:
            _try_mail(space, to or [], mail_password(settings, load_secret))
        if urls := chat_urls(settings, load_secret):
            content = write_test(space, settings.chat.language or settings.language)
            try_services(space, urls, (content.subject, content.brief) if chat else None)
            say("Each chat URL took a test notice." if chat else "The chat URLs are well formed. --chat tries them.")
    managers = managers_by_region(space, regions).items()
    rows = [(address, region, language_of(settings, address)) for region, each in managers for address in each]
    print_table(pd.DataFrame(rows, columns=["manager", "region", "language"]))


def _try_mail(space: "Workspace", addresses: list[str], password: str | None) -> None:
    from email.utils import parseaddr

    from tocsin.intake.addresses import check_address
    from tocsin.mail.outbox import compose_test
    from tocsin.mail.recipients import language_of
    from tocsin.mail.smtp import try_server
    from tocsin.reports.messages import write_test

    try:
        addresses = [check_address(address) for address in addresses]
    except ValueError as error:
        raise UsageError(f"--to is {error}.") from None
    mail = space.settings.mail
    try_server(mail, password, [], b"")
    say(f"{mail.host} answers (security: {mail.security})" + (", and takes the login." if mail.username else "."))
    for address in addresses:
        content = write_test(space, language_of(space.settings, address))
        message = compose_test(space, content, address, dt.datetime.now(dt.UTC))
        try_server(mail, password, [parseaddr(address)[1]], message)
        say(f"It took a test message for {address}.")


def add_commands(app: App) -> None:
    mail = App(name="mail", help="See the mail that waits, send it, or try the settings.")
    mail.command(list_mail, name="list")
    mail.command(send)
    mail.command(try_settings, name="test")
    app.command(mail)
