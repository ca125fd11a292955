"""The rules of `catalogue/`: how grave each fault is, what follows from it, and the words for it."""

import tomllib
from importlib.resources import files
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Rule(BaseModel):
    """`effect` is one of:

    empty        the file holds nothing to count
    rejected     no row of the file can be read
    quarantined  the row cannot be placed, so it is kept but not counted
    unknown      the field becomes unknown, and the row still counts
    none         the row counts as it is
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    severity: Literal["error", "warning", "info"]
    effect: Literal["empty", "rejected", "quarantined", "unknown", "none"]
    problem: str
    fix: str


RULES = {
    name: Rule.model_validate(fields)
    for file in sorted(files("tocsin.quality").joinpath("catalogue").iterdir(), key=str)
    for name, fields in tomllib.loads(file.read_text("utf-8")).items()
}
