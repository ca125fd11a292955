"""What the steps of the burden study have found, for a command to print and a report to show."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from tocsin.studies.burden.linkage import Tally
from tocsin.studies.burden.screening import Savings


class Linked(NamedTuple):
    """`cases` has each case's rule and duration, and `rules` is the linkage table."""

    cases: pd.DataFrame
    rules: pd.DataFrame


class SecureTotals(NamedTuple):
    """`dalys` is one row, for all cases together, and `rules` is the linkage table."""

    dalys: pd.DataFrame
    rules: pd.DataFrame


@dataclass(frozen=True)
class Findings:
    """The parts that a command has computed. `valued` has a row for each case.

    `last_day` ends the month of the last onset. The day itself is one patient's.
    """

    last_day: pd.Timestamp | None = None
    is_simulated: bool = False
    years: tuple[int, int] | None = None
    population: float | None = None
    tally: Tally | None = None
    valued: pd.DataFrame | None = None
    total: pd.DataFrame | None = None
    grid: pd.DataFrame | None = None
    tornado: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    savings: Savings | None = None
    icer: pd.DataFrame | None = None
    acceptability: pd.DataFrame | None = None

    @classmethod
    def about(cls, cases: pd.DataFrame) -> "Findings":
        years = int(cases["year"].min()), int(cases["year"].max())
        return cls(cases["onset"].max() + pd.offsets.MonthEnd(0), bool(cases["simulated"].any()), years)

    def rules(self) -> pd.DataFrame:
        assert self.tally
        return self.tally.table()

    def table(self, name: str) -> pd.DataFrame:
        table = getattr(self, name)
        assert isinstance(table, pd.DataFrame)
        return table
