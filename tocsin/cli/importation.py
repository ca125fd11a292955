"""`tocsin importation`."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from cyclopts import App, Parameter, Token

from tocsin.cli.arguments import DAY, DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import print_table, say
from tocsin.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.importation.study import Study
    from tocsin.reports.importation_page import Request


def _read_window(_: type, tokens: Sequence[Token]) -> int | str:
    if not (tokens[0].value == "auto" or tokens[0].value.isdecimal()):
        raise ValueError("Give a number of days, or auto.")
    return "auto" if tokens[0].value == "auto" else int(tokens[0].value)


Cases = Annotated[Path, Parameter(help="The imported cases: date or day, and perhaps country; or a line list.")]
WindowOption = Annotated[
    int | Literal["auto"],
    Parameter(converter=_read_window, show_choices=False, help="The days that an estimate draws on, or auto."),
]
TrailingOption = Annotated[bool, Parameter(help="Use only the days up to each date, not those around it.")]
DaysOption = Annotated[int, Parameter(help="How many days to look ahead.")]


@Parameter(name="*")
@dataclass(kw_only=True)
class Output:
    """The report.

    Attributes:
        report: Also write a page to this HTML file.
        language: The report's language.
    """

    report: Path | None = None
    language: Literal["en", "zh-TW"] = "en"
    profile: ProfileOption = "taiwan"

    def check(self) -> None:
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"The report is a web page, so {self.report} will not do. Give a name that ends in .html.")


@Parameter(name="*")
@dataclass(kw_only=True)
class Files(Output):
    """What goes with the cases.

    Attributes:
        travellers: A file with month or date, travellers and perhaps country; or one number for every day.
        country: One source country, by any name or ISO code. By default, all.
        flights: A file with date, flights and perhaps country, by which monthly travellers are spread over the days.
        first: The first day that the case list covers. By default, it is judged from the two files.
        last: The last day that it covers. Later days are unknown.
        day_zero: The date of day 0, for day numbers.
    """

    travellers: str | None = None
    country: str | None = None
    flights: Path | None = None
    window: WindowOption = 180
    first: Annotated[dt.date | None, DAY, Parameter(name="--from")] = None
    last: Annotated[dt.date | None, DAY, Parameter(name="--to")] = None
    day_zero: Annotated[dt.date | None, DAY] = None
    date_order: DateOrderOption = None
    encoding: EncodingOption = None

    def open(self, cases: Path) -> "Study":
        from tocsin.importation.study import Options, Study

        self.check()
        if self.travellers is None:
            raise UsageError("Give --travellers: a file, or the number of travellers a day.")
        options = Options(
            country=self.country,
            flights=self.flights,
            first=self.first,
            last=self.last,
            day_zero=self.day_zero,
            profile=self.profile,
            date_order=self.date_order,
            encoding=self.encoding,
        )
        return Study(cases, _file_or_number(self.travellers), self.window, options)

    def write(self, study: "Study", date: dt.date | None = None, **request: "Unpack[Request]") -> None:
        if self.report:
            from tocsin.reports.importation_page import lay_out
            from tocsin.reports.rendering import write_report
            from tocsin.reports.wording import Words

            words, routes = Words(self.language, study.profile), study.for_page(date)
            if routes.today != study.as_of(date).today:
                say(
                    f"The page is as of {routes.today}, and lacks later cases: the list's last day is a patient's "
                    "date. To date it otherwise, give the day that the list was made as --to."
                )
            if (elsewhere := request.get("elsewhere")) is not None:
                request["elsewhere"] = {key: values[: len(routes.days)] for key, values in elsewhere.items()}
            page = lay_out(routes, study.window, study.profile, words, **request)
            write_report(self.report, "importation", words, page, routes.today)


_NO_FILES, _NO_OUTPUT = Files(), Output()


def estimate(cases: Cases, /, *, trailing: TrailingOption = False, files: Files = _NO_FILES) -> None:
    """Estimate each day's prevalence among travellers, with a 95% band, and the imports a day."""
    study = files.open(cases)
    table = study.estimate(trailing)
    files.write(study)
    _show(table)


