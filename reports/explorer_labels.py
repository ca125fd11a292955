"""The words and names that the situation page carries for its script."""

from typing import Any

from tocsin.calendars import list_holidays
from tocsin.profile import UNKNOWN
from tocsin.reports.explorer import Explorer
from tocsin.reports.wording import Words, one_line, read_catalogue
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace


def label_explorer(explorer: Explorer, workspace: Workspace, situation: Situation, words: Words) -> dict[str, Any]:
    catalogue = read_catalogue(words.language)

    def name_part(kind: str, name: str) -> str:
        if name == UNKNOWN:
            return words("name.unknown_age")
        if kind == "age":
            return words("explore.ages", ages=words.age_group(name))
        return words.county(name) if kind == "county" else str(catalogue.get(f"{kind}.{name}", one_line(name)))

    holidays = list_holidays(workspace.profile, explorer.first, situation.date, words.language)
    return {
        "language": words.language,
        "simulated": workspace.settings.simulated,
        "words": {
            key: text
            for key, text in catalogue.items()
            if key.startswith(("explore.", "map.", "state.", "column.", "chart.", "format.", "name.", "nowcast."))
        },
        "syndromes": [words.syndrome(name) for name in situation.syndromes],
        "regions": [words.region(name) for name in situation.regions],
        "parts": {kind: [name_part(kind, name) for name in names] for kind, names in explorer.parts.items()},
        "holidays": {(day - explorer.first).days: one_line(name) for day, name in holidays.items()},
    }
