"""Any file that a user gives, as tables. The format is told from the bytes, never from the name."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from tocsin.intake import limits
from tocsin.intake.columns import HeaderTest
from tocsin.intake.decoding import Bytes, to_utf8, utf8_pieces
from tocsin.intake.faults import Fault, UnreadableFileError
from tocsin.intake.json_lines import read_json
from tocsin.intake.lines import refuse_long_lines, undecoded_lines
from tocsin.intake.splitting import split_pieces, split_table
from tocsin.intake.table import Table
from tocsin.intake.unpacking import Unpacker, is_workbook
from tocsin.intake.workbooks import read_sheets

_GZIP, _ZIPS, _OLD_WORKBOOK, _PARQUET = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"PAR1"
_UNSUPPORTED = re.compile(rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|%PDF|.{257}ustar[\0 ]", re.DOTALL)
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table|meta)", re.IGNORECASE)
_JSON = re.compile(rb'(?:\s*+(?:#|//|```).*+)*+\s*+(?:\[\s*)?\{\s*["}]')
_HL7 = re.compile(rb"[\s\x1c]*(?:MSH|FHS|BHS)[^\w\s][^\w\s]{4}")
_NO_TABLE = ("column_missing", "file_empty")


@dataclass(frozen=True)
class Part:
    """A file, a member of a zip, or one of several sheets. Only the last two have a name and a digest of their own.

    `read` takes the encodings to try, and gives the table or raises `UnreadableFileError`.
    """

    read: Callable[[Sequence[str]], Table]
    name: str = ""
    sha256: str | None = None


def read_table(data: bytes, encodings: Sequence[str], lacks: HeaderTest) -> Table:
    """Read the one table of a file in any format. Its header is the first row that lacks no required column."""
    tables, errors = [], []
    for part in split_parts(data, encodings, lacks):
        try:
            tables.append(part.read(encodings))
        except UnreadableFileError as error:
            if error.faults[0].rule not in _NO_TABLE:
                raise
            errors.append(error)
        if len(tables) > 1:
            raise UnreadableFileError(Fault("file_several_tables"))
    if not tables:
        raise errors[0]
    return tables[0]


def split_parts(data: bytes, encodings: Sequence[str], lacks: HeaderTest) -> Iterator[Part]:
    """At least one part. A part that cannot be unpacked says so when it is read, and does not stop the others."""
    if len(data) > limits.FILE_BYTES:
        return iter([_refusal(UnreadableFileError(Fault("file_too_large")))])
    return _parts(lambda: data, Unpacker(list(encodings)), lacks, 0)


def is_delimited(start: bytes, encodings: Sequence[str]) -> bool:
    """Whether the file that begins so is plain delimited text."""
    if start.startswith((_GZIP, *_ZIPS, _OLD_WORKBOOK, _PARQUET)) or _UNSUPPORTED.match(start):
        return False
    try:
        text = to_utf8(start, encodings)
    except UnreadableFileError:
        return False
    return not any(other.match(text) for other in (_MARKUP, _HL7, _JSON))


def read_pieces(data: Bytes, encodings: Sequence[str], lacks: HeaderTest) -> Iterator[Table]:
    """Read delimited text of any size, as tables of a bounded size under one header."""
    return split_pieces(utf8_pieces(data, encodings), lacks)


def _parts(load: Callable[[], bytes], unpacker: Unpacker, lacks: HeaderTest, depth: int) -> Iterator[Part]:
    try:
        if depth > limits.NESTING:
            raise UnreadableFileError(Fault("file_unpacked_too_large"))
        data = load()
        if data.startswith(_GZIP):
            yield from _parts(partial(unpacker.gunzip, data), unpacker, lacks, depth + 1)
            return
        archive = unpacker.open_zip(data) if data.startswith(_ZIPS) else None
        if data.startswith(_OLD_WORKBOOK) or (archive and is_workbook(archive)):
            yield from _sheets(data, lacks)
        elif archive:
            members = list(unpacker.members(archive))
            if not members:
                raise UnreadableFileError(Fault("file_empty"))
            for name, member in members:
                for part in _parts(partial(unpacker.read_member, archive, member), unpacker, lacks, depth + 1):
                    yield replace(part, name=f"{name}/{part.name}" if part.name else name)
        else:
            yield Part(partial(_read_plain, data, lacks), sha256=hashlib.sha256(data).hexdigest() if depth else None)
    except UnreadableFileError as error:
        yield _refusal(error)


def _refusal(error: UnreadableFileError) -> Part:
    def refuse(_: Sequence[str]) -> Table:
        raise error

    return Part(refuse)


def _found(table: Table, name: str, sha256: str) -> Part:
    return Part(lambda _: table, name, sha256)


def _sheets(data: bytes, lacks: HeaderTest) -> Iterator[Part]:
    """The visible sheets that have the header. The first of them names those that were passed over."""
    tables: dict[str, Table] = {}
    errors, skipped = [], []
    for sheet in read_sheets(data):
        try:
            if sheet.is_visible:
                tables[sheet.name] = sheet.read(lacks)
                continue
        except UnreadableFileError as error:
            errors.append(error)
        skipped.append(Fault("sheet_skipped", None, sheet.name))
    if not tables:
        raise errors[0] if errors else UnreadableFileError(Fault("file_empty"))
    digest = hashlib.sha256(data).hexdigest()
    for name, table in tables.items():
        own_digest = hashlib.sha256(f"{digest}/{name}".encode()).hexdigest()
        yield _found(replace(table, faults=table.faults + skipped), name if len(tables) > 1 else "", own_digest)
        skipped = []


def _read_plain(data: bytes, lacks: HeaderTest, encodings: Sequence[str]) -> Table:
    if data.startswith(_PARQUET):
        from tocsin.intake.columnar import read_parquet

        return read_parquet(data, lacks)
    if _UNSUPPORTED.match(data):
        raise UnreadableFileError(Fault("file_unsupported"))
    text = to_utf8(data, encodings)
    if _MARKUP.match(text):
        raise UnreadableFileError(Fault("file_unsupported"))
    refuse_long_lines(text)
    if _HL7.match(text):
        from tocsin.intake.messages import read_messages

        table = read_messages(text, lacks)
    else:
        table = read_json(text, lacks) if _JSON.match(text) else split_table(text, lacks)
    return replace(table, faults=table.faults + undecoded_lines(text))
