"""Step 7: the managers' mail, and notices of feeds that are not in order."""

import datetime as dt
from functools import partial

from prefect import task
from prefect.blocks.system import Secret

from tocsin.errors import UsageError
from tocsin.mail.gaps import post_notices
from tocsin.mail.notices import post_report
from tocsin.mail.smtp import send_waiting
from tocsin.reports.messages import write_notice, write_report
from tocsin.settings import MailSettings
from tocsin.tasks.step import OPTIONS, log, warn
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.situation import Situation, read_situation
from tocsin.workspace import Workspace


@task(name="notify", **OPTIONS)
def notify(workspace: Workspace, situation: Situation, now: dt.datetime) -> int:
    """Returns the number of messages that still wait."""
    posted = post_report(workspace, situation, partial(write_report, workspace, situation), now)
    return _send(workspace, situation, now, posted)


@task(name="notify of feeds", **OPTIONS)
def notify_feeds(workspace: Workspace, time: RunTime) -> int:
    """The notices without the managers' mail. Returns the number of messages that still wait."""
    situation = read_situation(workspace.db, workspace.profile, time.date, workspace.settings.feeds.min_coverage)
    due = [feed for feed in situation.feeds if feed.is_due]
    log.info(f"Feeds for {time.date}: in order {sum(feed.status == 'ok' for feed in due)} of {len(due)}")
    return _send(workspace, situation, time.now, 0)


def _send(workspace: Workspace, situation: Situation, now: dt.datetime, posted: int) -> int:
    posted += post_notices(workspace, situation.date, partial(write_notice, workspace, situation), now)
    dispatch = send_waiting(workspace, _password(workspace.settings.mail))
    warn(dispatch.warnings)
    sent = (
        f"sent {dispatch.sent}, waiting {dispatch.waiting}" if workspace.settings.mail.host else "no mail.host is set"
    )
    log.info(f"Notify: new messages in the outbox {posted}, {sent}")
    return dispatch.waiting


def _password(mail: MailSettings) -> str | None:
    if mail.password:
        return mail.password.get_secret_value()
    if not (mail.host and mail.password_secret):
        return None
    try:
        return str(Secret.load(mail.password_secret).get())  # type: ignore[union-attr]
    except ValueError:
        raise UsageError(
            f"mail.password_secret names {mail.password_secret!r}, but Prefect has no such secret. "
            "Create it, or set TOCSIN_MAIL__PASSWORD. The mail waits in the outbox."
        ) from None
