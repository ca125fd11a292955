"""What a user can tell the readers about files that do not explain themselves."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from tocsin.errors import UsageError, describe_invalid
from tocsin.intake.vocabulary import ALIASES
from tocsin.profile import Profile, check_encoding

DateOrder = Literal["dmy", "mdy", "ymd", "era"]


class HospitalOptions(BaseModel):
    """How files are written, where they do not show it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date_order: DateOrder | None = None
    encoding: str | None = None

    @field_validator("encoding")
    @classmethod
    def _refuse_unknown_encoding(cls, name: str | None) -> str | None:
        return name and check_encoding(name)


class IntakeOptions(HospitalOptions):
    """The `[intake]` settings: those for all files, and under `hospitals` those for one hospital's, by its id."""

    aliases: dict[str, list[str]] = {}
    hospitals: dict[str, HospitalOptions] = {}

    def encodings(self, profile: Profile, hospital: str | None = None) -> list[str]:
        """What to try on a file that is neither UTF-8 nor UTF-16."""
        stated = self.hospitals.get(hospital or "", self).encoding or self.encoding
        return [stated] if stated else profile.encodings

    def date_orders(self, hospitals: NDArray[np.object_], sender: str | None) -> dict[DateOrder, NDArray[np.bool_]]:
        """The rows whose hospital has an order of its own. Rows that name no hospital are the sender's."""
        orders = {name: own.date_order for name, own in self.hospitals.items() if own.date_order}
        if not orders:
            return {}
        of_rows = np.array([orders.get(name or sender or "") for name in hospitals], dtype=object)
        return {order: rows for order in set(orders.values()) if (rows := of_rows == order).any()}

    @field_validator("aliases")
    @classmethod
    def _refuse_unknown_columns(cls, aliases: dict[str, list[str]]) -> dict[str, list[str]]:
        known = sorted({*ALIASES, "icd"})
        for column in aliases.keys() - known:
            raise ValueError(f"{column!r} is not a column; use one of {', '.join(known)}")
        return aliases


def make_options(date_order: DateOrder | None, encoding: str | None) -> IntakeOptions:
    """The options of a command that has no workspace."""
    try:
        return IntakeOptions(date_order=date_order, encoding=encoding)
    except ValidationError as error:
        raise UsageError(f"{describe_invalid(error)}.") from None
