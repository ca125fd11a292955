"""`tocsin export`."""

from typing import Literal

from cyclopts import App

from tocsin.cli.arguments import HERE, WorkspaceOption
from tocsin.cli.output import print_table
from tocsin.errors import UsageError


def export(
    table: Literal["counts", "feeds", "alerts", "events", "findings", "deliveries", "detections"],
    /,
    *,
    by: list[str] | None = None,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Print a table of the warehouse as CSV.

    Args:
        table: Counts by day, region and syndrome; each feed's status by day; each series in an alert, by day; each
            alert from its start to its end; each fault found; each file and what became of its rows; or every
            detector's result.
        by: Break counts down further, by any of age,county,hospital,sex.
    """
    from tocsin.warehouse.exports import export_counts
    from tocsin.workspace import Workspace

    if by and table != "counts":
        raise UsageError(f"--by goes with counts only. Leave it out for {table}.")
    breakdowns = [name.strip() for names in by or () for name in names.split(",")]
    with Workspace(workspace).opened(read_only=True) as db:
        frame = export_counts(db, breakdowns) if table == "counts" else db.frame(f"export_{table}")
    print_table(frame)


def add_commands(app: App) -> None:
    app.command(export)
