"""The section [retention]."""

from tocsin.settings.section import Section


class RetentionSettings(Section):
    pass
