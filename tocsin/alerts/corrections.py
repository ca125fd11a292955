"""What has changed in earlier days' alerts since managers were told of them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Told:
    """A region in an alert on one day. `lead_region` and `lead_syndrome` are what the alert was called that day."""

    date: dt.date
    alert_id: str
    region: str
    syndrome_group: str
    lead_region: str
    lead_syndrome: str


@dataclass(frozen=True)
class Correction:
    kind: Literal["added", "withdrawn"]
    region: str
    syndrome: str
    dates: list[dt.date]


def find_corrections(told: Sequence[Told], now: Sequence[Told]) -> list[Correction]:
    """Days of an alert that have appeared or gone. An alert that has only gained or lost a series is no correction."""
    return [*_only_in(now, told, "added"), *_only_in(told, now, "withdrawn")]


def _only_in(
    these: Sequence[Told], others: Sequence[Told], kind: Literal["added", "withdrawn"]
) -> Iterator[Correction]:
    # Ids cannot be compared, since late data can move an alert's first day.
    elsewhere = {(row.date, row.region, row.syndrome_group) for row in others}
    matched = {(row.alert_id, row.date) for row in these if (row.date, row.region, row.syndrome_group) in elsewhere}
    unmatched: defaultdict[str, list[Told]] = defaultdict(list)
    for row in sorted(these, key=lambda row: (row.date, row.alert_id)):
        if (row.alert_id, row.date) not in matched:
            unmatched[row.alert_id].append(row)
    for rows in unmatched.values():
        yield Correction(kind, rows[0].lead_region, rows[0].lead_syndrome, sorted({row.date for row in rows}))
