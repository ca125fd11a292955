"""Stores deliveries: their rows, and what the readers found in them."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.faults import Fault
from tocsin.intake.feeds import Feed
from tocsin.intake.senders import PathMatcher
from tocsin.intake.spooling import Rows, Spool
from tocsin.profile import Profile
from tocsin.quality.rules import RULES
from tocsin.register import UNNAMED, Register
from tocsin.warehouse.appending import Appender, HospitalNamer, StoringSpool, as_stored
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

    def parts(self) -> list["Arrival"]:
        """Itself, or each of its members or sheets, as in week.zip/H001.csv. Under such a name it is that one alone."""
        parts = self.feed.parts
        named = sorted((name for name in parts if self.file.endswith(f"/{name}")), key=len)
        files = {self.file: parts[named[-1]]} if named else {f"{self.file}/{name}": parts[name] for name in parts}
        return [Arrival(file, feed, feed.sha256 or self.sha256, self.archive_file) for file, feed in files.items()] or [
            self
        ]


@dataclass(frozen=True)
class Unread:
    """A large file that is in the archive and has yet to be read. `read` takes the spool for its rows."""

    file: str
    sha256: str
    archive_file: str
    folder: Path
    read: Callable[[Spool], Feed]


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
    with db.frugal(), db.transaction():
        _store(db, _Ledger(db, arrivals, register, time), register)


def store_while_reading(
    db: Database, earlier: Sequence[Arrival], unread: Unread, register: Register, time: RunTime
) -> Arrival:
    """As `store_deliveries`, with `unread` as the last. If its bytes are new, they are read and stored at one time."""
    with db.frugal(), db.transaction():
        ledger = _Ledger(db, earlier, register, time, unread.sha256)
        if ledger.knows(unread.sha256):
            feed = unread.read(Spool(unread.folder))
        else:
            source = ledger.registered.find(unread.file) or UNNAMED
            with closing(StoringSpool(unread.folder, db, ledger.next_id, HospitalNamer(register), source)) as spool:
                feed = unread.read(spool)
                if feed.spool is not spool:
                    spool.clear()
                spool.finish()
        arrival = Arrival(unread.file, feed, unread.sha256, unread.archive_file)
        ledger.enter(arrival)
        _store(db, ledger, register)
    return arrival


def _store(db: Database, ledger: "_Ledger", register: Register) -> None:
    senders = cache(
        lambda: ledger.registered if register.hospitals else PathMatcher(_learned_hospitals(db, ledger.arrivals))
    )
    namer = HospitalNamer(register)
    if ledger.reread:
        db.run("forget_deliveries", delivery_ids=ledger.reread)
    db.insert("raw_deliveries", list(ledger.changed.values()))
    db.insert("core_pending_deliveries", [{"delivery_id": number} for number in ledger.feeds])
    findings = Appender(db, "core_findings")
    rows = {kind: Appender(db, table) for kind, table in _ROW_TABLES.items()}
    for delivery_id, feed in ledger.feeds.items():
        delivery = ledger.changed[delivery_id]
        source = delivery["source_id"]
        named = {namer.unled.get(name, name) if name else source for name in feed.hospital_ids}
        sender = named.pop() if len(named) == 1 else None
        for piece in feed.pieces():
            hospitals, restored = namer.name(piece.rows, source)
            if feed.kind and not isinstance(feed.spool, StoringSpool):
                rows[feed.kind].add(as_stored(piece.rows, hospitals, delivery_id))
            if faults := piece.faults + restored:
                owners = _owners(piece, faults, hospitals, sender or senders().find(delivery["file"]))
                findings.add(_findings(delivery_id, faults, owners))
        if source == UNNAMED and (feed.kind == "visits" or (sender or senders().find(delivery["file"])) != UNNAMED):
            unnamed = [Fault("hospital_unnamed", None, "hospital_id")]
            findings.add(_findings(delivery_id, unnamed, np.array([UNNAMED], dtype=object)))
    for appender in (findings, *rows.values()):
        appender.flush()


class _Ledger:
    """Decides which delivery each arrival is: a new one, one that came before, or a copy under another name."""

    def __init__(
        self, db: Database, arrivals: Sequence[Arrival], register: Register, time: RunTime, *later_digests: str
    ) -> None:
        self._time = time
        self._last_stored = self._last = int(db.row("last_delivery_id").delivery_id)
        self._final = {row.delivery_id for row in db.rows("final_deliveries")}
        self._by_digest: dict[str | None, list[dict[str, Any]]] = {}
        digests = [part.sha256 for arrival in arrivals for part in arrival.parts()]
        for row in db.rows("known_deliveries", digests=[*digests, *later_digests]):
            self._by_digest.setdefault(row.sha256, []).append(vars(row))
        self.changed: dict[int, dict[str, Any]] = {}
        self.feeds: dict[int, Feed] = {}
        self.arrivals: list[Arrival] = []
        self.registered = PathMatcher(list(register.hospitals))
        for arrival in arrivals:
            self.enter(arrival)

    @property
    def next_id(self) -> int:
        return self._last + 1

    @property
    def reread(self) -> list[int]:
        return [number for number in self.feeds if number <= self._last_stored]

    def knows(self, digest: str) -> bool:
        return digest in self._by_digest

    def enter(self, arrival: Arrival) -> None:
        for part in arrival.parts():
            self.arrivals.append(part)
            self._enter_part(part)

    def _enter_part(self, arrival: Arrival) -> None:
        feed = arrival.feed
        source = (self.registered.find(arrival.file) or UNNAMED) if None in feed.hospital_ids else None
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
        if delivery["delivery_id"] in self._final:
            return  # Its counted rows are purged, so reading it again could only double them.
        delivery.update(
            kind=feed.kind,
            rows_received=feed.rows_received,
            has_ids=feed.has_ids,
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
    return sorted(filter(None, known.union(*(arrival.feed.hospital_ids for arrival in arrivals))))


def _owners(feed: Feed, faults: list[Fault], hospitals: NDArray[np.object_], sender: str | None) -> NDArray[np.object_]:
    """A finding belongs to the hospital of its row, or else to the file's one sender."""
    owners = np.full(len(faults), sender, dtype=object)
    if not len(hospitals):
        return owners
    lines = np.array([fault.line or -1 for fault in faults])
    rows = np.minimum(np.searchsorted(feed.rows["line"], lines), len(hospitals) - 1)
    return np.where(feed.rows["line"][rows] == lines, hospitals[rows], owners)


def _findings(delivery_id: int, faults: list[Fault], owners: NDArray[np.object_]) -> Rows:
    texts: dict[str, list[str | None]] = {
        "column_name": [fault.column for fault in faults],
        "rule": [fault.rule for fault in faults],
        "severity": [RULES[fault.rule].severity for fault in faults],
        "effect": [RULES[fault.rule].effect for fault in faults],
        "step": ["ingest"] * len(faults),
    }
    return {name: np.array(cells, dtype=object) for name, cells in texts.items()} | {
        "delivery_id": np.full(len(faults), delivery_id),
        "line": np.array([fault.line for fault in faults], dtype=np.float64),
        "hospital_id": owners,
    }
