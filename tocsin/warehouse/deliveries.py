"""Stores deliveries: their rows, and what the readers found in them."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.intake.faults import Fault
from tocsin.intake.feeds import Feed
from tocsin.profile import Profile
from tocsin.quality.rules import RULES
from tocsin.register import UNNAMED, PathMatcher, Register
from tocsin.warehouse.database import Database

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|2\d)\d\d)[-_./]?(\d\d)[-_./]?(\d\d)(?!\d)")
_ROW_TABLES = {"visits": "raw_visit_rows", "counts": "raw_count_rows"}


@dataclass(frozen=True)
class Arrival:
    """A file that has been read. One that could not be opened has no digest and is not in the archive."""

    file: str
    feed: Feed
    sha256: str | None = None
    archive_file: str | None = None


@dataclass(frozen=True)
class RunTime:
    """When a run happens, and the days that follow from it."""

    now: dt.datetime
    date: dt.date
    latest_date: dt.date

    @classmethod
    def at(cls, now: dt.datetime, profile: Profile, date: dt.date | None = None) -> Self:
        """A run for the visit day `date`: by default yesterday, in the profile's zone."""
        today = profile.day_of(now)
        date = date or today - dt.timedelta(days=1)
        return cls(now, date, max(today, date))


def store_deliveries(db: Database, arrivals: Sequence[Arrival], register: Register, time: RunTime) -> None:
    """Store `arrivals` as the latest deliveries, all or none.

    Bytes that came before are the same delivery: they keep their place in the order, so they undo no later update.
    They are read again all the same, so that sending a file again is the way to apply mended settings.
    """
    ledger = _Ledger(db, arrivals, time)
    registered = PathMatcher(list(register.hospitals))
    for arrival in arrivals:
        ledger.enter(arrival, registered.find(arrival.file))
    senders = registered if register.hospitals else PathMatcher(_learned_hospitals(db, arrivals))

    rows: dict[str, list[dict[str, NDArray[Any]]]] = {kind: [] for kind in _ROW_TABLES}
    findings = []
    for delivery_id, feed in ledger.feeds.items():
        delivery = ledger.changed[delivery_id]
        hospitals = _hospitals(feed, delivery["source_id"])
        if feed.kind:
            rows[feed.kind].append(
                feed.rows | {"hospital_id": hospitals, "delivery_id": np.full(len(hospitals), delivery_id)}
            )
        sender = hospitals[0] if len(set(hospitals)) == 1 else senders.find(delivery["file"])
        findings += _findings(delivery, feed, hospitals, sender)

    with db.transaction():
        if ledger.reread:
            db.run("forget_deliveries", delivery_ids=ledger.reread)
        db.insert("raw_deliveries", list(ledger.changed.values()))
        db.insert("core_pending_deliveries", [{"delivery_id": number} for number in ledger.feeds])
        db.insert("core_findings", findings)
        for kind, parts in rows.items():
            db.insert(_ROW_TABLES[kind], _concatenate(parts))


