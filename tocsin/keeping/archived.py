"""The archive's files on the disk. A name tells the day of arrival, the digest and the name in the inbox."""

import datetime as dt
import os
import re
from dataclasses import dataclass
from pathlib import Path

from tocsin.archive import is_machine_trouble
from tocsin.files import digest_of
from tocsin.intake.faults import Fault
from tocsin.intake.feeds import Feed, FeedReader
from tocsin.warehouse.deliveries import Arrival

_NAME = re.compile(r"(\d{4}-[01]\d-[0-3]\d)/(.*/)?([0-9a-f]{12})-([^/]+)", re.DOTALL)


@dataclass(frozen=True)
class ArchivedFile:
    """`digest` is the start of the SHA-256 that it had on arrival, and `file` may lack the start of a long name."""

    path: Path
    archive_file: str
    day: dt.date
    digest: str
    file: str

    @property
    def is_intact(self) -> bool:
        return (digest_of(self.path) or "").startswith(self.digest)

    def read(self, reader: FeedReader) -> Arrival:
        try:
            feed = reader.read_file(self.path, self.file)
        except Exception as error:  # As on arrival, one file never stops the rest.
            if is_machine_trouble(error):
                raise
            feed = Feed(None, [Fault("file_unreadable")])
        return Arrival(self.file, feed, digest_of(self.path), self.archive_file)


def list_archive(archive: Path) -> dict[str, ArchivedFile]:
    """By their paths in the archive. What Tocsin did not put there, or did not finish writing, is left out."""
    found = {}
    for folder, _, names in os.walk(archive):
        inside = Path(folder).relative_to(archive).as_posix()
        for name in names:
            if match := _NAME.fullmatch(f"{inside}/{name}"):
                day, file = dt.date.fromisoformat(match[1]), (match[2] or "") + match[4]
                found[match[0]] = ArchivedFile(Path(folder, name), match[0], day, match[3], file)
    return found
