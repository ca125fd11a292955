"""When managers get a report or a digest, and the record of what it told them."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from itertools import count

from tocsin.errors import UsageError
from tocsin.intake.weeks import load_week_rule
from tocsin.mail.outbox import Content, Mailing, post_in_languages
from tocsin.mail.recipients import language_of, managers_by_region
from tocsin.profile import ALL
from tocsin.warehouse.regional import narrow, note_told_in_region, untold_in_region
from tocsin.warehouse.situation import Situation
from tocsin.warehouse.told import note_told, untold_corrections
from tocsin.workspace import Workspace


def post_report(
    workspace: Workspace,
    situation: Situation,
    write: Callable[[Situation, bool, str, str], Content],
    now: dt.datetime,
) -> int:
    """Post each region's managers their report: once a day, and again only if its verdict or alerts have changed.

    `write` is given the situation, whether the report is such an update, a language and a region. Returns the number
    of messages posted.
    """
    db, date, posted = workspace.db, situation.date, 0
    for region, managers in managers_by_region(workspace, situation.regions).items():
        own = None if region == ALL else region
        verdict = narrow(db, situation, region).verdict
        earlier = db.rows("reports_of_day", date=date, region=own)
        untold = untold_in_region(db, date, own) if own else untold_corrections(db, date)
        if earlier and earlier[-1].digest == verdict and not untold:
            continue
        kind, topic = ("regional", f"{own}/{len(earlier) + 1}") if own else ("report", str(len(earlier) + 1))
        mailing = Mailing(kind, date, topic, _languages(workspace, managers), digest=verdict, region=own)
        with db.transaction():
            if own:
                note_told_in_region(db, date, own)
            else:
                note_told(db, date)
            in_language = partial(write, situation, bool(earlier))
            posted += post_in_languages(workspace, mailing, partial(_for_region, in_language, region), now)
    return posted


def post_digest(
    workspace: Workspace, situation: Situation, write: Callable[[str, str], Content], now: dt.datetime
) -> int:
    """Post the digest of the seven days up to the situation's, to the managers who have had none for its week.

    `write` is given a language and a region. Returns the number of messages posted.
    """
    week, posted = load_week_rule(workspace.profile).label(situation.date), 0
    for region, managers in managers_by_region(workspace, situation.regions).items():
        own = None if region == ALL else region
        if not workspace.db.rows("digests_sent", week=week, region=own):
            mailing = Mailing(
                "weekly", situation.date, region, _languages(workspace, managers), digest=week, region=own
            )
            with workspace.db.transaction():
                posted += post_in_languages(workspace, mailing, partial(_for_region, write, region), now)
    return posted


def last_day_of_digest(workspace: Workspace, date: dt.date | None, now: dt.datetime) -> dt.date:
    """`date`, or else the end of the last whole week. It must have been run, since a week has only one digest."""
    if date is None:
        rule, today = load_week_rule(workspace.profile), workspace.profile.day_of(now)
        days = (today - dt.timedelta(ago) for ago in count(1))
        date = next(day for day in days if rule.label(day) != rule.label(today))
    if (workspace.db.row("state").last_run_date or dt.date.min) < date:
        raise UsageError(
            f"The digest would end on {date}, which no run has reached. "
            f"Call `tocsin run --date {date}` first, or give an earlier --date."
        )
    return date


def _languages(workspace: Workspace, addresses: list[str]) -> dict[str, str]:
    return {address: language_of(workspace.settings, address) for address in addresses}


def _for_region(write: Callable[[str, str], Content], region: str, language: str) -> Content:
    return write(language, region)
