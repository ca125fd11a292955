"""What the burden report shows. Each command fills the parts that it has computed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tocsin.burden.context import Context
from tocsin.burden.findings import Findings
from tocsin.profile import UNKNOWN
from tocsin.reports.burden_tables import Block, RuleRow, break_down, is_small, list_rules, show_count
from tocsin.reports.rendering import write_report
from tocsin.reports.wording import NO_VALUE, Words, one_line, read_catalogue
from tocsin.studies.burden.disease import Disease
from tocsin.studies.burden.screening import MEAN

Record = Mapping[Any, Any]


@dataclass(frozen=True)
class Swing:
    """A bar of the tornado chart. Places are per cent of its width, and each end names its input's value."""

    name: str
    left: float
    right: float
    left_label: tuple[str, float]
    right_label: tuple[str, float]


@dataclass(frozen=True)
class BurdenPage:
    findings: Findings
    disease: Disease
    words: Words
    caveats: list[str]
    hide_up_to: int

    @property
    def name(self) -> str:
        return one_line(self.disease.names.get(self.words.language, self.disease.name))

    @property
    def period(self) -> str:
        first, last = self.findings.years or (0, 0)
        return str(first) if first == last else self.words("format.period", first=str(first), last=str(last))

    @property
    def total(self) -> Record | None:
        return next(iter(self.records("total")), None)

    @property
    def knows_deaths(self) -> bool:
        return self.total is not None and not math.isnan(self.total["yll"])

    @property
    def divides_deaths(self) -> bool:
        return self.total is not None and self.knows_deaths and not is_small(self.total["deaths"], self.hide_up_to)

    @property
    def per_million(self) -> float | None:
        """DALYs a year, over all the years from the first to the last."""
        years, people = self.findings.years, self.findings.population
        if not (self.total and years and people):
            return None
        return float(self.total["daly"]) / (years[1] - years[0] + 1) / people * 1e6

    @property
    def breakdowns(self) -> dict[str, list[Block]]:
        if (valued := self.findings.valued) is None:
            return {}
        tables = {by: break_down(valued, by, self.hide_up_to) for by in ("year", "age_group", "severity", "sex")}
        return {by: blocks for by, blocks in tables.items() if blocks}

    @property
    def rules(self) -> list[RuleRow]:
        return list_rules(self.findings.tally, self.hide_up_to) if self.findings.tally else []

    @property
    def mean_year(self) -> Record | None:
        return next((row for row in self.records("icer") if row["year"] == MEAN), None)

    @property
    def chance_at_gdp(self) -> float:
        return float(next(row["probability"] for row in self.records("acceptability") if row["times_gdp"] == 1))

    @property
    def curve(self) -> str:
        """The acceptability curve, in a box 100 wide and high."""
        rows = self.records("acceptability")
        points = ((row["times_gdp"] / rows[-1]["times_gdp"], 1 - row["probability"]) for row in rows)
        return " ".join(f"{100 * x:.1f},{100 * y:.1f}" for x, y in points)

    @property
    def tornado(self) -> tuple[list[Swing], float]:
        """The bars, and the place of the estimate."""
        rows = self.records("tornado")
        values = [row[name] for row in rows for name in ("daly_at_low", "daly_at_high", "daly")]

        def place(value: float) -> float:
            return round(100 * float((value - min(values)) / (max(values) - min(values) or 1)), 1)

        swings = []
        for row in rows:
            ends = [(self._setting(row["input"], row[end]), row[f"daly_at_{end}"]) for end in ("low", "high")]
            left, right = sorted(ends, key=lambda end: end[1])
            swings.append(Swing(self._input(row["input"]), place(left[1]), place(right[1]), left, right))
        return swings, place(rows[0]["daly"])

    def records(self, name: str) -> list[Record]:
        table = getattr(self.findings, name)
        return [] if table is None else list(table.to_dict("records"))

    def count(self, count: float) -> str:
        return self.words.number(None if pd.isna(count) else show_count(count, self.hide_up_to))

    def amount(self, value: float) -> str:
        """Three figures or more. A year's DALYs may be a fraction of one, and its costs millions."""
        if pd.isna(value):
            return NO_VALUE
        decimals = min(4, max(0, 2 - math.floor(math.log10(abs(value))))) if value else 0
        return f"{value:,.{decimals}f}".replace("-", "−")

    def money(self, value: float) -> str:
        return f"{one_line(self.disease.screening.currency)}\u00a0{self.amount(value)}".strip()

    def label(self, by: str, names: list[str]) -> str:
        """The name of a row, or of several that were joined."""
        known = [name for name in names if name != UNKNOWN]
        if by == "sex":
            known = [self.words(f"burden_sex.{name}") for name in known]
        elif by != "severity" and len(known) > 1:
            first, last = known[0].split("-")[0].rstrip("+"), known[-1].split("-")[-1]
            known = [f"{first}+" if last.endswith("+") else f"{first}-{last}"]
        return self.words.listing([*map(one_line, known), *[self.words("name.unknown_age")] * (UNKNOWN in names)])

    def _input(self, name: str) -> str:
        if name.startswith("weight_"):
            return self.words("burden_input.weight", severity=one_line(name.removeprefix("weight_")))
        return self.words(f"burden_input.{name}")

    def _setting(self, name: str, value: float) -> str:
        if name == "age_weights":
            return self.words("burden_input.with" if value else "burden_input.without")
        if name.startswith("weight_"):
            return f"{value:g}"
        return f"{100 * value:g}%" if name == "discount" else f"×{value:g}"


def write_burden_report(path: Path, findings: Findings, context: Context, language: str, hide_up_to: int) -> None:
    words = Words(language, context.profile)
    topics = dict.fromkeys(note.topic for note in context.notes)
    caveats = [
        words(f"burden_caveat.{topic}", n=sum(note.n for note in context.notes if note.topic == topic))
        for topic in topics
        if f"burden_caveat.{topic}" in read_catalogue(language)
    ]
    last_day = min(findings.last_day.date(), context.today) if findings.last_day else context.today
    write_report(path, "burden", words, BurdenPage(findings, context.disease, words, caveats, hide_up_to), last_day)
