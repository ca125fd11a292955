"""The section [schedule]."""

from tocsin.settings.section import Section


class ScheduleSettings(Section):
    pass
