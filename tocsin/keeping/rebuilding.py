"""Makes the warehouse anew from the archive and the ledger. It is built beside the old one, and swapped in last."""

import datetime as dt
import os
from collections.abc import Callable, Sequence
from contextlib import closing

from tocsin.archive import is_machine_trouble
from tocsin.errors import BusyError, InputError
from tocsin.keeping.analysts import publish_copy
from tocsin.keeping.editions import last_edition, record_edition
from tocsin.keeping.future import is_far_ahead
from tocsin.keeping.rereading import Rereading
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.clusters import find_clusters
from tocsin.warehouse.database import Database, NewerFormatError
from tocsin.warehouse.detection import plan_detection, run_job, store_detections
from tocsin.warehouse.history import check_history
from tocsin.warehouse.nowcasts import store_nowcasts
from tocsin.warehouse.rewriting import discard, log_of, swap_in
from tocsin.warehouse.validation import validate_deliveries
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import read_known_leniently

Say = Callable[[str], None]

_MOST_NAMED = 10
_OR_ACCEPT = "or add --accept-losses to go on with lower counts. The warehouse was left as it is."


def rebuild(workspace: Workspace, now: dt.datetime, accept_losses: bool, say: Say) -> None:
    """Unless `accept_losses`, stop rather than lose a file's rows or lower a count. Nothing is sent."""
    fresh = workspace.warehouse.with_name(f"{workspace.warehouse.name}.rebuilding")
    with workspace.locked():
        _save_what_is_left(workspace, now, say)
        discard(fresh)
        try:
            with closing(Database(fresh)) as workspace.db:
                _read(workspace, now, accept_losses, say)
                _compare(workspace, now, accept_losses, say)
                _analyse(workspace, say)
                workspace.db.execute("CHECKPOINT")
            _set_aside(workspace, say)
            swap_in(fresh, workspace.warehouse)
        finally:
            discard(fresh)
        with workspace.opened() as db:
            publish_copy(db, workspace.parquet, now)


def _save_what_is_left(workspace: Workspace, now: dt.datetime, say: Say) -> None:
    """If the old warehouse can be read, bring the ledger up to date from it."""
    if not workspace.warehouse.exists():
        return
    try:
        with workspace.opened() as db:
            if (last := db.row("state").last_run_date) and not db.row("backlog").has_work:
                record_edition(db, workspace.profile, last, now)
            workspace.ledger.save(db, verify=True)
    except (BusyError, NewerFormatError):
        raise
    except Exception as error:  # A damaged file can fail in any way, and the error may quote a visit.
        if is_machine_trouble(error):
            raise
        say(f"Warning: {workspace.warehouse} is damaged or out of date, so nothing is taken from it.")


def _read(workspace: Workspace, now: dt.datetime, accept_losses: bool, say: Say) -> None:
    db = workspace.db
    has_ledger = workspace.ledger.restore(db)
    db.run("begin_rebuild")
    archive = Rereading(workspace)
    if archive.lost and not accept_losses:
        raise InputError(
            f"Missing or altered in {workspace.archive}: {_name_some(archive.lost)}. Use a backup, {_OR_ACCEPT}"
        )
    if gone := archive.lost + archive.lost_without_rows:
        say(f"Warning: missing or altered in {workspace.archive}: {_name_some(gone)}.")
    if not has_ledger:
        say(
            f"Warning: there is no {workspace.ledger.folder}, so the record of what was sent, the past mornings' "
            "counts and the counts of purged days, if any, cannot be restored. The next run may repeat mail."
        )
    if archive.unlisted:
        say(f"Warning: files that no ledger lists, taken in the order of their times: {len(archive.unlisted):,}.")
    if unstored := archive.never_stored():
        say(f"Warning: archived but never counted, and left out: {_name_some(unstored)}. To count one, deliver it.")

    say("Reading the archive")
    if unread := archive.read_listed(now):
        if not accept_losses:
            raise InputError(f"No longer readable: {_name_some(unread)}. Undo any change to [intake], {_OR_ACCEPT}")
        say(f"Warning: no longer counted, with the finding archive_lost: {_name_some(unread)}.")
    archive.read_unlisted()
    if not has_ledger:
        db.run("note_errors_told")

    say(f"Counting: deliveries {db.row('last_delivery_id').delivery_id:,}")
    validate_deliveries(db, workspace.profile, workspace.register, workspace.suites)
    count_stale_days(db, workspace.profile)
    last = db.row("state").last_run_date
    if last is None and archive.unlisted:
        last = db.row("last_counted_day", last=archive.unlisted[-1].day - dt.timedelta(1)).date
    if last and is_far_ahead(db, last, today := workspace.profile.day_of(now)):
        say(f"Warning: the run for {last}, which has not come, is forgotten. Remove {workspace.pages_of(last)}.")
        last = today - dt.timedelta(1)
        db.run("forget_future_runs", last=last)
    if last:
        judge_feeds(db, last, last, workspace.settings.feeds.partial_below)
        check_history(db, workspace.profile, workspace.suites)


def _compare(workspace: Workspace, now: dt.datetime, accept_losses: bool, say: Say) -> None:
    """Files are read with today's settings, register and suites, which may not be those that they first met."""
    db = workspace.db
    before, last = last_edition(db), db.row("state").last_run_date
    if last:
        record_edition(db, workspace.profile, last, now)
    changes = db.rows("edition_changes", edition=before.edition) if before else []
    if (fallen := [str(day.date) for day in changes if day.has_fallen]) and not accept_losses:
        raise InputError(
            f"Counts would be lower than the last run left them, on {_name_some(fallen)}. Files are read with today's "
            f"register, profile, settings and suites: undo any change, such as a hospital taken out, {_OR_ACCEPT}"
        )
    if changes:
        say(f"Warning: counts differ from the last run's on {_name_some([str(day.date) for day in changes])}.")


def _analyse(workspace: Workspace, say: Say) -> None:
    db, settings = workspace.db, workspace.settings
    if not (last := db.row("state").last_run_date):
        return
    say("Detecting")
    known, warnings = read_known_leniently(workspace, last)
    plan = plan_detection(db, workspace.alert_rules, settings.detect.methods, known)
    for warning in warnings + store_detections(db, plan, [run_job(job) for job in plan.jobs]):
        say(f"Warning: {warning}")
    find_clusters(db, workspace.profile, workspace.register, settings.clusters)
    store_nowcasts(db, settings.feeds.partial_below)
    raise_alerts(db, workspace.profile, settings.alerts.budget, settings.feeds.min_coverage)


def _set_aside(workspace: Workspace, say: Say) -> None:
    """Give the old warehouse a second name, and take away its log, which must not be applied to the new one."""
    old = workspace.warehouse
    kept = old.with_name(f"{old.name}.before-rebuild")
    if old.exists() and not (kept.exists() and kept.samefile(old)):
        discard(kept)
        os.link(old, kept)
        say(f"The old warehouse is kept as {kept}. Remove it when you no longer need it.")
    if log_of(old).exists():
        log_of(old).replace(log_of(kept))


def _name_some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
