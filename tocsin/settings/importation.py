"""The section [importation]."""

from tocsin.settings.section import Section


class ImportationSettings(Section):
    pass
