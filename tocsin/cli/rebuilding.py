"""`tocsin rebuild`."""

import datetime as dt

from cyclopts import App

from tocsin.cli.arguments import HERE, WorkspaceOption
from tocsin.cli.output import say


def rebuild(*, accept_losses: bool = False, workspace: WorkspaceOption = HERE) -> None:
    """Make the warehouse anew from the archive, as when it is lost or damaged. Nothing is sent.

    Args:
        accept_losses: Go on although an archived file is missing or altered, or a count would be lower than it was.
    """
    from tocsin.keeping import rebuilding
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    rebuilding.rebuild(space, dt.datetime.now(dt.UTC), accept_losses, say)
    say(f"Rebuilt {space.warehouse}. The next run brings the pages up to date.")


def add_commands(app: App) -> None:
    app.command(rebuild)
