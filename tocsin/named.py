"""What the parts of a profile have in common."""

from pydantic import BaseModel, ConfigDict


class Part(BaseModel):
    """A part of a profile. It never changes, and refuses a key that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Named(Part):
    """Something with a display name in each language."""

    names: dict[str, str] = {}
