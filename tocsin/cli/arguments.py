"""Arguments that several commands take."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter, Token

_YEARS = range(1901, 9000)


def _read_day(_: type, tokens: Sequence[Token]) -> dt.date:
    try:
        day = dt.date.fromisoformat(tokens[0].value)
    except ValueError:
        day = dt.date.min
    if day.year not in _YEARS:
        raise ValueError("That is not a date. Write it like 2024-03-01.")
    return day


DAY = Parameter(converter=_read_day)
HERE = Path()

WorkspaceOption = Annotated[Path, Parameter(name=["--workspace", "-w"], help="The workspace's folder.")]
ProfileOption = Annotated[str, Parameter(help="The place: taiwan, generic, or a profile's folder.")]
DateOrderOption = Annotated[
    Literal["dmy", "mdy", "ymd", "era"] | None,
    Parameter(help="The order of dates such as 03/04/2024, where the file does not show it."),
]
EncodingOption = Annotated[str | None, Parameter(help="The encoding of a file that is neither UTF-8 nor UTF-16.")]
