"""`tocsin status` and `tocsin doctor`."""

import datetime as dt
import json
from typing import Annotated, Any

from cyclopts import App, Parameter

from tocsin.cli.arguments import HERE, WorkspaceOption
from tocsin.cli.output import Console, show
from tocsin.errors import UsageError

_MOST_FEEDS = 10


def status(*, as_json: Annotated[bool, Parameter(name="--json")] = False, workspace: WorkspaceOption = HERE) -> None:
    """Print the last good run, stale feeds and waiting mail. It answers at once, also during a run.

    Args:
        as_json: Print one JSON object, for a monitor. Its `problems` are empty when all is well.
    """
    from tocsin.operation.status import read_status

    try:
        if not (workspace / "tocsin.toml").is_file():
            raise UsageError(f"{workspace.resolve()} is not a workspace: it has no tocsin.toml. Name one with -w DIR.")
        facts = read_status(workspace, dt.datetime.now(dt.UTC))
    except OSError as error:
        raise UsageError(f"{error.filename} cannot be read: {error.strerror}. Ask as the workspace's owner.") from None
    show(json.dumps(facts, indent=2) if as_json else "\n".join(_describe(facts)))


def _describe(facts: dict[str, Any]) -> list[str]:
    def word(run: dict[str, Any]) -> str:
        began = f"{dt.datetime.fromisoformat(run['started_at']).astimezone():%Y-%m-%d %H:%M %Z}"
        date, step = (f" {joint} {run[key]}" if run[key] else "" for joint, key in (("for", "date"), ("in", "step")))
        return f"{run['flow']}{date}, begun {began}: {run['outcome']}{step}"

    good, feeds, waiting = facts["last_good_run"], facts["stale_feeds"], facts["waiting_mail"]
    lines = [f"Problems: {', '.join(facts['problems']).replace('_', ' ') or 'none'}"]
    lines.append(f"Last good run: {word(good) if good else 'none'}")
    for run in facts["last_runs"].values():
        if run != good:
            lines += [f"Latest {word(run)}", *(f"  {error}" for error in run["errors"])]
    if facts["running"]:
        lines.append(f"Now: {word(facts['running'])}")
    lines.append(f"Serving: {'yes' if facts['serving'] else 'no'}")
    if feeds is None or facts["feeds_date"] is None:
        lines.append("Stale feeds: not known before a run")
    else:
        lines.append(f"Stale feeds on {facts['feeds_date']}: {len(feeds)}")
        for feed in feeds[:_MOST_FEEDS]:
            lines.append(
                f"  {feed['hospital_id']}: {feed['status']}, last in order {feed['last_good_date'] or 'never'}"
            )
        if len(feeds) > _MOST_FEEDS:
            lines.append(f"  and {len(feeds) - _MOST_FEEDS} more, which --json lists")
    if facts["failed_detectors"]:
        lines.append(f"Failed detectors: {', '.join(facts['failed_detectors'])}")
    return [*lines, f"Waiting mail: {'not known before a run' if waiting is None else waiting}"]


def doctor(*, workspace: WorkspaceOption = HERE) -> None:
    """Check the settings, the register, the warehouse, the disk, privacy, mail and Dask. Nothing is sent."""
    from tocsin.flows.session import secrets_on_demand
    from tocsin.operation.doctor import examine

    faults = []
    with secrets_on_demand(workspace.resolve(), Console()) as load_secret:
        for check, result, text in examine(workspace.resolve(), load_secret, _try_dask):
            show(f"{result:<8}{check:<10}{text}")
            faults += [check] * (result == "fault")
    if faults:
        raise UsageError(f"Mend what is marked as a fault: {', '.join(dict.fromkeys(faults))}.")


def _try_dask(address: str) -> str:
    from tocsin.tasks.dask_cluster import try_scheduler

    return try_scheduler(address)


def add_commands(app: App) -> None:
    app.command(status)
    app.command(doctor)
