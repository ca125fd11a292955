"""The space-time scan and WSARE on pandas frames and on files, without a workspace."""

import datetime as dt
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from tocsin.clustering.count_cells import PARTIAL_BELOW, read_count_rows
from tocsin.errors import InputError, UsageError
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.intake.options import IntakeOptions
from tocsin.intake.series import read_series
from tocsin.places import PlaceKind, map_places, read_calendar
from tocsin.profile import ALL, Profile, load_profile
from tocsin.quality.rules import RULES
from tocsin.quality.suites import Suites
from tocsin.register import Register, read_register
from tocsin.studies.clusters.cells import FEWEST_WEEKS, Cells
from tocsin.studies.clusters.search import DAYS_NEEDED, HISTORY_DAYS, Method, Search, search_days
from tocsin.warehouse.aggregation import count_stale_days, judge_feeds
from tocsin.warehouse.clusters import StoredCells
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.warehouse.validation import validate_deliveries

COLUMNS = [
    *("date", "method", "syndrome", "places", "age_group", "sex", "first_date"),
    *("count", "expected", "p_value", "recurrence_days", "reason"),
]
_PROBLEMS = {
    "missing": "there is no whole feed for {date}, and the data runs from {begins} to {ends}. Choose another --date.",
    "low_coverage": "less than half of the usual data is there for {date}. Choose another --date.",
    "major_holiday": "{date} is a major holiday, which no earlier day is like. Choose another --date.",
    "short_history": f"there is too little history before {{date}}. A search needs {DAYS_NEEDED} days in a row, and "
    f"more if there are gaps or holidays, with the day's weekday in {FEWEST_WEEKS} of the six weeks before it. "
    "The data begins on {begins}. Add earlier days, or choose a later --date.",
    "nothing_to_compare": "there is nothing to compare on {date}. A scan needs cases in two places, and WSARE two "
    "values of a county, region, syndrome, age group or sex. Add such a column.",
}


def scan(
    frame: pd.DataFrame,
    /,
    *,
    profile: str = "taiwan",
    date: dt.date | None = None,
    first: dt.date | None = None,
    by: PlaceKind = "county",
    hospitals: str | Path | None = None,
    fill_zeros: bool = False,
) -> pd.DataFrame:
    """Scan for nearby places whose cases rose together, over the last one to seven days, more than the others' did.

    Args:
        frame: Visits, with the columns of a visit feed. Or daily counts: `date` and `count`, with any of `syndrome`,
            `county`, `region`, `hospital_id`, `age_group`, `sex` and `visits`.
        profile: Whose places, holidays and syndromes to use: a built-in profile's name, or a profile's folder.
        date: The day to search; by default the last.
        first: Search every day from this one up to `date`, each as if it were the latest.
        by: Whether the places are counties or hospitals.
        hospitals: A `hospitals.csv`, for the hospitals' counties and coordinates.
        fill_zeros: In counts, take a cell without a row as zero, on a day for which its hospital has any row.

    Returns:
        The most likely cluster of each syndrome and day, and further ones with a p-value up to 0.05: `date`, `method`,
        `syndrome`, `places`, `age_group`, `sex`, `first_date`, `count`, `expected`, `p_value` and `recurrence_days`.
        A day without any has a row with those empty; its `reason` is filled if it could not be searched.

    Raises:
        InputError: If the frame cannot be read, or no day can be searched.
    """
    if by not in ("county", "hospital"):
        raise UsageError(f"Places cannot be {by!r}. Scan by county or by hospital.")
    return Request.of("scan", profile, date, first, by, hospitals, fill_zeros).on_frame(frame).table()


def wsare(
    frame: pd.DataFrame,
    /,
    *,
    profile: str = "taiwan",
    date: dt.date | None = None,
    first: dt.date | None = None,
    hospitals: str | Path | None = None,
    fill_zeros: bool = False,
) -> pd.DataFrame:
    """Find the subgroup whose share of a day's visits rose most: one or two of syndrome, county, age group and sex.

    The arguments and the result are those of `scan`. A condition that a subgroup lacks is `all`, or no `places`.
    """
    return Request.of("wsare", profile, date, first, "county", hospitals, fill_zeros).on_frame(frame).table()


@dataclass(frozen=True)
class Found:
    """What a search found on each day, the cells that it searched, and `notes` on how they were read."""

    searches: list[Search]
    cells: Cells
    notes: list[str] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        rows: list[dict[str, object]] = []
        for search in self.searches:
            day: dict[str, object] = {"date": search.date, "method": search.method, "reason": search.reason}
            rows += [
                day
                | {name: getattr(cluster, name) or ALL for name in ("syndrome", "age_group", "sex")}
                | {name: getattr(cluster, name) for name in ("count", "expected", "p_value")}
                | {"places": ";".join(cluster.places) or None, "recurrence_days": 1 / cluster.p_value}
                | {"first_date": search.date - dt.timedelta(cluster.days - 1)}
                for cluster in search.clusters
            ] or [day]
        types = {"date": "datetime64[s]", "first_date": "datetime64[s]", "count": "Int64"}
        return pd.DataFrame(rows, columns=COLUMNS).astype(types)


