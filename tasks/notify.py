"""Step 7: the managers' mail, and notices of feeds that are not in order."""

import datetime as dt
from functools import partial

from prefect import task
from prefect.blocks.system import Secret

from tocsin.errors import UsageError
from tocsin.mail.delivery import deliver
from tocsin.mail.gaps import post_notices
from tocsin.mail.notices import post_digest, post_report
from tocsin.mail.recipients import check_regions
from tocsin.reports.messages import write_digest, write_notice, write_report
from tocsin.tasks.step import OPTIONS, log, warn
from tocsin.warehouse.deliveries import RunTime
from tocsin.warehouse.situation import Situation, read_situation
from tocsin.workspace import Workspace


@task(name="notify", **OPTIONS)
def notify(workspace: Workspace, situation: Situation, now: dt.datetime) -> int:
    """Returns the number of messages that still wait."""
    warn(check_regions(workspace, situation.regions))
    posted = post_report(workspace, situation, partial(write_report, workspace), now)
    return _send(workspace, now, posted + _post_notices(workspace, situation, now))


@task(name="notify of feeds", **OPTIONS)
def notify_feeds(workspace: Workspace, time: RunTime) -> int:
    """The notices without the managers' mail. Returns the number of messages that still wait."""
    situation = _read(workspace, time.date)
    due = [feed for feed in situation.feeds if feed.is_due]
    log.info(f"Feeds for {time.date}: in order {sum(feed.status == 'ok' for feed in due)} of {len(due)}")
    return _send(workspace, time.now, _post_notices(workspace, situation, time.now))


@task(name="notify of the week", **OPTIONS)
def notify_week(workspace: Workspace, last: dt.date, now: dt.datetime) -> int:
    """The digest of the seven days up to `last`. Returns the number of messages that still wait."""
    week = [_read(workspace, last - dt.timedelta(ago)) for ago in reversed(range(7))]
    warn(check_regions(workspace, week[-1].regions))
    posted = post_digest(workspace, week[-1], partial(write_digest, workspace, week), now)
    log.info(f"Digest for {week[0].date} to {last}" + ("" if posted else ": not sent, since this week has had one"))
    return _send(workspace, now, posted)


def load_secret(setting: str, name: str) -> str:
    """The Prefect secret `name`, which the key `setting` names."""
    try:
        value = Secret.load(name).get()  # type: ignore[union-attr]
    except ValueError:
        raise UsageError(
            f"{setting} names {name!r}, but Prefect has no such secret. Create it, or give the value in a TOCSIN_ "
            "variable. What depends on it waits in the outbox."
        ) from None
    return " ".join(value) if isinstance(value, list) else str(value)


def _read(workspace: Workspace, date: dt.date) -> Situation:
    return read_situation(workspace.db, workspace.profile, date, workspace.settings.feeds.min_coverage)


def _post_notices(workspace: Workspace, situation: Situation, now: dt.datetime) -> int:
    return post_notices(workspace, situation.date, partial(write_notice, workspace, situation), now)


def _send(workspace: Workspace, now: dt.datetime, posted: int) -> int:
    dispatch = deliver(workspace, load_secret, now)
    warn(dispatch.warnings)
    outcome = f"sent {dispatch.sent}, waiting {dispatch.waiting}"
    if not workspace.settings.mail.host:
        outcome = "no mail.host is set" + (f"; chat notices {outcome}" if workspace.settings.chat.is_on else "")
    log.info(f"Notify: new messages in the outbox {posted}, {outcome}")
    return dispatch.waiting
