"""The rules of `rules.toml`: how grave each fault is, what follows from it, and the words for it."""

import tomllib
from importlib.resources import files
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Rule(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    severity: Literal["error", "warning", "info"]
    effect: Literal["empty", "rejected", "quarantined", "unknown", "none"]
    problem: str
    fix: str


RULES = {
    name: Rule.model_validate(fields)
    for name, fields in tomllib.loads(files("tocsin.quality").joinpath("rules.toml").read_text("utf-8")).items()
}