def risk(
    cases: Path | None = None,
    /,
    *,
    date: Annotated[dt.date | None, DAY] = None,
    days: DaysOption = 7,
    imports: int = 5,
    destination: str | None = None,
    rate: float | None = None,
    files: Files = _NO_FILES,
) -> None:
    """Give the chance of further imports, and when they are due.

    Args:
        cases: The imported cases, as for estimate.
        date: Today. No later case is used. By default, the last day that both files cover.
        imports: Give a row for 1 or more imports, 2 or more, and so on up to this number.
        destination: The travellers to another destination: a file, or a number a day.
        rate: In place of the files, a known number of imports a day. Gives the plug-in figures only.
    """
    from tocsin.importation import risk_at_rate

    if cases is None:
        if rate is None or date or destination or files != Files(profile=files.profile):
            raise UsageError("Give a file of cases and --travellers; or --rate, with only --days and --imports.")
        _show(risk_at_rate(rate, days=days, imports=imports))
        return
    if rate is not None:
        raise UsageError("Give a file of cases or --rate, not both.")
    study, elsewhere = files.open(cases), None if destination is None else _file_or_number(destination)
    table = study.risk(date, days, imports, elsewhere)
    files.write(study, date, days=days, elsewhere=study.elsewhere)
    _show(table)


def backtest(cases: Cases, /, *, days: DaysOption = 7, imports: int = 1, files: Files = _NO_FILES) -> None:
    """Replay both risk figures over the past, and say how often they came true.

    Args:
        imports: Each forecast is of this many imports or more.
    """
    study = files.open(cases)
    table = study.backtest(days, imports)
    files.write(study, days=days, least=imports)
    _show(table)


def score(
    cases: Cases,
    /,
    *,
    source: Path,
    table: Literal["years", "high-weeks", "windows"] = "years",
    trailing: TrailingOption = False,
    files: Files = _NO_FILES,
) -> None:
    """Measure the estimate, and a flat line, against the source countries' own counts.

    Args:
        source: A file with date, count and perhaps country, for each day, or each week by its first day.
        table: What to print: the likeness in each year; the calls of high weeks; or the likeness for each window.
    """
    study = files.open(cases)
    scores = study.score(source, table, trailing)
    if files.report:
        years = scores if table == "years" else study.score(source, "years", trailing)
        files.write(study, abroad=study.abroad, scores=years, is_trailing=trailing)
    _show(scores)


def simulate(
    *,
    scenario: Literal["fast", "medium", "slow"] = "fast",
    travellers: float = 10,
    days: int = 100,
    window: WindowOption = 30,
    trailing: TrailingOption = False,
    seed: int = 0,
    output: Output = _NO_OUTPUT,
) -> None:
    """Run an SEIR epidemic, draw imports from it, and lay the estimate beside the truth.

    Args:
        scenario: How fast it spreads.
        travellers: How many leave its country each day.
        days: How long to follow it.
        seed: Decides the imports.
    """
    from tocsin.importation import simulate as run
    from tocsin.profile import load_profile

    output.check()
    profile = load_profile(output.profile)
    table = run(scenario, travellers=travellers, days=days, window=window, trailing=trailing, seed=seed)
    if output.report:
        from tocsin.reports.importation_curves import lay_out_simulation
        from tocsin.reports.rendering import write_report
        from tocsin.reports.wording import Words

        words, today = Words(output.language, profile), profile.day_of(dt.datetime.now(dt.UTC))
        write_report(output.report, "importation_simulation", words, lay_out_simulation(table, words), today)
    _show(table)
    say(f"The band holds the truth on {table['truth'].between(table['lower'], table['upper']).sum()} of {days} days.")


def _file_or_number(text: str) -> Path | float:
    try:
        return Path(text) if Path(text).exists() else float(text)
    except (ValueError, OSError):
        return Path(text)


def _show(table: "pd.DataFrame") -> None:
    notes = table.attrs.pop("notes", [])
    print_table(table)
    for note in notes:
        say(note)


def add_commands(app: App) -> None:
    group = App(name="importation", help="Estimate an epidemic abroad, and the risk of imports, from imported cases.")
    for command in (estimate, risk, backtest, score, simulate):
        group.command(command)
    app.command(group)
