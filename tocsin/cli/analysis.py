"""`tocsin detect`."""

import datetime as dt
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import App, Parameter

from tocsin.cli.arguments import DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import print_table, say
from tocsin.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def detect(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    method: str,
    settings: Annotated[list[str] | None, Parameter(name="--set")] = None,
    profile: ProfileOption = "taiwan",
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Run one detector on a file of daily or weekly counts.

    Args:
        file: CSV with date and count, or - for standard input. With total, the share of visits is watched. Days with
            outbreak 1 are left out of baselines. With coverage, adaptive expects that part of the usual
            count. Other columns name the series.
        method: One of the detectors below.
        settings: A setting of the detector, as KEY=VALUE. Repeat it for more.
    """
    from tocsin.analysis import assess_frame
    from tocsin.detectors import parse_method
    from tocsin.files import read_given
    from tocsin.intake.options import make_options
    from tocsin.intake.series import read_series
    from tocsin.profile import load_profile

    chosen = parse_method(" ".join([method, *(settings or ())]))
    place = load_profile(profile)
    source, data = ("standard input", sys.stdin.buffer.read()) if file == "-" else (file, read_given(Path(file)))
    frame = read_series(data, source, place, make_options(date_order, encoding), place.day_of(dt.datetime.now(dt.UTC)))
    try:
        result = assess_frame(frame, chosen, place)
    except InputError as error:
        raise InputError(f"{source}, {error}") from None
    print_table(result)
    if "coverage" in frame and not chosen.detector.is_joint:
        say(f"The column coverage was not used. {chosen.name} does not know coverage; adaptive does.")
    _explain(frame, result, chosen.history_needed(1), chosen.history_needed(7))


def _explain(frame: "pd.DataFrame", result: "pd.DataFrame", days_needed: int, weeks_needed: int) -> None:
    from tocsin.analysis import series_columns

    if "visits" in frame:
        say("The column visits was not used. To watch the share of visits, call it total.")
    names = series_columns(frame)
    is_assessed = result["alarm"].notna()
    series = is_assessed.groupby([result[name] for name in names] or (lambda _: 0), dropna=False).agg(["any", "size"])
    if not series["any"].all():
        named = f" (named by {', '.join(names)})" if names else ""
        say(
            f"{(~series['any']).sum():,} of {len(series):,} series{named} could not be assessed on any day. "
            f"The longest has {series['size'][~series['any']].max():,} rows, and a first result needs "
            f"{days_needed:,} days or {weeks_needed:,} weeks before it. The column reason says more."
        )


def describe_detect() -> str:
    """Every detector, when to use it, and its settings with their defaults."""
    from tocsin.detectors import list_detectors

    return "**Detectors**\n\n" + "\n".join(
        f"- **{detector.name}**: {detector.summary} Settings: "
        + ", ".join(f"`{key}={field.default}`" for key, field in detector.settings.model_fields.items())
        for detector in list_detectors()
    )


def add_commands(app: App) -> None:
    app.command(detect)
