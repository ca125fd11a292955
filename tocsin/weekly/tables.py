"""Choosing a table of results, and joining those of several series."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from tocsin.errors import UsageError


def check_choice(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise UsageError(f"{name} cannot be {value!r}. Choose among {', '.join(get_args(choices))}.")


def with_key(table: pd.DataFrame, key: dict[str, str]) -> pd.DataFrame:
    return table.assign(**{f"series_{name}" if name in table else name: value for name, value in key.items()})


def join_tables(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """An empty table has no types, and would take away those of the others."""
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def whole_numbers(values: Any) -> Any:
    """Without a decimal point, if none has a fraction."""
    values = np.asarray(values, dtype=float)
    return pd.array(values).astype("Int64") if np.all((values % 1 == 0) | np.isnan(values)) else values
