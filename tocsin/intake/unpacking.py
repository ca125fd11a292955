"""Opens gzip and zip, within the limits. Nothing is written to disk, so a member's name is only ever a label."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from tocsin.intake import limits
from tocsin.intake.faults import Fault, UnreadableFileError

# RuntimeError is a password, and NotImplementedError, which is one of its kind, a rare method of compression.
_DAMAGE = (OSError, EOFError, ValueError, OverflowError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CLUTTER = ("thumbs.db", "desktop.ini")
_NAME_IS_UTF8 = 0x800
_PIECE_BYTES = 1 << 22


class Unpacker:
    """Unpacks one delivery. The limits hold for all that is in it, at any depth."""

    def __init__(self, encodings: list[str]) -> None:
        self._encodings = encodings
        self._bytes_left = limits.UNPACKED_BYTES
        self._members_left = limits.MEMBERS

    def gunzip(self, data: bytes) -> bytes:
        try:
            return self._read(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except _DAMAGE:
            raise UnreadableFileError(Fault("file_damaged")) from None

    def open_zip(self, data: bytes) -> zipfile.ZipFile:
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise UnreadableFileError(Fault("file_damaged")) from None
        self._members_left -= len(archive.filelist)
        if self._members_left < 0 or sum(member.file_size for member in archive.filelist) > self._bytes_left:
            raise UnreadableFileError(Fault("file_unpacked_too_large"))
        return archive

    def members(self, archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
        """Each file under a name of its own, less what file managers leave behind."""
        seen: set[str] = set()
        for number, member in enumerate(archive.filelist, 1):
            steps = [step for step in self._name(member).replace("\\", "/").split("/") if step.strip(".")]
            if member.filename.endswith("/") or "__MACOSX" in steps:
                continue
            if steps and (steps[-1].startswith((".", "~$")) or steps[-1].lower() in _CLUTTER):
                continue
            name = "/".join(steps)
            name = f"{name} ({number})" if name in seen or not name else name
            seen.add(name)
            yield name, member

    def read_member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        try:
            with archive.open(member) as file:
                return self._read(file)
        except _DAMAGE:
            raise UnreadableFileError(Fault("file_damaged")) from None

    def _read(self, file: IO[bytes] | gzip.GzipFile) -> bytes:
        unpacked = io.BytesIO()
        while piece := file.read(_PIECE_BYTES):
            self._bytes_left -= unpacked.write(piece)
            if self._bytes_left < 0:
                raise UnreadableFileError(Fault("file_unpacked_too_large"))
        return unpacked.getvalue()

    def _name(self, member: zipfile.ZipInfo) -> str:
        """Windows writes names in the local encoding and does not say which."""
        for encoding in [] if member.flag_bits & _NAME_IS_UTF8 else ["utf-8", *self._encodings]:
            try:
                return member.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
        return member.filename


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())
