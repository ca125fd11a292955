"""The period that a list of cases covers. A list shows when there were cases, and not when anyone was looking."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from tocsin.errors import InputError, UsageError
from tocsin.intake.travel import Dated

# A silence at an end of the list that is less likely than this is taken for the list's end.
_LEAST_CHANCE = 0.01
# To start or stop on a case adds about one case. With fewer days of cases than this, that is worth a warning.
_FEW = 20


@dataclass(frozen=True)
class Period:
    """`ends_on_case` says that `last` is known only as a patient's date."""

    first: dt.date
    last: dt.date
    ends_on_case: bool
    notes: list[str]


def find_period(
    listed: Dated, first: dt.date | None, last: dt.date | None, today: dt.date, travel: tuple[dt.date, dt.date] | None
) -> Period:
    """An end that is not given is the list's own; or that of `travel`, if the list may well have been silent so long.

    A period that began and ended on a case would overstate the rate: one case alone would be one a day.
    """
    rows = listed.rows
    if rows.empty and not (first and last):
        raise InputError(f"{listed.source} has no cases. If there were none, give the period as --from and --to.")
    # One mistyped year would turn all the days up to it into days without imports.
    late = rows.index[rows["date"] > pd.Timestamp(today)]
    if len(late) and not (last or listed.is_numbered):
        raise InputError(f"{listed.source}, line {late[0]}: the date is in the future. Correct it.")
    totals = rows.groupby("date")["value"].sum()
    start, end = first or totals.index[0].date(), last or totals.index[-1].date()
    if start > end:
        raise UsageError(f"The period would run from {start} back to {end}. Check --from and --to.")
    # A row without imports says how far the list reaches.
    is_start_open, is_end_open = not first and totals.iloc[0] > 0, not last and totals.iloc[-1] > 0
    own, notes = (start, end), []
    if travel:
        earliest, latest = travel
        if not listed.is_numbered:
            earliest, latest = max(earliest, dt.date(start.year, 1, 1)), min(latest, dt.date(end.year, 12, 31))
        if is_start_open and _may_be_silent(totals, (start - earliest).days):
            start, is_start_open = earliest, False
        # Travellers for days to come are a forecast, and say nothing of when the list was made.
        if is_end_open and latest < today and _may_be_silent(totals, (latest - end).days):
            end, is_end_open = latest, False
    if (start, end) != own:
        notes.append(
            f"The case list is taken to cover {start} to {end}, with no import before its first row or after its "
            "last. If it covers less or more, give --from and --to."
        )
    if (is_start_open or is_end_open) and len(totals) < _FEW:
        notes.append(
            "The case list is short, and its period starts or stops on a case, so the estimate is too high. "
            "Give the period in which cases were looked for, as --from and --to."
        )
    ends_on_case = is_end_open or (listed.is_line_list and not last and end == own[1])
    return Period(start, end, bool(ends_on_case), notes)


def _may_be_silent(totals: "pd.Series[float]", days: int) -> bool:
    """At a steady rate, with n dates over a span S, the next gap is over g with the chance (S / (S + g))^(n - 1)."""
    span = (totals.index[-1] - totals.index[0]).days + 1
    return days >= 0 and bool((span / (span + days)) ** (len(totals) - 1) >= _LEAST_CHANCE)
