"""The section [seasons]."""

from tocsin.settings.section import Section


class SeasonSettings(Section):
    pass
