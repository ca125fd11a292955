"""Commands that prepare a workspace."""

import shutil
from importlib.resources import files
from pathlib import Path
from typing import Literal

from cyclopts import App

from tocsin.cli.arguments import HERE, ProfileOption, WorkspaceOption
from tocsin.cli.output import say
from tocsin.errors import UsageError


def init(directory: Path, /, *, profile: ProfileOption = "taiwan") -> None:
    """Make a workspace.

    Args:
        directory: Where to make it.
    """
    from tocsin.workspace import create_workspace

    create_workspace(directory, profile)
    say(
        f"Made the workspace {directory}. Next:\n"
        f"  1. Put feeds in {directory / 'inbox'}.\n"
        f"  2. List the hospitals in {directory / 'hospitals.csv'}, and set up mail in {directory / 'tocsin.toml'} "
        "(both can wait).\n"
        f"  3. Run: tocsin run -w {directory}"
    )


def customize(part: Literal["profile", "expectations"], /, *, workspace: WorkspaceOption = HERE) -> None:
    """Copy the profile or the validation suites into the workspace, where your edits take their place.

    Args:
        part: What to copy.
    """
    from tocsin.privacy import close_to_others, private_files
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    if part == "profile":
        source, target = space.profile.folder, space.root / "profiles" / space.settings.profile
    else:
        source, target = Path(str(files("tocsin.expectations"))), space.root / "expectations"
    if target.exists() or source.is_relative_to(space.root / space.settings.profile):
        raise UsageError(f"The workspace has its own {part} already, which was left as it is. Edit that.")
    with private_files():
        shutil.copytree(source, target, ignore=shutil.ignore_patterns("__*", "simulation.toml"))
    close_to_others(target)  # The copies have the modes of the installed files.
    say(f"Edit the files in {target}. The next run uses them.")


def add_commands(app: App) -> None:
    app.command(init)
    app.command(customize)
