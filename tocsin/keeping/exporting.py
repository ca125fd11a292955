"""Finds the rows for `tocsin export`: of now or of a past morning, and also while a run holds the warehouse."""

import datetime as dt
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import pandas as pd

from tocsin.errors import BusyError
from tocsin.keeping.analysts import read_copy
from tocsin.keeping.editions import edition_of, last_edition
from tocsin.warehouse.database import Database
from tocsin.warehouse.exports import export_counts
from tocsin.workspace import Workspace


@dataclass(frozen=True)
class Export:
    """`copied_at` is set if the warehouse was busy, and the rows are those that an earlier run left."""

    rows: pd.DataFrame
    copied_at: dt.datetime | None = None


def export_table(
    workspace: Workspace, table: str, by: Sequence[str], morning: dt.date | None, today: dt.date
) -> Export:
    """`by` and `morning` go with the table `counts` only."""
    try:
        with workspace.opened(read_only=True) as db:
            if table != "counts":
                return Export(db.frame(f"export_{table}"))
            if morning:
                db.run("show_edition", edition=edition_of(db, morning, today).edition)
            return Export(export_counts(db, by, morning or dt.date.max))
    except BusyError:
        with closing(Database()) as db:
            if table != "counts":
                if copy := read_copy(db, workspace.parquet, table):
                    return Export(*copy)
                raise
            with workspace.ledger.showing_editions(db):
                if not (last := last_edition(db)):
                    raise
                edition = edition_of(db, morning, today) if morning else last
                db.run("show_edition", edition=edition.edition)
                rows = export_counts(db, by, morning or dt.date.max)
        return Export(rows, last.recorded_at.replace(tzinfo=dt.UTC))
