"""The bytes of a delivery."""

import hashlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.simulation.casemix import CODE_COLUMNS
from tocsin.simulation.deliveries import Delivery
from tocsin.simulation.scenario import FaultKind

COLUMNS = (
    "hospital_id",
    "visit_id",
    "admit_date",
    "sex",
    "birth_date",
    "age",
    "county",
    *CODE_COLUMNS,
    "icd_version",
    "chief_complaint",
)
WRONG_HEADER = tuple(f"field_{number}" for number in range(1, len(COLUMNS) + 1))
SPOILED_CELLS: dict[FaultKind, dict[str, str]] = {
    "bad_date": {"admit_date": "########"},
    # Without the birth date, from which the age could be recovered.
    "bad_age": {"age": "999", "birth_date": ""},
    "bad_county": {"county": "Atlantis"},
    "bad_code": {"icd_1": "4?5.x"},
    "broken_line": {"chief_complaint": "text,with,unquoted,commas"},
}
ROWS_AT_ONCE = 50_000


class Renderer:
    """Turns true visits into CSV. Each distinct value is formatted once."""

    def __init__(self, visits: pd.DataFrame) -> None:
        self._columns = [_encode(visits[column]) for column in COLUMNS]

    def render(self, delivery: Delivery) -> Iterator[bytes]:
        if delivery.form == "binary":
            yield bytes(range(32)) + hashlib.shake_128(delivery.name.encode()).digest(2048)
            return
        yield (",".join(WRONG_HEADER if delivery.form == "wrong_header" else COLUMNS) + "\n").encode()
        for start in range(0, len(delivery.rows), ROWS_AT_ONCE):
            rows = delivery.rows[start : start + ROWS_AT_ONCE]
            cells = [texts[chosen[rows]].tolist() for texts, chosen in self._columns]
            changes = {row: dict.fromkeys(CODE_COLUMNS, "") for row in delivery.undiagnosed}
            changes |= {row: SPOILED_CELLS[kind] for row, kind in delivery.spoiled.items()}
            for row, change in changes.items():
                if rows[0] <= row <= rows[-1]:
                    for column, text in change.items():
                        cells[COLUMNS.index(column)][np.searchsorted(rows, row)] = text
            yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def _encode(column: pd.Series) -> tuple[NDArray[np.object_], NDArray[np.integer]]:
    """The column's distinct cells, and which of them each row has. A missing value's -1 finds the empty last one."""
    values = column.astype("category").cat
    texts = [_quote(text) for text in values.categories.astype(str)]
    return np.array([*texts, ""], dtype=object), values.codes.to_numpy()


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
