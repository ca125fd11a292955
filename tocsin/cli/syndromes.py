"""Commands that show the syndromes' definitions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter, validators

from tocsin.cli.arguments import HERE
from tocsin.cli.output import print_table, say
from tocsin.errors import UsageError

if TYPE_CHECKING:
    from tocsin.profile import Profile

Place = Annotated[
    str | None,
    Parameter(
        help="taiwan, generic, or a profile's folder. By default the profile of the workspace here, else taiwan."
    ),
]
Space = Annotated[Path | None, Parameter(name=["--workspace", "-w"], help="Use this workspace's profile.")]


def list_(*, profile: Place = None, workspace: Space = None) -> None:
    """Print each syndrome with its ages, the sizes of its code lists, and its terms."""
    from tocsin.explaining import list_syndromes

    print_table(list_syndromes(_choose_profile(profile, workspace)))


def complaints(*, profile: Place = None, workspace: Space = None) -> None:
    """Print the standard pick-list of chief complaints, for hospitals to offer at triage."""
    from tocsin.explaining import list_complaints

    print_table(list_complaints(_choose_profile(profile, workspace)))


def explain(
    *visit: str,
    age: Annotated[int | None, Parameter(validator=validators.Number(gte=0))] = None,
    fever: bool = False,
    icd_version: Literal[9, 10] | None = None,
    profile: Place = None,
    workspace: Space = None,
) -> None:
    """Say why a visit is or is not in each syndrome.

    Args:
        visit: Its diagnosis codes, its chief complaint in quotes, or both.
        age: Its age in years.
        fever: It has a fever flag, or a fever was measured.
        icd_version: The revision of a V or E code that both have.
    """
    from tocsin.explaining import explain_visit, sort_evidence, usable_codes

    if not (visit or fever):
        raise UsageError('Give a code or a complaint, as in: tocsin syndromes explain "fever and cough"')
    place = _choose_profile(profile, workspace)
    if not place.active_syndromes:
        raise UsageError(
            f"{place.folder} defines no syndromes. Run `tocsin customize profile`, then define some in profile.toml "
            'or set syndromes_from = "taiwan" there.'
        )
    codes, complaint = sort_evidence(list(visit), icd_version or 0)
    if usable_codes(place, codes):
        say("Judged by its codes" + (" alone: a complaint counts only without one." if complaint or fever else "."))
    else:
        reading = place.complaints.read(complaint, fever)
        stated, denied = (", ".join(sorted(found)) or "none" for found in (reading.stated, reading.denied))
        say(f"No usable code, so judged as a complaint. Symptoms stated: {stated}. Denied: {denied}.")
        if not reading.is_informative:
            say("The complaint is not informative, so the visit does not count as judged.")
    print_table(explain_visit(place, codes, complaint, age=age, has_fever=fever))


def _choose_profile(name: str | None, workspace: Path | None) -> "Profile":
    from tocsin.profile import load_profile
    from tocsin.workspace import SETTINGS_FILE, Workspace

    if name and workspace:
        raise UsageError("Give --profile or -w, not both: a workspace names its own profile.")
    if workspace or (not name and (HERE / SETTINGS_FILE).is_file()):
        return Workspace(workspace or HERE).profile
    return load_profile(name or "taiwan")


def add_commands(app: App) -> None:
    group = App(name="syndromes", help="Show how syndromes are defined, and why a code or complaint matches.")
    group.command(list_, name="list")
    group.command(explain)
    group.command(complaints)
    app.command(group)
