"""What published/index.html shows: a calendar of the days that have pages."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

# Each situation page states its verdict in its first lines, so the calendar says what the page says.
_VERDICT = re.compile(rb'<meta name="verdict" content="(alert|no_alert|partly_assessed|not_assessed)">')


@dataclass(frozen=True)
class PastDays:
    """`months` are the newest first, each as weeks in which another month's days are None."""

    verdicts: dict[dt.date, str]
    months: dict[dt.date, list[list[dt.date | None]]]
    weekdays: list[dt.date]

    @property
    def latest(self) -> dt.date:
        return max(self.verdicts)


def list_past_days(published: Path, first_weekday: int) -> PastDays:
    verdicts = {}
    for path in sorted(published.glob("????-??-??/index.html"), reverse=True):
        try:
            with path.open("rb") as file:
                found = _VERDICT.search(file.read(1000))
            verdicts[dt.date.fromisoformat(path.parent.name)] = found[1].decode() if found else "unstated"
        except (OSError, ValueError):  # Whatever else lies in the folder is no day of ours.
            continue
    grid = calendar.Calendar(first_weekday)
    months = {
        month: [
            [day if day.month == month.month else None for day in week]
            for week in grid.monthdatescalendar(month.year, month.month)
        ]
        for month, _ in groupby(verdicts, lambda day: day.replace(day=1))
    }
    return PastDays(verdicts, months, grid.monthdatescalendar(2024, 1)[0])
