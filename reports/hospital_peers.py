"""How complete and how timely each hospital's feed is, beside its peers' median and a target."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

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
    levels = {hospital_id: hospital.level for hospital_id, hospital in workspace.register.hospitals.items()}
    standings = {}
    for hospital_id, own in shares.items():
        others, level = [other for other in shares if other != hospital_id], levels.get(hospital_id)
        alike = [other for other in others if level and levels.get(other) == level]
        is_by_level = len(alike) >= FEWEST_OTHERS
        peers = [shares[other] for other in (alike if is_by_level else others)]
        measures = [Measure(name, own[name], _median(peers, name), TARGETS[name]) for name in TARGETS if name in own]
        standings[hospital_id] = Standing(measures, is_by_level)
    return standings


def _median(peers: list[dict[str, float]], name: str) -> float | None:
    values = [peer[name] for peer in peers if name in peer]
    return median(values) if len(values) >= FEWEST_OTHERS else None
