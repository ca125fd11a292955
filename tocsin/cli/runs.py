"""Commands that run a flow."""

import datetime as dt
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from tocsin.cli.arguments import DAY, HERE, WorkspaceOption
from tocsin.cli.output import Console, say
from tocsin.errors import MailWaitingError, StepError, UsageError

_DEMO_FOLDER = Path("tocsin-demo")
_DEMO_DAILY_FILES_DAYS = 21

Wait = Annotated[bool, Parameter(help="Wait while the workspace is busy, for up to 12 hours. Meant for cron.")]


def run(*, date: Annotated[dt.date | None, DAY] = None, wait: Wait = False, workspace: WorkspaceOption = HERE) -> None:
    """Run the daily flow: ingest, validate, aggregate, detect, evaluate, report and notify.

    Args:
        date: The last visit day that the reports cover. By default yesterday, in the profile's time zone.
    """
    with _ready(workspace, "daily", date, wait) as root:
        from tocsin.flows.daily import daily

        outcome = daily(root, date)
    say(f"Report: {outcome.report}")
    _say_if_waiting(outcome.waiting_messages)


def check_feeds(
    *, date: Annotated[dt.date | None, DAY] = None, wait: Wait = False, workspace: WorkspaceOption = HERE
) -> None:
    """Take in what has arrived and send the notices about feeds, without the analysis. Meant for noon.

    Args:
        date: The last visit day that is due. By default yesterday, in the profile's time zone.
    """
    with _ready(workspace, "feeds", date, wait) as root:
        from tocsin.flows import feeds

        waiting = feeds.check_feeds(root, date)
    _say_if_waiting(waiting)


def weekly(
    *, date: Annotated[dt.date | None, DAY] = None, wait: Wait = False, workspace: WorkspaceOption = HERE
) -> None:
    """Send the managers' weekly digest and the hospitals' weekly notes, once in each week.

    Args:
        date: The last of the seven days. By default the end of the profile's last whole week.
    """
    with _ready(workspace, "weekly", date, wait) as root:
        from tocsin.flows import weekly

        waiting = weekly.weekly(root, date)
    _say_if_waiting(waiting)


def _say_if_waiting(messages: int) -> None:
    if messages:
        raise MailWaitingError(
            "The run is done, but mail is waiting in the outbox. The next run tries again, as does `tocsin mail send`."
        )


def backfill(
    *,
    first: Annotated[dt.date, DAY, Parameter(name="--from")],
    last: Annotated[dt.date, DAY, Parameter(name="--to")],
    workspace: WorkspaceOption = HERE,
) -> None:
    """Load and analyse past days, and publish the last one's pages. Nothing is sent.

    Args:
        first: The first visit day.
        last: The last visit day.
    """
    if first > last:
        raise UsageError(f"--from {first} is after --to {last}. Swap the dates.")
    with _ready(workspace, "backfill", last) as root:
        from tocsin.flows import daily

        outcome = daily.backfill(first, last, root)
    say(f"Report: {outcome.report}")


def demo(directory: Path = _DEMO_FOLDER, /, *, date: Annotated[dt.date | None, DAY] = None) -> None:
    """Simulate a national feed with outbreaks and faults, and run the daily flow on it.

    Args:
        directory: Where to make the workspace. An earlier demo there is run again.
        date: The last simulated day. By default yesterday.
    """
    from tocsin.known_outbreaks import FILE_NAME
    from tocsin.simulation import demo_scenario, simulate
    from tocsin.warehouse.deliveries import RunTime
    from tocsin.workspace import SETTINGS_FILE, Workspace, create_workspace

    is_new = not (directory / SETTINGS_FILE).exists()
    if is_new and directory.is_dir() and any(directory.iterdir()):
        raise UsageError(f"{directory} is not empty, and was left as it is. Name a new folder for the demo.")
    space = create_workspace(directory, "taiwan", simulated=True) if is_new else Workspace(directory)
    if not space.settings.simulated:
        raise UsageError(f"{directory} is a real workspace, and was left as it is. Name a new folder for the demo.")
    with space.locked(), space.opened() as db:
        last = db.row("state").last_run_date
        if last is None:
            last = RunTime.at(dt.datetime.now(dt.UTC), space.profile, date).date
            simulation = simulate(space.profile, demo_scenario(space.profile, last))
            simulation.write_register(space.root / "hospitals.csv")
            simulation.write_planted(space.root / "simulated_planted.csv")
            simulation.write_known_outbreaks(space.root / FILE_NAME)
            simulation.write_feeds(space.inbox, last + dt.timedelta(1), last - dt.timedelta(_DEMO_DAILY_FILES_DAYS))
            say(
                f"Simulated {len(simulation.visits):,} visits to {len(simulation.hospitals)} hospitals. "
                f"What was planted is in {directory / 'simulated_planted.csv'}."
            )
    run(date=date or last, workspace=directory)


@contextmanager
def _ready(directory: Path, flow: str, date: dt.date | None, wait: bool = False) -> Iterator[str]:
    """Hold the workspace and start Prefect. Wrong settings and a busy warehouse show first, without the wait."""
    began = time.monotonic()
    from tocsin.flows.session import prefect_session, secrets_on_demand, without_collection

    with without_collection():
        from tocsin.operation.attendance import attended
        from tocsin.operation.notices import log

    with ExitStack() as stack:
        console = stack.enter_context(closing(Console()))
        log.addHandler(console)
        stack.callback(log.removeHandler, console)
        if not sys.warnoptions:  # The libraries' remarks are for their developers.
            stack.enter_context(warnings.catch_warnings(action="ignore"))
        load_secret = stack.enter_context(secrets_on_demand(directory.resolve(), console))
        try:
            with attended(directory, flow, date, wait, load_secret) as attendance:
                with ExitStack() as warehouse:
                    attendance.open(warehouse)
                say("Starting Prefect")
                space = attendance.space
                will_validate = flow != "weekly" and any(files for _, _, files in os.walk(space.inbox))
                with prefect_session(space.root, console, meanwhile=space.suites.prepare if will_validate else None):
                    yield str(attendance.root)
        except StepError as error:
            if sys.stderr.isatty():  # A terminal keeps no log.
                error.add_note(f"The text: {error.detail}")
            raise
    say(f"Done in {time.monotonic() - began:,.0f} s")


def add_commands(app: App) -> None:
    app.command(demo)
    app.command(run)
    app.command(check_feeds)
    app.command(weekly)
    app.command(backfill)
