"""`tocsin quality`: the quality officer's commands."""

import datetime as dt
from dataclasses import astuple
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter

from tocsin.cli.arguments import DAY, HERE, WorkspaceOption
from tocsin.cli.output import print_table, say
from tocsin.errors import UsageError

if TYPE_CHECKING:
    from tocsin.workspace import Workspace

Hospital = Annotated[str | None, Parameter(help="Only this hospital, by its id.")]
File = Annotated[str | None, Parameter(help="Only files whose path in the inbox contains this.")]
First = Annotated[dt.date | None, DAY, Parameter(name="--from", help="The first day that files stand for.")]
Last = Annotated[dt.date | None, DAY, Parameter(name="--to", help="The last day that files stand for.")]

_PATIENT_DATA = "These rows are patient data. Keep them on this machine."
_GROUP_COLUMNS = ["rule", "severity", "hospital_id", "findings", "files", "first_date", "last_date"]


def list_findings(
    *,
    rule: str | None = None,
    hospital: Hospital = None,
    severity: Literal["error", "warning", "info"] | None = None,
    file: File = None,
    first: First = None,
    last: Last = None,
    waived: bool = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Print the findings by rule and hospital, the gravest first, with what is wrong, its effect and the fix.

    Args:
        rule: Only this rule.
        severity: Only findings this grave.
        waived: Also list what is waived.
    """
    import pandas as pd

    from tocsin.reports.wording import Words
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    with space.opened(read_only=True) as db:
        _check_rule(space, rule)
        db.run("chosen_findings", rule=rule, hospital_id=hospital, severity=severity, file=file, first=first, last=last)
        groups = db.rows("finding_groups")
    words, rules, today = Words(space.settings.language, space.profile), space.suites.rules, _today(space)
    rows = []
    for group in groups:
        waiver = space.waivers.find(group.rule, group.hospital_id, today)
        problem, fix = words.rule(group.rule, rules)
        if waived or not waiver:
            said = [waiver and str(waiver.until), problem, words(f"effect.{group.effect}"), fix]
            rows.append([*(getattr(group, name) for name in _GROUP_COLUMNS), *said])
    print_table(pd.DataFrame(rows, columns=[*_GROUP_COLUMNS, "waived_until", "problem", "effect", "fix"]))
    if len(rows) < len(groups):
        say(f"Waived, and so left out: {len(groups) - len(rows)}. Add --waived to see them.")


def show(
    rule: str,
    /,
    *,
    hospital: Hospital = None,
    file: File = None,
    first: First = None,
    last: Last = None,
    limit: int = 1000,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Print the rows that break a rule, as they were sent. This is patient data.

    Args:
        rule: A rule that `tocsin quality list` names.
        limit: The most rows to print. The newest files come first.
    """
    from tocsin.archive import offending_rows
    from tocsin.workspace import Workspace

    if limit < 1:
        raise UsageError(f"--limit is {limit}. Give 1 or more.")
    space = Workspace(workspace)
    with space.opened(read_only=True) as db:
        _check_rule(space, rule)
        db.run("chosen_findings", rule=rule, hospital_id=hospital, severity=None, file=file, first=first, last=last)
        lines = db.rows("offending_lines", most=min(limit, 2**31))
    print_table(offending_rows(space, lines))
    say(f"Shown: {len(lines):,} of {lines[0].lines:,}. {_PATIENT_DATA}" if lines else "No row breaks this rule.")
    if purged := sum(line.is_purged for line in lines):
        say(f"Without their cells: {purged:,}, since retention has purged their files.")


def visits(
    syndrome: str,
    /,
    *,
    date: Annotated[dt.date, DAY],
    region: str = "all",
    hospital: Hospital = None,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Print the visits behind a count, with the files and lines that each came from. This is patient data.

    Args:
        syndrome: As `tocsin export counts` names it.
        date: The visit day.
        region: As `tocsin export counts` names it.
    """
    from tocsin.profile import ALL, UNKNOWN
    from tocsin.warehouse.tracing import visits_behind
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    regions = [ALL, *space.profile.regions, UNKNOWN]
    if space.profile.regions and region not in regions:
        raise UsageError(f"There is no region {region!r}. Choose from {', '.join(regions)}.")
    with space.opened(read_only=True) as db:
        count = db.row("stored_count", date=date, syndrome=syndrome, region=region, hospital_id=hospital)
        if syndrome not in space.profile.active_syndromes and not count.reported:
            known = ", ".join(space.profile.active_syndromes) or "none"
            raise UsageError(f"No visit is counted under {syndrome!r}. The profile's syndromes are: {known}.")
        found = visits_behind(db, space.profile, date, syndrome, region, hospital)
    print_table(found)
    say(f"Visits: {len(found):,}. {_PATIENT_DATA}")
    if count.reported:
        say(f"Another {count.reported:,} came in count feeds, which name no visits.")
    if count.purged:
        say(f"Another {count.purged:,} are counted, but retention has purged the visits.")
    if count.of_visits != len(found):
        say(
            f"Warning: the stored count is {count.of_visits:,}, by an earlier definition or from fewer files. "
            "The next run counts again."
        )


def waive(
    rule: str,
    /,
    *,
    reason: str,
    until: Annotated[dt.date, DAY],
    hospital: Hospital = None,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Silence a rule's findings for a time. No count changes.

    Args:
        rule: A rule that `tocsin quality list` names, or feed_gap to stop the notices about a feed.
        reason: Why. It is shown on the quality page, so name no patient.
        until: The last day on which the waiver holds.
    """
    from tocsin.quality.waivers import FEED_GAP, Waiver
    from tocsin.register import UNNAMED
    from tocsin.workspace import Workspace

    if not reason.strip():
        raise UsageError("--reason is empty. Say why the finding is accepted.")
    space = Workspace(workspace)
    with space.locked(), space.opened(read_only=True) as db:
        _check_rule(space, None if rule == FEED_GAP else rule)
        known = {None, UNNAMED, *space.register.hospitals, *(row.hospital_id for row in db.rows("known_hospitals"))}
        db.run("chosen_findings", rule=rule, hospital_id=hospital, severity=None, file=None, first=None, last=None)
        if hospital not in known and not db.rows("finding_groups"):
            raise UsageError(f"No hospital has the id {hospital!r}. Give it as `tocsin quality list` does.")
        if until < (db.row("state").last_run_date or _today(space)):
            raise UsageError(
                f"--until {until} is before the latest report, so it would waive nothing. Give a later day."
            )
        space.waivers.add(Waiver(rule, hospital, until, " ".join(reason.split())))
    say(f"Waived {rule} for {hospital or 'all hospitals'} until {until}. The next run's quality page shows it.")


def unwaive(rule: str, /, *, hospital: Hospital = None, workspace: WorkspaceOption = HERE) -> None:
    """End a waiver now.

    Args:
        rule: The waived rule.
    """
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    with space.locked():
        space.waivers.remove(rule, hospital)
    say(f"{rule} is no longer waived for {hospital or 'all hospitals'}.")


def waivers(*, workspace: WorkspaceOption = HERE) -> None:
    """Print the waivers, those that have ended too."""
    import pandas as pd

    from tocsin.quality.waivers import COLUMNS
    from tocsin.workspace import Workspace

    kept = Workspace(workspace).waivers
    print_table(pd.DataFrame(map(astuple, kept.all), columns=COLUMNS).astype({"until": str}))
    for warning in kept.warnings:
        say(f"Warning: {warning}")


def reprocess(
    *,
    file: File = None,
    everything: Annotated[bool, Parameter(name="--all")] = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Read rejected files and files with quarantined rows again, after mending the register or the settings.

    Args:
        everything: Read the other files again too, as after changing an alias, an encoding or a suite.
    """
    from tocsin import archive
    from tocsin.workspace import Workspace

    space = Workspace(workspace)
    with space.locked(), space.opened() as db:
        before = db.row("uncounted")
        done = archive.reprocess(space, dt.datetime.now(dt.UTC), file, everything)
        after = db.row("uncounted")
    for warning in done.warnings:
        say(f"Warning: {warning}")
    say(
        f"Files read again: {done.files:,}. "
        f"Quarantined rows: {before.quarantined_rows:,} before, {after.quarantined_rows:,} now. "
        f"Rejected files: {before.rejected_files:,} before, {after.rejected_files:,} now.\n"
        "The counts are up to date. The next run brings alerts and pages up to date."
    )


def _today(space: "Workspace") -> dt.date:
    return space.profile.day_of(dt.datetime.now(dt.UTC))


def _check_rule(space: "Workspace", rule: str | None) -> None:
    known = {*space.suites.rules, *(row.rule for row in space.db.rows("found_rules"))}
    if rule is not None and rule not in known:
        near = "".join(f" Did you mean {name}?" for name in get_close_matches(rule, known, 1))
        raise UsageError(f"There is no rule {rule!r}.{near} `tocsin quality list` names those that are broken.")


def add_commands(app: App) -> None:
    quality = App(name="quality", help="List, inspect and waive findings, and reprocess quarantined rows.")
    quality.command(list_findings, name="list")
    for command in (show, visits, waive, unwaive, waivers, reprocess):
        quality.command(command)
    app.command(quality)
