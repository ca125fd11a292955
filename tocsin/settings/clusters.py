"""The section [clusters]."""

from tocsin.settings.section import Section


class ClusterSettings(Section):
    pass
