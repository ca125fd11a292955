"""`tocsin compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter

from tocsin.cli.arguments import DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import print_table, say
from tocsin.cli.weekly_input import ByOption, LastWeekOption, WhereOption, check_report, read_counts, today_in
from tocsin.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.profile import Profile
    from tocsin.weekly.comparing import Comparison


def compare(
    a: Annotated[str, Parameter(allow_leading_hyphen=True)],
    b: str | None = None,
    /,
    *,
    table: Literal["lags", "seasons", "weeks", "outbreaks"] | None = None,
    by: ByOption = None,
    where: WhereOption = None,
    first: Annotated[str | None, Parameter(name="--from")] = None,
    last: Annotated[str | None, Parameter(name="--to")] = None,
    max_lag: int = 8,
    outbreaks: Path | None = None,
    method: str | None = None,
    last_week: LastWeekOption = "auto",
    report: Path | None = None,
    language: Literal["en", "zh-TW"] = "en",
    profile: ProfileOption = "taiwan",
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Say which of two systems rises first, or how early their alarms came in known outbreaks.

    A positive lag or lead means that A comes first.

    Args:
        a: Weekly or daily counts with date and count, one of Taiwan CDC's weekly files, or - for standard input.
        b: The other system's counts. With --outbreaks, it may be left out.
        table: What to print: the correlation at each lag in weeks (the default); each season's leads; the two
            curves; or the first alarms (the default with --outbreaks).
        first: The first week to compare, as 2010-W01 or as a date in it.
        last: The last week to compare.
        max_lag: The longest lag, in weeks.
        outbreaks: A CSV file of known outbreaks, with onset, report_date and any of the columns that name the series.
        method: The detector for --outbreaks, such as "cusum threshold=3". By default, the profile's alert rule.
        report: Also write a page of charts and tables to this HTML file.
        language: The report's language.
    """
    from tocsin.detectors import parse_method
    from tocsin.files import read_given
    from tocsin.intake.options import make_options
    from tocsin.known_outbreaks import read_known_outbreaks
    from tocsin.profile import load_profile
    from tocsin.weekly.comparing import Request, align_systems, choose_table
    from tocsin.weekly.outbreak_leads import judge_outbreaks, unused_places

    check_report(report)
    if method and not outbreaks:
        raise UsageError("--method goes with --outbreaks. Give the list of outbreaks that it is for.")
    place, name = load_profile(profile), choose_table(table, b is not None, outbreaks is not None)
    files = [a] if b is None else [a, b]
    systems = _choose([read_counts(file, place, date_order, encoding) for file in files], where or [], place)
    comparison = verdicts = None
    if b is not None and (report or name != "outbreaks"):
        comparison = align_systems(systems, Request(by or (), first, last, max_lag, last_week, today_in(place)), place)
    detector = parse_method(method or place.alert)
    if outbreaks:
        options = make_options(date_order, encoding)
        known = read_known_outbreaks(read_given(outbreaks), str(outbreaks), place, options, today_in(place))
        verdicts = judge_outbreaks(systems, known, detector, place)
        for source, frame in systems:
            if unused := unused_places(frame, known):
                say(f"{source} has no column {', '.join(unused)}, so all of its rows stand for each outbreak's.")
    if report:
        from tocsin.reports.rendering import write_report
        from tocsin.reports.timeliness_page import lay_out
        from tocsin.reports.wording import Words

        words, names = Words(language, place), [Path(source).name for source, _ in systems]
        page = lay_out(names, where or [], comparison, verdicts, detector.label, words)
        ends = [frame["date"].max().date() for _, frame in systems]
        write_report(report, "timeliness", words, page, comparison.last_day if comparison else max(ends))
    if comparison and name != "outbreaks":
        print_table(comparison.table(name))
        _explain(comparison)
    elif verdicts is not None:
        print_table(verdicts)


def _choose(
    systems: list[tuple[str, "pd.DataFrame"]], conditions: list[str], profile: "Profile"
) -> list[tuple[str, "pd.DataFrame"]]:
    """A condition holds for each file that has its column. After A: or B:, it holds for that file alone."""
    from tocsin.weekly.sums import choose_rows, find_column, naming, parse_where

    where, chosen = parse_where(conditions), []
    shared = {name for name in where if any(find_column(frame, name) for _, frame in systems)}
    for own, other, (source, frame) in zip(("A:", "B:"), ("B:", "A:"), systems, strict=False):
        mine = {
            name.removeprefix(own): values
            for name, values in where.items()
            if not name.startswith(other) and (name not in shared or find_column(frame, name))
        }
        with naming(source):
            chosen.append((source, choose_rows(frame, mine, profile)))
    return chosen


def _explain(comparison: "Comparison") -> None:
    from tocsin.studies.timeliness.lags import best_lag
    from tocsin.studies.timeliness.waves import FEWEST_WEEKS

    for note in comparison.notes:
        say(note)
    for pair in comparison.pairs:
        name = f"{', '.join(pair.key.values())}: " if pair.key else ""
        if not (best := best_lag(pair.lags)):
            say(f"{name}There is no correlation, since one of the curves does not vary.")
        elif len(comparison.pairs) == 1:
            span = f"{pair.weeks.label(0)} to {pair.weeks.label(len(pair.a) - 1)}"
            first = "A comes first" if best.lag > 0 else "B comes first" if best.lag else "neither comes first"
            say(f"From {span}, the curves agree best at lag {best.lag} ({best.correlation:.2f}), at which {first}.")
        if best and (ordinary := best_lag(pair.ordinary_lags)) and ordinary.lag != best.lag:
            say(f"{name}Without major holidays, they agree best at lag {ordinary.lag} ({ordinary.correlation:.2f}).")
        if not pair.seasons:
            say(f"{name}A season's leads need {FEWEST_WEEKS} shared weeks, and there are {len(pair.a)}.")


def add_commands(app: App) -> None:
    app.command(compare)
