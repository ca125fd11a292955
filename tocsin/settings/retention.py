"""The section [retention]."""

from pydantic import Field

from tocsin.settings.section import Section


class RetentionSettings(Section):
    # Hospitals' pages read four weeks of visits, and late diagnoses need a visit to merge with.
    visit_days: int | None = Field(None, ge=30, le=36500)
