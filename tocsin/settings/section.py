"""What every section of the settings shares."""

import json
import re
from typing import Any

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, coerce_numbers_to_str=True)


def as_list(value: Any) -> Any:
    """A variable gives a list as JSON, or separated by commas."""
    if not isinstance(value, str):
        return value
    return json.loads(value) if value.startswith("[") else [item for item in re.split(r"\s*[,;]\s*", value) if item]
