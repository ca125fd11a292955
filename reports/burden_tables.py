"""The burden report's tables of people, made safe to publish.

A row's years are as telling as its count: one death's YLL gives away an age. So rows that are too small are not
blanked but joined to their neighbours, until each figure rests on nobody or on enough people.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.reports.suppression import Ranges, hide_parts, hide_small
from tocsin.studies.burden.dalys import add_up
from tocsin.studies.burden.linkage import LEFT_OUT, MEAN_OF, MEASURED, Tally


@dataclass(frozen=True)
class Row:
    names: list[str]
    cases: int
    yld: float


@dataclass(frozen=True)
class Block:
    """Rows that share their deaths."""

    rows: list[Row]
    deaths: int
    yll: float

    @property
    def daly(self) -> float:
        return self.yll + sum(row.yld for row in self.rows)


@dataclass(frozen=True)
class RuleRow:
    """`days` is None if there is no mean, or it would tell of a few people."""

    severity: str
    rule: str
    cases: int | None
    days: float | None
    is_measured: bool
    is_left_out: bool


def is_small(count: float, hide_up_to: int) -> bool:
    return 0 < count <= hide_up_to


def show_count(count: float, hide_up_to: int) -> int | None:
    return hide_small(np.array([count], float), hide_up_to).shown(0)


def break_down(valued: pd.DataFrame, by: str, hide_up_to: int) -> list[Block]:
    """Nothing if the rows all have to be joined into one."""
    table = add_up(valued, [by]).fillna({"deaths": 0, "yll": 0})
    parts = [table.iloc[run] for run in _join_small(table["cases"].tolist(), hide_up_to)]
    rows = [Row([str(name) for name in part[by]], int(part["cases"].sum()), part["yld"].sum()) for part in parts]
    deaths, yll = [int(part["deaths"].sum()) for part in parts], [part["yll"].sum() for part in parts]
    blocks = [Block(rows[run], sum(deaths[run]), sum(yll[run])) for run in _join_small(deaths, hide_up_to)]
    return blocks if len(rows) > 1 else []


def _join_small(counts: Sequence[int], hide_up_to: int) -> list[slice]:
    """Runs of neighbours, none with a small sum unless it is the only one."""
    starts = [0]
    for at in range(1, len(counts)):
        if not is_small(sum(counts[starts[-1] : at]), hide_up_to):
            starts.append(at)
    while len(starts) > 1 and is_small(sum(counts[starts[-1] :]), hide_up_to):
        starts.pop()
    return [slice(start, end) for start, end in zip(starts, [*starts[1:], len(counts)], strict=True)]


def list_rules(tally: Tally, hide_up_to: int) -> list[RuleRow]:
    """The linkage table, hidden so that neither the total nor a severity's gives a small count away."""
    table = tally.table()
    totals = tally.cases.sum(axis=1).astype(float)
    shown = hide_parts(totals[None], hide_small(totals.sum(keepdims=True), hide_up_to), hide_up_to)[0]
    rows = []
    for at, severity in enumerate(tally.disease.severities):
        own = table[table["severity"] == severity].set_index("rule")
        counts = own["cases"].astype(float)
        # Deaths stand elsewhere on the page, so blurring them here would protect nothing.
        is_public = (counts.index == "died") & (counts > hide_up_to).to_numpy()
        rest = Ranges(*(np.array([max(end[at] - counts[is_public].sum(), 0)]) for end in (shown.low, shown.high)))
        hidden = hide_parts(np.where(is_public, 0, counts)[None], rest, hide_up_to)[0]
        for place, rule in enumerate(map(str, own.index)):
            cases = int(counts[rule]) if is_public[place] else hidden.shown(place)
            days = float(own["mean_days"][rule])
            is_telling = is_small(counts[MEAN_OF.get(rule, rule)], hide_up_to) or is_small(counts[rule], hide_up_to)
            is_shown = not (math.isnan(days) or is_telling or hidden.low[place] == 0 < hidden.high[place])
            rows.append(RuleRow(severity, rule, cases, days if is_shown else None, rule in MEASURED, rule in LEFT_OUT))
    return rows
