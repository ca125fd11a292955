"""Fills a new warehouse from the archive: the deliveries that the ledger lists, and then those that it does not."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from types import SimpleNamespace

from tocsin.archive import Reprocessing, read_again
from tocsin.intake.feeds import FeedReader
from tocsin.keeping.archived import ArchivedFile, list_archive
from tocsin.warehouse.batches import batches
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries
from tocsin.workspace import Workspace

_ROWS_A_FILE = 100


class Rereading:
    """The archive, checked against the deliveries that the ledger has put in `workspace.db`.

    Attributes:
        lost: Files with rows that count, which are missing or altered and of which the archive has no other copy.
        lost_without_rows: Such files that had nothing to count.
        unlisted: Files that arrived after the last that the ledger lists, in order.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._files = list_archive(workspace.archive)
        self._listed = workspace.db.rows("listed_deliveries")
        self._twins = defaultdict(list)
        for file in self._files.values():
            self._twins[file.digest].append(file)

        needed = [row for row in self._listed if not row.is_purged]
        self._sources = {name: self._find_intact(name) for name in dict.fromkeys(row.archive_file for row in needed)}
        self._to_read = [row for row in needed if row.has_rows]
        gone = {name for name, source in self._sources.items() if source is None}
        self.lost = sorted(gone & {row.archive_file for row in self._to_read})
        self.lost_without_rows = sorted(gone.difference(self.lost))

        names = {row.archive_file for row in self._listed}
        others = sorted((file for name, file in self._files.items() if name not in names), key=_arrival)
        last = max((_arrival(self._files[name])[:2] for name in names & self._files.keys()), default=None)
        self._passed_over = [file for file in others if last and _arrival(file)[:2] < last]
        # The same file again is archived again, and is no new delivery.
        undated = {row.archive_file.partition("/")[2] for row in self._listed if row.has_rows}
        later = [
            file for file in others[len(self._passed_over) :] if file.archive_file.partition("/")[2] not in undated
        ]
        self.unlisted = [file for file in later if file.is_intact]
        self.lost += sorted(file.archive_file for file in set(later).difference(self.unlisted))

    def read_listed(self, now: dt.datetime) -> list[str]:
        """Read each delivery into its old place. Returns those that could not be, which now have a finding."""
        found = [
            SimpleNamespace(**vars(row) | {"archive_file": source.archive_file})
            for row in self._to_read
            if (source := self._sources[row.archive_file])
        ]
        for latest, rows in groupby(found, lambda row: row.latest_date):
            arrivals = read_again(self._workspace, self._reader(latest), list(rows), Reprocessing())
            # One that reads as something else today would be taken for a new delivery, and outrank the later ones.
            self._store((each for each in arrivals if _is_itself(each)), RunTime(now, latest, latest))
        lost = self._workspace.db.rows("note_lost", delivery_ids=[row.delivery_id for row in self._to_read])
        return [row.file for row in lost]

    def read_unlisted(self) -> None:
        """Take the files as if each day's had come in one run, for the day before."""
        profile = self._workspace.profile
        for day, group in groupby(self.unlisted, lambda file: file.day):
            files, reader = list(group), self._reader(day)
            moment = dt.datetime.fromtimestamp(files[0].path.stat().st_mtime, dt.UTC)
            if profile.day_of(moment) != day:
                moment = dt.datetime.combine(day, dt.time(), profile.timezone)
            self._store((file.read(reader) for file in files), RunTime.at(moment, profile))

    def never_stored(self) -> list[str]:
        """Files that a killed run archived, and that had left the inbox by the next. They were never counted."""
        known = {row.sha256[:12] for row in self._listed}
        return [
            file.archive_file
            for file in self._passed_over
            if file.digest not in known
            and any((part.sha256 or "")[:12] not in known for part in file.read(self._reader(file.day)).parts())
        ]

    def _find_intact(self, archive_file: str) -> ArchivedFile | None:
        twins = self._twins[archive_file.rpartition("/")[2][:12]]
        own_first = sorted(twins, key=lambda file: file.archive_file != archive_file)
        return next((file for file in own_first if file.is_intact), None)

    def _reader(self, latest: dt.date) -> FeedReader:
        return FeedReader(self._workspace.profile, self._workspace.settings.intake, latest)

    def _store(self, arrivals: Iterable[Arrival], time: RunTime) -> None:
        parts = (part for arrival in arrivals for part in arrival.parts())
        for batch in batches(parts, lambda part: part.feed.rows_received + _ROWS_A_FILE):
            store_deliveries(self._workspace.db, batch, self._workspace.register, time)


def _arrival(file: ArchivedFile) -> tuple[dt.date, int, str]:
    return file.day, file.path.stat().st_mtime_ns, file.file


def _is_itself(arrival: Arrival) -> bool:
    parts = arrival.parts()
    return [(part.file, part.sha256) for part in parts] == [(arrival.file, arrival.sha256)] and bool(
        parts[0].feed.rows_received
    )
