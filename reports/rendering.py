"""The door to Jinja2."""

import datetime as dt
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from tocsin.errors import UsageError
from tocsin.files import write_whole
from tocsin.reports.wording import Words


def render(template: str, words: Words, **values: object) -> str:
    """Fill a file of `templates/`, which knows `words` as `t`. All but plain-text templates escape what they print."""
    return _environment().get_template(f"{template}.j2").render(t=words, **values)


def write_report(path: Path, name: str, words: Words, page: object, date: dt.date) -> None:
    """Write the page `name` as a file that stands alone, for a command's `--report`. `date` is its data's last day."""
    frame = {"page_name": name, "page_names": [], "date": date, "is_simulated": False, "stands_alone": True}
    html = render(f"{name}.html", words, page=page, **frame)
    try:
        write_whole(path, html.encode())
    except OSError as error:
        raise UsageError(f"{path} cannot be written: {error.strerror}. Choose another --report.") from None


@cache
def _environment() -> Environment:
    return Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=select_autoescape(enabled_extensions=(), disabled_extensions=("txt.j2",), default=True),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
