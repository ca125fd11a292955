"""How complete and how timely each hospital's feed is, beside its peers' median and a target."""

import datetime as dt
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass

from tocsin.mail.gaps import OUTAGE_HOSPITALS, OUTAGE_SHARE
from tocsin.workspace import Workspace

DAYS = 28
# A figure about fewer other hospitals than this would be one hospital's own.
FEWEST_OTHERS = 2
FIELDS = ("code", "complaint", "age", "sex", "county")
# The US National Syndromic Surveillance Program asks for 80% of key fields, and for 80% of visits within 24 hours.
TARGETS = dict.fromkeys(FIELDS, 0.8) | {"days_on_time": 0.95, "visits_on_time": 0.8}


@dataclass(frozen=True)
class Measure:
    """`peers` is the median of the other hospitals, or None if they are too few."""

    name: str
    share: float
    peers: float | None
    target: float

    @property
    def is_met(self) -> bool:
        """Judged as it is printed, so that 80% is never under a target of 80%."""
        return round(self.share, 2) >= self.target


@dataclass(frozen=True)
class Standing:
    """The peers are the other hospitals of the same level where there are enough, and else all others."""

    measures: list[Measure]
    is_by_level: bool


def read_standings(workspace: Workspace, date: dt.date) -> dict[str, Standing]:
    shares: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for row in workspace.db.rows(
        "hospital_measures",
        first=date - dt.timedelta(DAYS - 1),
        last=date,
        fields=list(FIELDS),
        outage_share=OUTAGE_SHARE,
        outage_hospitals=OUTAGE_HOSPITALS,
    ):
        shares[row.hospital_id][row.measure] = row.share
    registered = workspace.register.hospitals
    levels = {each: registered[each].level for each in shares if each in registered and registered[each].level}
    sizes = Counter(levels.values())
    # By level, or None for all hospitals, and by measure.
    ranked: defaultdict[tuple[str | None, str], list[float]] = defaultdict(list)
    for share, name, hospital_id in sorted(
        (share, name, each) for each in shares for name, share in shares[each].items()
    ):
        for group in {None, levels.get(hospital_id)}:
            ranked[group, name].append(share)
    standings = {}
    for hospital_id, own in shares.items():
        level = levels.get(hospital_id)
        group = level if sizes[level] > FEWEST_OTHERS else None
        measures = [
            Measure(name, own[name], _median_without(own[name], ranked[group, name]), target)
            for name, target in TARGETS.items()
            if name in own
        ]
        standings[hospital_id] = Standing(measures, is_by_level=group is not None)
    return standings


def _median_without(own: float, ranked: list[float]) -> float | None:
    others, left_out = len(ranked) - 1, bisect_left(ranked, own)
    if others < FEWEST_OTHERS:
        return None
    return sum(ranked[at + (at >= left_out)] for at in ((others - 1) // 2, others // 2)) / 2
