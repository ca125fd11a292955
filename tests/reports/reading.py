"""Makes pages and messages from a test workspace, and reads them as a person would."""

import html
import json
import re
from contextlib import contextmanager
from dataclasses import dataclass

from tests.pipeline import day
from tocsin.reports.pages import publish
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import Situation, read_situation
from tocsin.workspace import Workspace

LAST = "2024-05-20"
QUIET = "2024-05-10"
IN_GAP = "2024-03-11"
MARKUP = '<img src=x onerror="alert(1)">&{n}'
PATIENT_VALUES = ("private-complaint", "visit-90210", "487.1", "bad-code", "1931-02-03")


@dataclass
class Desk:
    workspace: Workspace
    situation: Situation

    @property
    def words(self):
        return Words(self.workspace.settings.language, self.workspace.profile)

    def pages(self):
        publish(self.workspace, self.situation)
        paths = self.workspace.pages_of(self.situation.date).glob("*.html")
        return {path.stem: path.read_text("utf-8") for path in paths if len(path.suffixes) == 1}


@contextmanager
def desk_at(root, date=LAST, **settings):
    workspace = Workspace(root)
    workspace.settings = workspace.settings.model_copy(update=settings)
    with workspace.opened(read_only=True) as db:
        yield Desk(workspace, read_situation(db, workspace.profile, day(date), workspace.settings.feeds.min_coverage))


def text_of(markup):
    return " ".join(
        html.unescape(re.sub(r"<style>.*?</style>|<script.*?</script>|<[^>]*>", " ", markup, flags=re.S)).split()
    )


def section(markup, name):
    return re.search(rf'<(section|aside)[^>]* id="{name}">.*?</\1>', markup, flags=re.S)[0]


def embedded(markup, name):
    return json.loads(re.search(rf'<script type="application/json" id="{name}">(.*?)</script>', markup)[1])
