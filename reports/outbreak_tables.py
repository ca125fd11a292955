"""Detection against false alarms, and the verdicts on known outbreaks, as the sensitivity page shows them."""

from collections import defaultdict
from dataclasses import dataclass
from math import log

from tocsin.evaluation.comparison import FALSE_ALARM_RATES, MAIN_RATE
from tocsin.evaluation.findings import Row
from tocsin.evaluation.injection import SHAPES

MOST_VERDICTS = 100


@dataclass(frozen=True)
class MethodRates:
    """`main` is the method's row at the main false-alarm rate, and `parts` its detection there by shape and by size."""

    name: str
    main: Row
    parts: dict[str | float, float | None]
    corners: list[tuple[float, float]]


@dataclass(frozen=True)
class Comparison:
    """`methods` has the best first. `ticks` places each false-alarm rate on the chart."""

    gold: str
    methods: list[MethodRates]
    shapes: list[str]
    sizes: list[float]
    ticks: list[tuple[float, float]]

    @property
    def best(self) -> MethodRates:
        return self.methods[0]

    @property
    def outbreaks(self) -> int:
        return int(self.best.main["outbreaks"])

    @property
    def rivals(self) -> list[str]:
        """The methods that chance alone could have put behind the best."""
        return [each.name for each in self.methods[1:] if each.main["detection"] >= self.best.main["detection_lower"]]

    def find(self, name: str | None) -> MethodRates | None:
        return next((each for each in self.methods if each.name == name), None)


@dataclass(frozen=True)
class VerdictTable:
    """The latest outbreaks, each with its row for every method, and how many earlier ones are left out."""

    methods: list[str]
    outbreaks: list[dict[str, Row]]
    more: int


def compare_methods(gold: str, rows: list[Row]) -> Comparison | None:
    by_method = defaultdict(list)
    for row in rows:
        by_method[row["method"]].append(row)
    methods = []
    for name, own in by_method.items():
        whole = {row["false_alarm_rate"]: row for row in own if not (row["shape"] or row["size"])}
        parts = {
            part: row["detection"] if row["outbreaks"] else None for row in own if (part := row["shape"] or row["size"])
        }
        corners = [(_across(rate), round(100 * (1 - whole[rate]["detection"]), 1)) for rate in sorted(whole)]
        methods.append(MethodRates(name, whole[MAIN_RATE], parts, corners))
    if not methods:
        return None
    return Comparison(
        gold=gold,
        methods=sorted(methods, key=lambda each: (-each.main["detection"], each.name)),
        shapes=[shape for shape in SHAPES if shape in methods[0].parts],
        sizes=sorted({row["size"] for row in rows if row["size"]}),
        ticks=[(_across(rate), rate) for rate in FALSE_ALARM_RATES],
    )


def list_verdicts(rows: list[Row]) -> VerdictTable:
    outbreaks: defaultdict[tuple[object, ...], dict[str, Row]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row["first_date"], reverse=True):
        outbreak = tuple(row[name] for name in ("first_date", "last_date", "name", "region", "syndrome"))
        outbreaks[outbreak][row["method"]] = row
    methods = list(dict.fromkeys(row["method"] for row in rows))
    return VerdictTable(methods, list(outbreaks.values())[:MOST_VERDICTS], max(len(outbreaks) - MOST_VERDICTS, 0))


def _across(rate: float) -> float:
    """In per cent of the chart's width, on a logarithmic scale."""
    low, high = min(FALSE_ALARM_RATES), max(FALSE_ALARM_RATES)
    return round(100 * log(rate / low) / log(high / low), 1)
