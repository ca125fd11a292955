"""`tocsin check`."""

import datetime as dt
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import App

from tocsin.cli.arguments import DAY, DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import print_table, say
from tocsin.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def check(
    file: Path,
    /,
    *,
    counts: bool = False,
    date: Annotated[dt.date | None, DAY] = None,
    profile: ProfileOption = "taiwan",
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Validate one feed, and print its findings.

    Args:
        file: A visit feed or a count feed: CSV, xlsx, xls, Parquet, JSON Lines or HL7, perhaps in gzip or zip.
        counts: Print what `export counts` would print for it, in place of the findings.
        date: Accept visits up to this day, even if it is after today.
    """
    # Importing Great Expectations makes so many objects that sweeping them costs a quarter of the time.
    gc.disable()
    try:
        from tocsin import checking
        from tocsin.quality.rules import RULES

        checked = checking.check(file, profile=profile, date=date, date_order=date_order, encoding=encoding)
    finally:
        gc.freeze()
        gc.enable()
    print_table(checked.counts if counts else checked.findings)
    for name, found in checked.findings.groupby("rule", sort=False):
        rule = RULES[str(name)]
        fix = rule.fix.replace("set intake.date_order", "give --date-order")
        fix = fix.replace("in the setting intake.encoding", "with --encoding")
        say(f"{rule.severity.capitalize()} {name}{_where(found)}: {rule.problem} {fix}")
    if checked.balance["counted"] and checked.counts.empty:
        say(
            f"The profile {profile} defines no syndromes, so these visits give no counts. "
            'Define some in a copy of its profile.toml, or set syndromes_from = "taiwan" there.'
        )
    if checked.weeks:
        say(f"Weeks: {checked.weeks}. Each date stands for a week.")
    say("Rows: " + ", ".join(f"{fate} {rows:,}" for fate, rows in checked.balance.items()))
    if not checked.balance["counted"]:
        errors = checked.findings.query("severity == 'error'")["rule"].unique()
        raise InputError(" ".join([f"Nothing in {file} can be counted.", *(RULES[name].problem for name in errors)]))


def _where(findings: "pd.DataFrame") -> str:
    spots = findings[["file", "line"]].dropna().drop_duplicates()
    first = findings.iloc[0] if spots.empty else spots.iloc[0]
    places = [first["file"].partition("/")[2]] if "/" in first["file"] else []
    if len(spots):
        places.append(f"line {first['line']}" + (f" and {len(spots) - 1:,} more" if len(spots) > 1 else ""))
    places += list(findings["column"].dropna().unique())
    return f" ({', '.join(places)})" if places else ""


def add_commands(app: App) -> None:
    app.command(check)