@dataclass(frozen=True)
class Request:
    """A search that has yet to be given its data."""

    method: Method
    profile: Profile
    date: dt.date | None
    first: dt.date | None
    by: PlaceKind
    register: Register
    fill_zeros: bool

    @classmethod
    def of(
        cls,
        method: Method,
        profile: str,
        date: dt.date | None,
        first: dt.date | None,
        by: PlaceKind,
        hospitals: str | Path | None,
        fill_zeros: bool,
    ) -> "Request":
        place = load_profile(profile)
        register = read_register(Path(hospitals), place) if hospitals else Register()
        date, first = (day and pd.Timestamp(day).date() for day in (date, first))
        return cls(method, place, date, first, by, register, fill_zeros)

    def on_frame(self, frame: pd.DataFrame) -> Found:
        if "count" not in frame:
            return self.on_file(frame.to_csv(index=False).encode(), "The frame", IntakeOptions())
        return self._on_counts(frame, "The frame")

    def on_file(self, data: bytes, source: str, options: IntakeOptions) -> Found:
        time = RunTime.at(dt.datetime.now(dt.UTC), self.profile, self.date)
        feed = FeedReader(self.profile, options, time.latest_date).read(data)
        if any(part.kind == "visits" for part in (feed, *feed.parts.values())):
            return self._on_visits(feed, source, time)
        return self._on_counts(read_series(data, source, self.profile, options, time.latest_date), source)

    def _on_counts(self, frame: pd.DataFrame, source: str) -> Found:
        try:
            read = read_count_rows(frame, self.profile, self.by, self.fill_zeros)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        begins, ends = (dt.date.fromordinal(day) for day in read.rows["day"].agg(["min", "max"]))
        first, last = self._days(begins, ends)
        since = first - dt.timedelta(HISTORY_DAYS)
        rows = read.rows[read.rows["day"].between(since.toordinal(), last.toordinal())]
        cells = Cells(rows, read_calendar(self.profile, since, last))
        return self._search(cells, (first, last), (begins, ends), source, read.notes)

    def _on_visits(self, feed: Feed, source: str, time: RunTime) -> Found:
        """Count the visits as the daily flow would, in a warehouse that lives in memory."""
        if not self.profile.active_syndromes:
            raise UsageError(
                "The profile defines no syndromes, so visits give no counts. "
                'Define some in a copy of its profile.toml, or set syndromes_from = "taiwan" there.'
            )
        with closing(Database()) as db:
            store_deliveries(db, Arrival("visits", feed, sha256="visits").parts(), self.register, time)
            validate_deliveries(db, self.profile, self.register, Suites())
            count_stale_days(db, self.profile)
            span, lost = db.row("counted_span"), int(db.frame("export_deliveries")["quarantined"].sum())
            if span.first is None:
                errors = db.frame("export_findings").query("severity == 'error'")["rule"].unique()
                raise InputError(
                    " ".join([f"{source}: nothing can be counted.", *(RULES[name].problem for name in errors)])
                )
            first, last = self._days(span.first, span.last)
            judge_feeds(db, span.first, span.last, PARTIAL_BELOW)
            cells = StoredCells(db, self.profile, self.register, first, last).by(self.by)
        notes = (
            [f"Rows that could not be placed, and were left out: {lost:,}. `tocsin check` says why."] if lost else []
        )
        return self._search(cells, (first, last), (span.first, span.last), source, notes)

    def _days(self, begins: dt.date, ends: dt.date) -> tuple[dt.date, dt.date]:
        last = self.date or ends
        if self.first and self.first > last:
            raise UsageError(
                f"The search would start on {self.first}, after it ends on {last}. Give an earlier --from."
            )
        return min(max(self.first or last, begins), last), last

    def _search(
        self, cells: Cells, days: tuple[dt.date, dt.date], span: tuple[dt.date, dt.date], source: str, notes: list[str]
    ) -> Found:
        geography = map_places(self.by, cells.names["place"], self.profile, self.register)
        searches = list(search_days(cells, [self.method], geography, days, self.profile.min_count, limit=1))
        if all(search.reason for search in searches):
            problem = _PROBLEMS[str(searches[-1].reason)]
            raise InputError(f"{source}: " + problem.format(date=days[1], begins=span[0], ends=span[1]))
        notes = [*self.register.warnings, *notes]
        if self.method == "scan" and not {*geography.points, *geography.neighbours} & {*cells.names["place"]}:
            notes.append("No coordinates or neighbours are known for these places, so each was tried alone.")
        everywhere, placed = (cells.follow(chosen, [days[1]])[0] for chosen in ({}, {"place": cells.names["place"]}))
        if everywhere > placed:
            notes.append(
                f"Visits of no known place on {days[1]}, which are in no cluster of places: {everywhere - placed:,.0f}."
            )
        if unseen := searches[-1].unseen_places:
            notes.append(f"Not searched on {days[1]}, for lack of data: {', '.join(unseen)}.")
        return Found(searches, cells, notes)
