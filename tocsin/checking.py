"""Checks one feed as the daily flow would, in a warehouse that lives in memory."""

import datetime as dt
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from tocsin.files import read_given
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.intake.options import DateOrder, make_options
from tocsin.intake.weekly import add_up, fill_zeros
from tocsin.intake.weeks import load_week_rule
from tocsin.profile import Profile, load_profile
from tocsin.quality.suites import Suites
from tocsin.register import Register
from tocsin.warehouse.aggregation import count_stale_days
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.validation import validate_deliveries

_FATES = ("received", "counted", "merged", "replaced", "quarantined")


@dataclass(frozen=True, eq=False)
class CheckedFeed:
    """What `check` found.

    Attributes:
        findings: `file, line, hospital_id, column, rule, severity`, as `tocsin export findings` prints them.
        counts: `date, region, syndrome, count, visits`, as `tocsin export counts` prints them.
        balance: The numbers of rows `received`, `counted`, `merged`, `replaced` and `quarantined`.
        weeks: For a file of weekly counts, which weeks it covers and how they are numbered. Each date in `counts`
            then stands for a week.
    """

    findings: pd.DataFrame
    counts: pd.DataFrame
    balance: dict[str, int]
    weeks: str | None = None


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
    name = Path(file).name.encode(errors="replace").decode()
    feed = FeedReader(place, make_options(date_order, encoding), time.latest_date).read(read_given(Path(file)))
    arrivals = Arrival(name, feed, sha256=name).parts()
    if len(arrivals) == 1 and arrivals[0].feed.weekly:
        return _check_weeks(arrivals[0], arrivals[0].feed.weekly, place, time)
    return _check(arrivals, place, time)


def _check(arrivals: list[Arrival], place: Profile, time: RunTime) -> CheckedFeed:
    with closing(Database()) as db:
        store_deliveries(db, arrivals, Register(), time)
        validate_deliveries(db, place, Register(), Suites())
        count_stale_days(db, place)
        findings = db.frame("export_findings")
        sums = db.frame("export_deliveries")[[*_FATES, "duplicate"]].sum()
        sums["replaced"] += sums["duplicate"]
        return CheckedFeed(
            # Only a workspace can tell a hospital from a file's path.
            findings=findings[findings["rule"] != "hospital_unnamed"].reset_index(drop=True),
            counts=export_counts(db),
            balance={fate: int(sums[fate]) for fate in _FATES},
        )


def _check_weeks(arrival: Arrival, weekly: Feed, place: Profile, time: RunTime) -> CheckedFeed:
    """Count the weeks as if they were days, here where nothing is kept, and still report that a run would not."""
    rows = pd.DataFrame(weekly.rows)
    if weekly.omits_zeros:
        is_sound = rows["date"].notna() & (rows["count"] >= 0)
        keys = [name for name in weekly.rows if name not in ("line", "count", "total")]
        rows = pd.concat([add_up(rows.loc[is_sound], keys), rows.loc[~is_sound]]).sort_index()
    kept = {name: column[rows.index] for name, column in weekly.rows.items()}
    kept |= {name: rows[name].to_numpy() for name in ("count", "total")}
    feed = replace(weekly, rows=kept, faults=arrival.feed.faults + weekly.faults)
    checked = _check([replace(arrival, feed=feed)], place, time)
    checked.balance["merged"] += len(weekly.rows["line"]) - len(rows)
    if checked.counts.empty:
        return checked
    rule = load_week_rule(place)
    first, last = (rule.label(day.date()) for day in checked.counts["date"].agg(["min", "max"]))
    checked = replace(checked, weeks=f"{first} to {last} ({rule.name})")
    if not weekly.omits_zeros:
        return checked
    keys = ["date", "region", "syndrome"]
    return replace(
        checked,
        # It is the profile itself that names a published file's syndrome.
        findings=checked.findings.query("rule != 'syndrome_unknown'").reset_index(drop=True),
        counts=fill_zeros(checked.counts.astype({"visits": "Int64"}), keys[1:], 0).sort_values(keys, ignore_index=True),
    )
