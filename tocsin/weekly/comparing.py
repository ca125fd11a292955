"""The timeliness of one system against another, on pandas frames."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from tocsin.detectors import parse_method
from tocsin.detectors.panel import Floats
from tocsin.errors import InputError, UsageError
from tocsin.intake.weeks import load_week_rule
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.profile import Profile, load_profile
from tocsin.studies.timeliness.lags import FEWEST_PAIRS, Lag, correlate
from tocsin.studies.timeliness.waves import SeasonLead, compare_seasons
from tocsin.weekly.outbreak_leads import judge_outbreaks
from tocsin.weekly.series import LastWeek, Weekly, WeekName, find_step, lay_out_weeks, settle_last_weeks
from tocsin.weekly.sums import Sum, add_up_series, naming, spell
from tocsin.weekly.tables import check_choice, join_tables, whole_numbers, with_key

Table = Literal["lags", "seasons", "weeks", "outbreaks"]
MAX_LAG = 8
_SEASON_COLUMNS = ["start", "end", "onset_a", "onset_b", "onset_lead", "peak_a", "peak_b", "peak_lead", "reason"]


def compare(
    a: pd.DataFrame,
    b: pd.DataFrame | None = None,
    *,
    table: Table | None = None,
    by: str | Sequence[str] = (),
    first: WeekName | None = None,
    last: WeekName | None = None,
    max_lag: int = MAX_LAG,
    outbreaks: pd.DataFrame | None = None,
    method: str | None = None,
    last_week: LastWeek = "auto",
    profile: str = "taiwan",
) -> pd.DataFrame:
    """Say which of two systems' weekly curves rises first, or how early their alarms came in known outbreaks.

    Args:
        a: `date` and `count`, weekly or daily. Other columns name series, which are added up, except for syndromes.
        b: The same for the other system. It may be left out if there are `outbreaks`.
        table: "lags", "seasons", "weeks" or "outbreaks". By default "outbreaks" if there are any, and else "lags".
        by: Columns of both frames whose series are kept apart, and compared in pairs.
        first: The first week to compare, as "2010-W01" or as a date in it.
        last: The last week to compare.
        max_lag: The longest lag, in weeks.
        outbreaks: `onset` and `report_date`, perhaps `end` and `name`, and any of the columns that name the series.
        method: The detector for `outbreaks`, such as "cusum threshold=3". By default, the profile's alert rule.
        last_week: Whether the last week is "whole" or "unfinished". With "auto", a sudden fall is not believed.
        profile: Whose weeks and holidays to use: a built-in profile's name, or a profile's folder.

    Returns:
        The table, with the columns of `by` last. "lags" has `lag`, `correlation`, `change_correlation`, `weeks`
        and, without major holidays, `ordinary_correlation`. A positive lag or lead means that `a` comes first.
    """
    place, name = load_profile(profile), choose_table(table, b is not None, outbreaks is not None)
    frames = {"A": a} if b is None else {"A": a, "B": b}
    if name == "outbreaks" and outbreaks is not None:
        return judge_outbreaks(
            list(frames.items()), KnownOutbreaks.from_frame(outbreaks), parse_method(method or place.alert), place
        )
    request = Request([by] if isinstance(by, str) else by, first, last, max_lag, last_week)
    return align_systems(list(frames.items()), request, place).table(name)


def choose_table(table: Table | None, has_b: bool, has_outbreaks: bool) -> Table:
    name = table or ("outbreaks" if has_outbreaks else "lags")
    check_choice("table", name, Table)
    if name == "outbreaks" and not has_outbreaks:
        raise UsageError("The table of outbreaks needs a list of them. Give it with --outbreaks.")
    if name != "outbreaks" and not has_b:
        raise UsageError("There is nothing to compare with. Give a second system's counts, or --outbreaks.")
    return name


@dataclass(frozen=True)
class Request:
    by: Sequence[str]
    first: WeekName | None
    last: WeekName | None
    max_lag: int
    last_week: LastWeek
    today: dt.date | None = None


@dataclass(frozen=True, eq=False)
class Pair:
    """Two curves on the weeks that both span. `weeks` starts with the first of them, and names them."""

    key: dict[str, str]
    weeks: Weekly
    a: Floats
    b: Floats
    max_lag: int

    @cached_property
    def lags(self) -> list[Lag]:
        return correlate(self.a, self.b, self.max_lag)

    @cached_property
    def ordinary_lags(self) -> list[Lag]:
        """Without the weeks of a major holiday, which moves visits from one system to the other and so fakes a lag."""
        is_holiday = self.weeks.days[: len(self.a)] > 0
        return correlate(np.where(is_holiday, np.nan, self.a), np.where(is_holiday, np.nan, self.b), self.max_lag)

    @cached_property
    def seasons(self) -> list[SeasonLead]:
        return compare_seasons(self.a, self.b, self.weeks.days[: len(self.a)])

    def table(self, name: Table) -> pd.DataFrame:
        if name == "lags":
            ordinary = [each.correlation for each in self.ordinary_lags]
            return pd.DataFrame(map(asdict, self.lags)).assign(ordinary_correlation=ordinary)
        if name == "seasons":
            table = pd.DataFrame(map(self._describe, self.seasons), columns=_SEASON_COLUMNS)
            return table.astype({"onset_lead": "Int64", "peak_lead": "Int64"})
        labels = [self.weeks.label(at) for at in range(len(self.a))]
        table = pd.DataFrame({"week": labels, "date": self.weeks.dates[: len(labels)]})
        return table.assign(a=whole_numbers(self.a), b=whole_numbers(self.b))

    def _describe(self, season: SeasonLead) -> list[object]:
        def label(position: int | None) -> str | None:
            return None if position is None else self.weeks.label(position)

        onsets, peaks = zip(*(wave or (None, None) for wave in (season.a, season.b)), strict=True)
        ends = label(season.weeks[0]), label(season.weeks[-1])
        return [*ends, *map(label, onsets), season.onset_lead, *map(label, peaks), season.peak_lead, season.reason]


@dataclass(frozen=True, eq=False)
class Comparison:
    """`notes` say what was added up and what was left out."""

    pairs: list[Pair]
    notes: list[str]

    @property
    def last_day(self) -> dt.date:
        day: dt.date = max(pair.weeks.starts[len(pair.a)] - 1 for pair in self.pairs).item()
        return day

    def table(self, name: Table) -> pd.DataFrame:
        return join_tables([with_key(pair.table(name), pair.key) for pair in self.pairs])


def align_systems(systems: Sequence[tuple[str, pd.DataFrame]], request: Request, profile: Profile) -> Comparison:
    """`systems` are the names and frames of A and B. A pair that cannot be aligned does not stop the rest."""
    check_choice("last_week", request.last_week, LastWeek)
    if not 0 <= request.max_lag <= 52:
        raise UsageError("The longest lag must be from 0 to 52 weeks. Give another --max-lag.")
    sources, sides, notes = [source for source, _ in systems], [], []
    for source, frame in systems:
        with naming(source):
            sums, added = add_up_series(frame, request.by, profile)
        sides.append(sums)
        notes += [f"{source}: added up over {', '.join(added)}. Choose rows with --where."] if added else []
    matches = [(a, b) for a in sides[0] for b in sides[1] if _is_match(a, b, profile)]
    if not matches:
        raise InputError(f"No series of {sources[0]} has the name of one of {sources[1]}. Spell them alike.")
    for at, source in enumerate(sources):
        if alone := [", ".join(each.key.values()) for each in sides[at] if all(each is not m[at] for m in matches)]:
            notes.append(f"Only {source} has {'; '.join(alone)}, which is left out.")
    endings = {
        each: last_week
        for sums in sides
        for each, last_week in zip(sums, settle_last_weeks(sums, profile, request.last_week), strict=True)
    }
    pairs, problems = [], []
    for match in matches:
        try:
            pairs.append(_align(*_lay_out(match, sources, endings, request.today, profile), sources, request, notes))
        except InputError as error:
            problems.append(": ".join(filter(None, [", ".join(match[0].key.values()), str(error)])))
    if not pairs:
        raise InputError(problems[0])
    return Comparison(pairs, list(dict.fromkeys(notes + problems)))


def _is_match(a: Sum, b: Sum, profile: Profile) -> bool:
    return all(spell(a.key[name], profile) == spell(b.key[name], profile) for name in a.key.keys() & b.key.keys())


def _align(a: Weekly, b: Weekly, sources: list[str], request: Request, notes: list[str]) -> Pair:
    shift, rest = divmod(int((b.starts[0] - a.starts[0]).astype(int)), 7)
    if rest:
        days = [f"{each.starts[0].item():%A}" for each in (a, b)]
        raise InputError(
            f"The weeks cannot be aligned: those of {sources[0]} start on {days[0]}, and those of {sources[1]} on "
            f"{days[1]}. Give daily counts for one of them. If they are the same weeks, date both by their first day."
        )
    first, stop = max(shift, 0), min(len(a), shift + len(b))
    if request.first is not None:
        first = max(first, a.position(request.first, "--from"))
    if request.last is not None:
        stop = min(stop, a.position(request.last, "--to") + 1)
    weeks = np.arange(first, stop)
    counts = a.counts[weeks], b.counts[weeks - shift]
    if (shared := np.count_nonzero(~np.isnan(counts[0] + counts[1]))) < FEWEST_PAIRS:
        spans = [
            f"{source} runs from {x.label(0)} to {x.label(len(x) - 1)}"
            for source, x in zip(sources, (a, b), strict=True)
        ]
        asked = " between --from and --to" if request.first or request.last else ""
        raise InputError(
            f"{spans[0]}, and {spans[1]}. They share {shared} whole weeks{asked}, and a comparison needs "
            f"{FEWEST_PAIRS}. Give counts for the same weeks."
        )
    for source, each, end in zip(sources, (a, b), (stop, stop - shift), strict=True):
        if end == len(each) and each.is_partial[-1] and not each.is_daily:
            notes.append(f"{source}: {each.label(end - 1)} looks unfinished, and is left out. See --last-week.")
    return Pair(b.key | a.key, a.since(first), *counts, request.max_lag)


def _lay_out(
    sums: tuple[Sum, Sum], sources: list[str], endings: dict[Sum, LastWeek], today: dt.date | None, profile: Profile
) -> tuple[Weekly, Weekly]:
    """Days are added up into the weeks of the other system, if that one is weekly."""
    rule, steps = load_week_rule(profile), []
    for source, each in zip(sources, sums, strict=True):
        with naming(source):
            steps.append(find_step(each))
    laid: dict[int, Weekly] = {}
    for at in sorted((0, 1), key=lambda at: -steps[at]):
        start = next((other.starts[0] for other in laid.values()), None)
        with naming(sources[at]):
            laid[at] = lay_out_weeks(sums[at], profile, rule, endings[sums[at]], today, start)
    return laid[0], laid[1]
