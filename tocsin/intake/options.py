"""What a user can tell the readers about files that do not explain themselves."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from tocsin.errors import UsageError, describe_invalid
from tocsin.intake.vocabulary import ALIASES
from tocsin.profile import Profile, check_encoding

DateOrder = Literal["dmy", "mdy", "ymd", "era"]


class IntakeOptions(BaseModel):
    """The `[intake]` settings."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date_order: DateOrder | None = None
    encoding: str | None = None
    aliases: dict[str, list[str]] = {}

    def encodings(self, profile: Profile) -> list[str]:
        """What to try on a file that is neither UTF-8 nor UTF-16."""
        return [self.encoding] if self.encoding else profile.encodings

    @field_validator("encoding")
    @classmethod
    def _refuse_unknown_encoding(cls, name: str | None) -> str | None:
        return name and check_encoding(name)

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
