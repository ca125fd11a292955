"""The columns of a count feed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_name, read_numbers
from tocsin.profile import ALL, UNKNOWN

COUNT_COLUMNS = ("date", "region", "syndrome", "count", "age_group", "hospital_id", "total")


def read_count_rows(table: Table, at: dict[str, int]) -> tuple[dict[str, NDArray[Any]], list[Fault]]:
    """Read every column but the date and the hospital. `at` gives each column's position."""
    unstated_age = UNKNOWN if "age_group" in at else ALL
    totals = table.column(at.get("total"))
    rows = {
        "region": table.column(at["region"]).map(read_name),
        "syndrome": table.column(at["syndrome"]).map(read_name),
        "age_group": table.column(at.get("age_group")).map(lambda cell: read_name(cell) or unstated_age),
        "count": read_numbers(table.column(at["count"])),
        "total": read_numbers(totals),
    }
    return rows, faults_at("total_unreadable", table.lines[is_filled(totals) & np.isnan(rows["total"])], "total")
