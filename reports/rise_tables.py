"""The 2009 study's tables and ROC curves, beside the rule that alarms every Saturday."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from tocsin.evaluation.findings import Findings, Row
from tocsin.evaluation.rise import SATURDAY_RULE
from tocsin.reports.charts import plot_roc
from tocsin.reports.wording import NO_VALUE

# AUCs that are shown as equal share the mark for the best.
AUC_DIGITS = 3


@dataclass(frozen=True)
class Curve:
    """`points` gives the sensitivity and specificity at each threshold, and `corners` their places on a chart.

    `alarm_days` has each threshold's alarms by year, and `rises` the rise days by year.
    """

    auc: float
    days: int
    points: dict[float | None, tuple[float, float]]
    corners: list[tuple[float, float]]
    first_date: dt.date | None = None
    alarm_days: dict[float | None, dict[int, int]] = field(default_factory=dict)
    rises: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class MethodCurves:
    """A method's curve in each region where it has one."""

    name: str
    is_alert_rule: bool
    curves: dict[str, Curve]

    @property
    def thresholds(self) -> list[float | None]:
        return list(dict.fromkeys(threshold for curve in self.curves.values() for threshold in curve.points))

    @cached_property
    def years(self) -> list[int]:
        return sorted({year for curve in self.curves.values() for year in curve.rises})

    def point_cells(self, threshold: float | None, regions: list[str]) -> list[str]:
        """Each region's sensitivity and specificity."""
        points = (self.curves[region].points.get(threshold) if region in self.curves else None for region in regions)
        return [f"{point[0]:.2f} / {point[1]:.2f}" if point else NO_VALUE for point in points]

    def alarm_cells(self, threshold: float | None, regions: list[str]) -> list[str]:
        """Each region's alarm days, year by year."""
        days = (self.curves[each].alarm_days.get(threshold, {}) if each in self.curves else {} for each in regions)
        return [" / ".join([str(own.get(year, NO_VALUE)) for year in self.years]) for own in days]


@dataclass(frozen=True)
class SyndromeCurves:
    """The Saturday rule is a yardstick: it is not among `methods`, and is never the best."""

    syndrome: str
    regions: list[str]
    methods: list[MethodCurves]
    saturday: MethodCurves

    def best(self, region: str) -> list[str]:
        aucs = {method.name: method.curves[region].auc for method in self.methods if region in method.curves}
        highest = max(aucs.values(), default=None)
        return [name for name, auc in aucs.items() if auc == highest]

    @property
    def longest(self) -> MethodCurves:
        """The method that assessed most days. Its rise days stand for the series'."""
        return max([self.saturday, *self.methods], key=lambda each: sum(curve.days for curve in each.curves.values()))


@dataclass(frozen=True)
class RiseTables:
    """`means` has each method's mean AUC and its number of series, the highest first."""

    syndromes: list[SyndromeCurves]
    means: list[tuple[str, float, int]]
    saturday_rule: str = SATURDAY_RULE


def tabulate_rise(findings: Findings) -> RiseTables:
    """Syndromes and regions keep their order. The alert rule that is marked is the first region's."""
    grouped: defaultdict[str, defaultdict[str, defaultdict[str, list[Row]]]]
    grouped = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in findings.rise:
        grouped[row["syndrome"]][row["region"]][row["method"]].append(row)

    syndromes, aucs = [], defaultdict(list)
    for syndrome, by_region in grouped.items():
        regions = [region for region, by_method in by_region.items() if set(by_method) - {SATURDAY_RULE}]
        methods: dict[str, MethodCurves] = {}
        for region in regions:
            for name, points in by_region[region].items():
                is_rule = name == findings.alert_rules.get((regions[0], syndrome))
                methods.setdefault(name, MethodCurves(name, is_rule, {})).curves[region] = _curve(points)
                aucs[name].append(points[0]["auc"])
        if regions:
            saturday = methods.pop(SATURDAY_RULE, MethodCurves(SATURDAY_RULE, False, {}))
            syndromes.append(SyndromeCurves(syndrome, regions, list(methods.values()), saturday))
    means = [(name, fmean(values), len(values)) for name, values in aucs.items()]
    return RiseTables(syndromes, sorted(means, key=lambda mean: -mean[1]))


def _curve(rows: list[Row]) -> Curve:
    first, points = rows[0], {row["threshold"]: (row["sensitivity"], row["specificity"]) for row in rows}
    return Curve(
        auc=round(first["auc"], AUC_DIGITS),
        days=first["days"],
        points=points,
        corners=plot_roc(points.values()),
        first_date=first["first_date"],
        alarm_days={row["threshold"]: dict(zip(row["years"], row["alarm_days"], strict=True)) for row in rows},
        rises=dict(zip(first["years"], first["rises"], strict=True)),
    )
