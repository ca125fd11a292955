"""The section [schedule]."""

import datetime as dt
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from tocsin.settings.section import Section

STEP_MINUTES = 240
_CRON_FIELDS = 5


def _check_cron(text: str) -> str:
    try:
        if not text or (
            len(text.split()) == _CRON_FIELDS and next(CronSim(text, dt.datetime(2000, 1, 1, tzinfo=dt.UTC)), None)
        ):
            return text
    except CronSimError:
        pass
    raise ValueError('not a cron line; write minute, hour, day, month and weekday, as in "0 6 * * *", or "" for never')


Cron = Annotated[str, AfterValidator(_check_cron)]


class ScheduleSettings(Section):
    """The times are those of the profile's zone."""

    daily: Cron = "0 6 * * *"
    feeds: Cron = "0 12 * * *"
    weekly: Cron = "0 8 * * 1"
    importation: Cron = "30 7 * * 1"
    port: int = Field(default=4200, ge=1, le=65535)
    step_minutes: float = Field(default=STEP_MINUTES, gt=0, le=100_000)
