"""The door to Jinja2."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from tocsin.reports.wording import Words


def render(template: str, words: Words, **values: object) -> str:
    """Fill a file of `templates/`, which knows `words` as `t`. All but plain-text templates escape what they print."""
    return _environment().get_template(f"{template}.j2").render(t=words, **values)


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
