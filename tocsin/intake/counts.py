"""The columns of a count feed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.age_bands import read_age_bands
from tocsin.intake.faults import Fault, faults_at
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_name, read_numbers
from tocsin.profile import ALL, UNKNOWN

COUNT_COLUMNS = ("date", "region", "syndrome", "count", "age_group", "hospital_id", "total")
WEEK_COLUMNS = ("year", "week", *COUNT_COLUMNS[1:])


def read_count_rows(
    table: Table, at: dict[str, int], syndrome: str | None
) -> tuple[dict[str, NDArray[Any]], list[Fault]]:
    """Read every column but the date and the hospital. `syndrome` is that of the rows which name none."""
    bands, is_restored, is_lost = read_age_bands(table.column(at.get("age_group")))
    totals = table.column(at.get("total"))
    rows = {
        "region": table.column(at["region"]).map(read_name),
        "syndrome": table.column(at.get("syndrome")).map(lambda cell: read_name(cell) or syndrome),
        "age_group": np.where(bands.astype(bool), bands, UNKNOWN if "age_group" in at else ALL),
        "count": read_numbers(table.column(at["count"])),
        "total": read_numbers(totals),
    }
    faults = faults_at("total_unreadable", table.lines[is_filled(totals) & np.isnan(rows["total"])], "total")
    faults += faults_at("age_band_restored", table.lines[is_restored], "age_group")
    return rows, faults + faults_at("age_band_is_date", table.lines[is_lost], "age_group")
