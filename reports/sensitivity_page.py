"""What sensitivity.html shows: how each method does by the rise rule, beside the rule that alarms every Saturday."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from tocsin.evaluation.rise import SATURDAY_RULE
from tocsin.reports.charts import plot_roc
from tocsin.warehouse.database import Database
from tocsin.warehouse.situation import Situation

# AUCs that are shown as equal share the mark for the best.
AUC_DIGITS = 3


@dataclass(frozen=True)
class Curve:
    """`points` gives the sensitivity and specificity at each threshold, and `corners` their places on a chart."""

    auc: float
    days: int
    points: dict[float | None, tuple[float, float]]
    corners: list[tuple[float, float]]


@dataclass(frozen=True)
class MethodCurves:
    """A method's curve in each region where it has one."""

    name: str
    is_alert_rule: bool
    curves: dict[str, Curve]

    @property
    def thresholds(self) -> list[float | None]:
        return list(dict.fromkeys(threshold for curve in self.curves.values() for threshold in curve.points))


@dataclass(frozen=True)
class SyndromeCurves:
    """The Saturday rule is a yardstick: it is not among `methods`, and is never the best."""

    syndrome: str
    regions: list[str]
    methods: list[MethodCurves]
    saturday: MethodCurves

    def best(self, region: str) -> list[str]:
        aucs = {method.name: method.curves[region].auc for method in self.methods if region in method.curves}
        return [name for name, auc in aucs.items() if auc == max(aucs.values())]


@dataclass(frozen=True)
class SensitivityPage:
    """`means` has each method's mean AUC and its number of series, the highest first."""

    syndromes: list[SyndromeCurves]
    means: list[tuple[str, float, int]]
    saturday_rule: str = SATURDAY_RULE


def build_sensitivity_page(db: Database, situation: Situation) -> SensitivityPage:
    found: defaultdict[str, dict[str, MethodCurves]] = defaultdict(dict)
    aucs = defaultdict(list)
    for row in db.rows("report_roc"):
        if (row.region, row.syndrome) not in situation.series:
            continue
        points = {threshold: (sensitivity, specificity) for threshold, sensitivity, specificity in row.points}
        method = found[row.syndrome].setdefault(row.method, MethodCurves(row.method, row.is_alert_rule, {}))
        method.curves[row.region] = Curve(round(row.auc, AUC_DIGITS), row.days, points, plot_roc(points.values()))
        aucs[row.method].append(row.auc)

    syndromes = []
    for syndrome in situation.syndromes:
        saturday = found[syndrome].pop(SATURDAY_RULE, MethodCurves(SATURDAY_RULE, False, {}))
        if methods := list(found[syndrome].values()):
            regions = [name for name in situation.regions if any(name in method.curves for method in methods)]
            syndromes.append(SyndromeCurves(syndrome, regions, methods, saturday))
    means = [(name, fmean(values), len(values)) for name, values in aucs.items()]
    return SensitivityPage(syndromes, sorted(means, key=lambda mean: -mean[1]))
