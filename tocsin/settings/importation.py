"""The section [importation]."""

from typing import Self

from pydantic import Field, model_validator

from tocsin.settings.section import Section


class ImportationSettings(Section):
    """Paths are relative to the workspace."""

    cases: str | None = None
    travellers: str | None = None
    flights: str | None = None
    window: int = Field(default=180, ge=7, le=3650)
    stale_days: int = Field(default=14, ge=0)

    @model_validator(mode="after")
    def _refuse_half(self) -> Self:
        if bool(self.cases) != bool(self.travellers) or (self.flights and not self.cases):
            raise ValueError("name both cases and travellers, or neither")
        return self

    @property
    def is_on(self) -> bool:
        return bool(self.cases)
