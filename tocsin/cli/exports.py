"""`tocsin export`."""

import datetime as dt
from typing import Annotated, Literal

from cyclopts import App

from tocsin.cli.arguments import DAY, HERE, WorkspaceOption
from tocsin.cli.output import print_table, say
from tocsin.errors import UsageError


def export(
    table: Literal[
        "counts", "feeds", "alerts", "events", "findings", "deliveries", "detections", "clusters", "nowcast"
    ],
    /,
    *,
    by: list[str] | None = None,
    as_of: Annotated[dt.date | None, DAY] = None,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Print a table of the warehouse as CSV.

    Args:
        table: Counts by day, region and syndrome; each feed's status by day; each series in an alert, by day; each
            alert from its start to its end; each fault found; each file and what became of its rows; every
            detector's result; each day's search for clusters; or the last seven days' counts, with what they are
            expected to become.
        by: Break counts down further, by any of age,county,hospital,sex.
        as_of: Give the counts as they were known on the morning of this day, after the run for the day before.
    """
    from tocsin.keeping.exporting import export_table
    from tocsin.workspace import Workspace

    if by and table != "counts":
        raise UsageError(f"--by goes with counts only. Leave it out for {table}.")
    if as_of and table != "counts":
        raise UsageError(
            f"--as-of goes with counts only: no past version of {table} is kept. "
            "The pages in published/ and the mail in outbox/ show what was said on a past day."
        )
    breakdowns = [name.strip() for names in by or () for name in names.split(",")]
    space = Workspace(workspace)
    found = export_table(space, table, breakdowns, as_of, space.profile.day_of(dt.datetime.now(dt.UTC)))
    print_table(found.rows)
    if found.copied_at:
        moment = found.copied_at.astimezone(space.profile.timezone)
        say(f"Warning: the warehouse is busy, so this is what was known to the run of {moment:%Y-%m-%d %H:%M}.")


def add_commands(app: App) -> None:
    app.command(export)
