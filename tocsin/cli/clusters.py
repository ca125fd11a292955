"""`tocsin scan` and `tocsin wsare`."""

import datetime as dt
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

from tocsin.cli.arguments import DAY, DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import print_table, say

File = Annotated[str, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Options:
    """What both commands take.

    Args:
        date: The day to search. By default the file's last.
        first: Search every day from this one on, each as if it were the latest.
        hospitals: A hospitals.csv, for the hospitals' counties and coordinates.
        fill_zeros: In counts, take a cell without a row as zero, and not as missing.
        report: Also write the result as a page, with small counts hidden.
        language: The language of that page.
    """

    date: Annotated[dt.date | None, DAY] = None
    first: Annotated[dt.date | None, DAY, Parameter(name="--from")] = None
    hospitals: Path | None = None
    fill_zeros: bool = False
    report: Path | None = None
    language: Literal["en", "zh-TW"] = "en"
    profile: ProfileOption = "taiwan"
    date_order: DateOrderOption = None
    encoding: EncodingOption = None


def scan(file: File, /, *, by: Literal["county", "hospital"] = "county", options: Options | None = None) -> None:
    """Find nearby places whose cases rose together in the last days.

    Args:
        file: A visit feed, or daily counts such as `export counts --by county,hospital` prints; - for standard input.
        by: Whether the places are counties or hospitals.
    """
    _search("scan", file, by, options or Options())


def wsare(file: File, /, *, options: Options | None = None) -> None:
    """Find the syndrome, county, age group or sex, or the pair of them, whose share of a day's visits rose most.

    Args:
        file: A visit feed, or daily counts such as `export counts --by age,county,hospital,sex` prints; - for
            standard input.
    """
    _search("wsare", file, "county", options or Options())


def _search(method: Literal["scan", "wsare"], file: str, by: Literal["county", "hospital"], options: Options) -> None:
    from tocsin.clustering.searches import Request
    from tocsin.files import read_given
    from tocsin.intake.options import make_options

    request = Request.of(
        method, options.profile, options.date, options.first, by, options.hospitals, options.fill_zeros
    )
    source, data = ("standard input", sys.stdin.buffer.read()) if file == "-" else (file, read_given(Path(file)))
    found = request.on_file(data, source, make_options(options.date_order, options.encoding))
    if options.report:
        from tocsin.reports.cluster_page import lay_out
        from tocsin.reports.rendering import write_report
        from tocsin.reports.wording import Words

        words = Words(options.language, request.profile)
        write_report(options.report, "clusters", words, lay_out(request, found, words), found.searches[-1].date)
    print_table(found.table())
    for note in found.notes:
        say(note)


def add_commands(app: App) -> None:
    app.command(scan)
    app.command(wsare)