class _Ledger:
    """Decides which delivery each arrival is: a new one, one that came before, or a copy under another name."""

    def __init__(self, db: Database, arrivals: Sequence[Arrival], time: RunTime) -> None:
        self._time = time
        self._last_stored = self._last = int(db.row("last_delivery_id").delivery_id)
        self._by_digest: dict[str | None, list[dict[str, Any]]] = {}
        for row in db.rows("known_deliveries", digests=[arrival.sha256 for arrival in arrivals]):
            self._by_digest.setdefault(row.sha256, []).append(vars(row))
        self.changed: dict[int, dict[str, Any]] = {}
        self.feeds: dict[int, Feed] = {}

    @property
    def reread(self) -> list[int]:
        return [number for number in self.feeds if number <= self._last_stored]

    def enter(self, arrival: Arrival, path_hospital: str | None) -> None:
        feed = arrival.feed
        source = (path_hospital or UNNAMED) if pd.isna(feed.rows.get("hospital_id", np.zeros(0))).any() else None
        stated_date = _stated_date(arrival.file, self._time.date)
        twins = self._by_digest.setdefault(arrival.sha256, [])
        # An empty file under one name is news again on each day.
        same = [
            twin
            for twin in twins
            if twin["file"] == arrival.file and (feed.rows_received or twin["stated_date"] == stated_date)
        ]
        delivery = same[0] if same else self._add(arrival, stated_date, source, twins)
        delivery = next((twin for twin in twins if twin["delivery_id"] == delivery["copy_of"]), delivery)
        delivery.update(
            kind=feed.kind,
            rows_received=feed.rows_received,
            has_ids=bool(pd.notna(feed.rows.get("visit_id", np.zeros(0))).any()),
            latest_date=max(delivery["latest_date"], self._time.latest_date),
            source_id=(delivery["source_id"] or source) if source == UNNAMED else source,
        )
        self.changed[delivery["delivery_id"]] = delivery
        self.feeds[delivery["delivery_id"]] = feed

    def _add(
        self, arrival: Arrival, stated_date: dt.date, source: str | None, twins: list[dict[str, Any]]
    ) -> dict[str, Any]:
        originals = [
            twin["delivery_id"]
            for twin in twins
            if twin["rows_received"]
            and not twin["copy_of"]
            and (twin["source_id"] == source or UNNAMED in (twin["source_id"], source))
        ]
        self._last += 1
        delivery = {
            "delivery_id": self._last,
            "file": arrival.file,
            "sha256": arrival.sha256,
            "archive_file": arrival.archive_file,
            "received_at": self._time.now.astimezone(dt.UTC).replace(tzinfo=None),
            "stated_date": stated_date,
            "latest_date": self._time.latest_date,
            "kind": arrival.feed.kind,
            "source_id": source,
            "rows_received": arrival.feed.rows_received,
            "has_ids": False,
            "copy_of": originals[0] if originals else None,
        }
        twins.append(delivery)
        self.changed[self._last] = delivery
        return delivery


def _stated_date(file: str, run_date: dt.date) -> dt.date:
    """The date in a file's path, if it has one that is not after the run's; else the run's."""
    for parts in reversed(_DATE_IN_NAME.findall(file)):
        try:
            return min(dt.date(*map(int, parts)), run_date)
        except ValueError:
            continue
    return run_date


def _learned_hospitals(db: Database, arrivals: Sequence[Arrival]) -> list[str]:
    known = {row.hospital_id for row in db.rows("known_hospitals")}
    return sorted(known.union(*(arrival.feed.rows.get("hospital_id", ()) for arrival in arrivals)) - {None})


def _hospitals(feed: Feed, source: str | None) -> NDArray[np.object_]:
    hospitals = feed.rows.get("hospital_id", np.zeros(0, dtype=object)).copy()
    if source:
        hospitals[pd.isna(hospitals)] = source
    return hospitals


def _findings(
    delivery: dict[str, Any], feed: Feed, hospitals: NDArray[np.object_], sender: str | None
) -> list[dict[str, object]]:
    """A finding belongs to the hospital of its row, or else to the file's one sender."""
    by_line = dict(zip(feed.rows["line"].tolist(), hospitals, strict=True)) if feed.kind and feed.faults else {}
    findings = [(fault, by_line.get(fault.line, sender)) for fault in feed.faults]
    if delivery["source_id"] == UNNAMED and (feed.kind == "visits" or sender != UNNAMED):
        findings.append((Fault("hospital_unnamed", None, "hospital_id"), UNNAMED))
    return [
        {
            "delivery_id": delivery["delivery_id"],
            "line": fault.line,
            "hospital_id": hospital,
            "column_name": fault.column,
            "rule": fault.rule,
            "severity": RULES[fault.rule].severity,
            "effect": RULES[fault.rule].effect,
            "step": "ingest",
        }
        for fault, hospital in findings
    ]


def _concatenate(parts: list[dict[str, NDArray[Any]]]) -> pd.DataFrame:
    columns = {name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())}
    # Naming the type spares pandas a pass over every text.
    return pd.DataFrame(
        {name: pd.Series(cells, dtype=object if cells.dtype == object else None) for name, cells in columns.items()}
    )
