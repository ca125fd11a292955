"""The section [dask]."""

from tocsin.settings.section import Section


class DaskSettings(Section):
    pass
