"""A profile's holidays and make-up workdays."""

import datetime as dt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tocsin.errors import UsageError
from tocsin.profile import Profile


class DayKinds(NamedTuple):
    """Flags for a row of dates. A major holiday is a holiday too."""

    is_holiday: NDArray[np.bool_]
    is_major_holiday: NDArray[np.bool_]
    is_makeup_workday: NDArray[np.bool_]


def list_holidays(profile: Profile, first: dt.date, last: dt.date, language: str = "en") -> dict[dt.date, str]:
    """The public holidays from `first` to `last`, with their names."""
    found, _ = _look_up(profile, first, last, language)
    return {day: name for day, name in sorted(found.items()) if first <= day <= last}


def day_kinds(profile: Profile, dates: NDArray[np.datetime64]) -> DayKinds:
    days = dates.astype("datetime64[D]")
    found, workdays = _look_up(profile, days.min().item(), days.max().item(), "en")
    major = [day for day, name in found.items() if any(words in name for words in profile.major_holidays)]
    return DayKinds(*(np.isin(days, np.array(list(kind), dtype="datetime64[D]")) for kind in (found, major, workdays)))


def count_major_days(profile: Profile, starts: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """The days of a major holiday in each of consecutive weeks. A single day between two of them is one too."""
    if not profile.major_holidays:
        return np.zeros(len(starts))
    is_major = day_kinds(profile, np.arange(starts[0] - 1, starts[-1] + 8)).is_major_holiday
    days: NDArray[np.float64] = (is_major[1:-1] | (is_major[:-2] & is_major[2:])).reshape(-1, 7).sum(1, dtype=float)
    return days


def _look_up(profile: Profile, first: dt.date, last: dt.date, language: str) -> tuple[dict[dt.date, str], set[dt.date]]:
    """The holidays of whole years, and the weekend days that are worked to make up for some."""
    if not profile.holiday_country:
        return dict(profile.extra_holidays), set()
    import holidays

    try:
        found = holidays.country_holidays(
            profile.holiday_country,
            subdiv=profile.holiday_subdivision,
            years=range(first.year, last.year + 1),
            language="en_US" if language == "en" else language.replace("-", "_"),
        )
    except NotImplementedError as error:  # how the package refuses a place that it lacks
        raise UsageError(
            f"{profile.folder / 'profile.toml'}: {error}. Give holiday_country as an ISO code, such as US, "
            "or remove it and list the days under extra_holidays."
        ) from None
    return dict(found) | profile.extra_holidays, set(found.weekend_workdays)
