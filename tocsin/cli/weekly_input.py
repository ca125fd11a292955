"""What `tocsin seasonal` and `tocsin compare` share: their options for choosing series, and reading a file."""

import datetime as dt
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from tocsin.cli.arguments import DateOrderOption
from tocsin.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.profile import Profile

ByOption = Annotated[
    list[str] | None,
    Parameter(help="Columns whose series are kept apart, such as county, region or age. All others are added up."),
]
WhereOption = Annotated[
    list[str] | None,
    Parameter(help="Use only the rows with COLUMN=VALUE. Repeat it for more values or columns."),
]
LastWeekOption = Annotated[
    Literal["auto", "whole", "unfinished"],
    Parameter(help="Whether the last week is over. With auto, the running week and a sudden fall are not believed."),
]


def check_report(report: Path | None) -> None:
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page, so {report} will not do. Give a name that ends in .html.")


def today_in(profile: "Profile") -> dt.date:
    return profile.day_of(dt.datetime.now(dt.UTC))


def read_counts(
    file: str, profile: "Profile", date_order: DateOrderOption, encoding: str | None
) -> tuple[str, "pd.DataFrame"]:
    """What to call the file in messages, and its rows."""
    from tocsin.files import read_given
    from tocsin.intake.options import make_options
    from tocsin.intake.series import read_series

    source, data = ("standard input", sys.stdin.buffer.read()) if file == "-" else (file, read_given(Path(file)))
    return source, read_series(data, source, profile, make_options(date_order, encoding), today_in(profile))
