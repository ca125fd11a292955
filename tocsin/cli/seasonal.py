"""`tocsin seasonal`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter

from tocsin.cli.arguments import DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import print_table, say
from tocsin.cli.weekly_input import ByOption, LastWeekOption, WhereOption, check_report, read_counts, today_in

if TYPE_CHECKING:
    from tocsin.weekly.seasons import SeasonalStudy


def seasonal(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    train_until: str,
    table: Literal["weeks", "periods", "models", "unit_roots", "forecast", "backtest"] = "weeks",
    by: ByOption = None,
    where: WhereOption = None,
    train_from: str | None = None,
    model: str = "auto",
    candidate: list[str] | None = None,
    holiday: Literal["auto", "yes", "no"] = "auto",
    frozen_weeks: int = 52,
    last_week: LastWeekOption = "auto",
    report: Path | None = None,
    language: Literal["en", "zh-TW"] = "en",
    profile: ProfileOption = "taiwan",
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Find epidemic weeks against a seasonal ARIMA baseline, grade them, and forecast four weeks.

    Args:
        file: Weekly or daily counts with date and count, one of Taiwan CDC's weekly files, or - for standard input.
        train_until: The last training week, as 2009-W26 or as a date in it. Training needs 104 weeks, calm ones if
            possible.
        table: What to print: every week; the epidemic periods; the candidate models; the unit-root tests; the next
            four weeks; or how such forecasts have fared.
        train_from: The first training week. Earlier ones are dropped.
        model: auto keeps (0,1,1)(0,1,1) unless another candidate cuts both held-back errors by a quarter, and best
            takes the lowest RMSE. Or name one, as "(1,1,0)(1,1,0)".
        candidate: A model to compare beside the usual three. Repeat it for more.
        holiday: Whether the profile's major holiday, such as Lunar New Year, gets a term. With auto, it does if the
            data show its effect.
        frozen_weeks: How many weeks are forecast from the end of training, before the baseline starts to roll.
        report: Also write a page of charts and tables to this HTML file.
        language: The report's language.
    """
    from tocsin.profile import load_profile
    from tocsin.weekly.seasons import Request, make_procedure, study_seasons
    from tocsin.weekly.sums import choose_rows, naming, parse_where

    check_report(report)
    place, conditions = load_profile(profile), parse_where(where or ())
    procedure = make_procedure(model, candidate or (), holiday, frozen_weeks)
    request = Request(train_until, train_from, procedure, last_week, today_in(place))
    source, frame = read_counts(file, place, date_order, encoding)
    with naming(source):
        study = study_seasons(choose_rows(frame, conditions, place), request, by or (), place)
    if report:
        from tocsin.reports.rendering import write_report
        from tocsin.reports.seasonal_page import lay_out
        from tocsin.reports.wording import Words

        words = Words(language, place)
        page = lay_out(study, " · ".join([Path(source).name, *(where or ())]), words)
        write_report(report, "seasonal", words, page, page.date)
    print_table(study.table(table))
    _explain(study, last_week)


def _explain(study: "SeasonalStudy", last_week: str) -> None:
    if study.added:
        say(f"Added up over {', '.join(study.added)}. Keep series apart with --by, or choose rows with --where.")
    for each in study.series:
        weekly, found = each.weekly, each.assessment
        name = f"{weekly.name}: " if weekly.key else ""
        if not found:
            say(f"{name}not assessed: {each.problem}")
        elif found.trained == len(weekly):
            say(f"{name}No week follows the training, so none is assessed. Give an earlier --train-until.")
        elif len(study.series) == 1:
            model = next(iter(found.baseline.fits.values()))
            say(
                f"Baseline: {found.order} on ln(count{' + 1' * model.offset}), "
                f"{'with' if model.holiday.effect else 'without'} a holiday term. "
                f"Epidemic periods: {len(found.periods)}."
            )
            if high := found.high_below_threshold:
                say(
                    f"Weeks of high or very high intensity that are under the epidemic threshold: {len(high)}, "
                    f"the last {weekly.label(high[-1])}. Read the column intensity too."
                )
        if found and (gaps := found.unassessed - int(weekly.is_partial[-1])) > 0:
            say(f"{name}Weeks after the training that are not assessed: {gaps}. The column reason says why.")
    if last_week == "auto" and len(study.series) == 1 and (fall := (weekly := study.series[0].weekly).doubtful_fall):
        say(
            f"{weekly.label(len(weekly) - 1)} is {fall:.0%} under the week before, and is taken as whole. "
            "If it lacks a day, give --last-week unfinished."
        )
    weeklies = [each.weekly for each in study.series if each.weekly.is_partial[-1]]
    if weeklies:
        some = f" in {len(weeklies)} series" if len(study.series) > 1 else ""
        hint = "" if weeklies[0].is_daily else " If it is over, give --last-week whole."
        say(f"{weeklies[0].label(len(weeklies[0]) - 1)} is taken as unfinished{some}, and is not assessed.{hint}")


def add_commands(app: App) -> None:
    app.command(seasonal)
