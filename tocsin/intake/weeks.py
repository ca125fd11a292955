"""A profile's weeks, and the words of its published weekly files: `weeks.toml` in its folder."""

import datetime as dt
from typing import Literal

from epiweeks import Week, Year
from pydantic import BaseModel, ConfigDict, ValidationError

from tocsin.errors import UsageError, describe_invalid
from tocsin.profile import Profile, read_toml


class WeekRule(BaseModel):
    """How weeks are numbered: `iso` weeks start on Monday, and `cdc` (MMWR) weeks on Sunday.

    Attributes:
        first_days: The day on which week 1 starts, in the years that depart from the system.
        count_columns: The count column of each published file, and its syndrome. These files leave out zeros.
        total_columns: Their names for all visits.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    system: Literal["iso", "cdc"] = "iso"
    first_days: dict[int, dt.date] = {}
    count_columns: dict[str, str] = {}
    total_columns: list[str] = []

    @property
    def name(self) -> str:
        return "ISO weeks, from Monday" if self.system == "iso" else "MMWR weeks, from Sunday"

    def first_day(self, year: int, week: int) -> dt.date | None:
        """The day on which a week starts; None if the year has no such week."""
        if not (1900 < year < 9000 and 1 <= week <= 53):
            return None
        day = self._start(year) + dt.timedelta(weeks=week - 1)
        # Where the next year starts early, both years hold a part of one week.
        is_shared = (
            day == self.first_days.get(year + 1) and day.year == year and week <= Year(year, self.system).totalweeks()
        )
        return day if day < self._start(year + 1) or is_shared else None

    def label(self, day: dt.date) -> str:
        """The week that holds `day`, as 2009-W26."""
        year = next(year for year in range(day.year + 1, day.year - 2, -1) if self._start(year) <= day)
        return f"{year}-W{(day - self._start(year)).days // 7 + 1:02}"

    def _start(self, year: int) -> dt.date:
        return self.first_days.get(year) or Week(year, 1, self.system).startdate()


def load_week_rule(profile: Profile) -> WeekRule:
    """A profile without the file has ISO weeks."""
    path = profile.folder / "weeks.toml"
    try:
        return WeekRule.model_validate(read_toml(path) if path.is_file() else {})
    except ValidationError as error:
        raise UsageError(f"{path}: {describe_invalid(error)}.") from None
