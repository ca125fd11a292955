"""Checks one feed as the daily flow would, in a warehouse that lives in memory."""

import datetime as dt
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tocsin.files import read_given
from tocsin.intake.feeds import FeedReader
from tocsin.intake.options import DateOrder, make_options
from tocsin.profile import load_profile
from tocsin.quality.suites import Suites
from tocsin.register import Register
from tocsin.warehouse.aggregation import count_stale_days
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.validation import validate_deliveries


@dataclass(frozen=True, eq=False)
class CheckedFeed:
    """What `check` found.

    Attributes:
        findings: `file, line, hospital_id, column, rule, severity`, as `tocsin export findings` prints them.
        counts: `date, region, syndrome, count, visits`, as `tocsin export counts` prints them.
        balance: The numbers of rows `received`, `counted`, `merged`, `replaced` and `quarantined`.
    """

    findings: pd.DataFrame
    counts: pd.DataFrame
    balance: dict[str, int]


def check(
    file: str | Path,
    *,
    profile: str = "taiwan",
    date: dt.date | None = None,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
) -> CheckedFeed:
    """Validate and count a visit feed or a count feed. Nothing is stored, and a bad file gives findings.

    Args:
        file: The feed.
        profile: A built-in profile's name, or a profile's folder.
        date: Visits up to this day are accepted, even if it is after today.
        date_order: The order of dates such as 03/04/2024, where the file does not show it.
        encoding: The encoding of a file that is neither UTF-8 nor UTF-16.
    """
    place = load_profile(profile)
    time = RunTime.at(dt.datetime.now(dt.UTC), place, date)
    feed = FeedReader(place, make_options(date_order, encoding), time.latest_date).read(read_given(Path(file)))
    with closing(Database()) as db:
        store_deliveries(db, [Arrival(Path(file).name.encode(errors="replace").decode(), feed)], Register(), time)
        validate_deliveries(db, place, Register(), Suites())
        count_stale_days(db, place)
        findings = db.frame("export_findings")
        delivery = vars(db.row("export_deliveries"))
        return CheckedFeed(
            # Only a workspace can tell a hospital from a file's path.
            findings=findings[findings["rule"] != "hospital_unnamed"].reset_index(drop=True),
            counts=export_counts(db),
            balance={name: delivery[name] for name in ("received", "counted", "merged", "replaced", "quarantined")},
        )
