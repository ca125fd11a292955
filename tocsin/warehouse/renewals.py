"""How the steps that follow the detectors know which of their days are out of date."""

import datetime as dt
import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version

from tocsin.warehouse.database import Database

# Before any count, and late enough to count days back from.
_BEGINNING = dt.date(2, 1, 1)


@dataclass(frozen=True)
class Renewal:
    """The days `first` to `last` of `step` are to be worked out again."""

    step: str
    recipe: str
    first: dt.date
    last: dt.date

    def note_done(self, db: Database) -> None:
        db.run("note_renewed", step=self.step, recipe=self.recipe, last=self.last)


def plan_renewal(db: Database, step: str, settings: object) -> Renewal | None:
    """None if the step is up to date. A change to `settings`, which are all that it goes by, starts it afresh."""
    recipe = hashlib.sha256(json.dumps([version("tocsin"), settings], sort_keys=True, default=str).encode()).hexdigest()
    found = db.row("renewal", step=step, recipe=recipe)
    first = max(found.first or _BEGINNING, _BEGINNING)
    return Renewal(step, recipe, first, found.last) if found.last and first <= found.last else None
