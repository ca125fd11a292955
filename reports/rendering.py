"""The door to Jinja2."""

import base64
import datetime as dt
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape
from jinja2.utils import htmlsafe_json_dumps

from tocsin.errors import UsageError
from tocsin.files import write_whole
from tocsin.reports.wording import Words


@dataclass(frozen=True)
class Script:
    """Code to put in a page, with the digest by which the page's policy lets it, and nothing else, run."""

    text: str
    digest: str


@cache
def read_script(*names: str) -> Script:
    """Files of `scripts/`, joined in one scope."""
    parts = [(Path(__file__).parent / "scripts" / f"{name}.js").read_text("utf-8") for name in names]
    text = "\n".join(['"use strict";', "(() => {", *parts, "})();"])
    return Script(text, f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}")


def render(template: str, words: Words, **values: object) -> str:
    """Fill a file of `templates/`, which knows `words` as `t`. All but plain-text templates escape what they print."""
    return _environment().get_template(f"{template}.j2").render(t=words, **values)


def as_json(value: object) -> str:
    """What a template's `tojson` gives, for a large value that several pages hold."""
    return htmlsafe_json_dumps(value, **_environment().policies["json.dumps_kwargs"])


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
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=select_autoescape(enabled_extensions=(), disabled_extensions=("txt.j2",), default=True),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
