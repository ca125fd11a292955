"""The docs' links lead somewhere, their commands are accepted, and their Python runs."""

import re
import shlex
from pathlib import Path

import pytest

from tocsin.cli import app

ROOT = Path(__file__).parents[1]
PAGES = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


@PAGES
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@PAGES
def test_commands_are_accepted(page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        for command in re.findall(r"(?:^|\| *)tocsin ([^|>]*)", line):
            function, _, _ = app.parse_args(shlex.split(command, comments=True), exit_on_error=False)
            assert function.__module__.startswith("tocsin.") or "--help" in command, command


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


def test_the_python_page_runs():
    (example,) = blocks(ROOT / "docs" / "python.md", "python")
    names = {}
    exec(example, names)
    assert len(names["result"]) == 8
