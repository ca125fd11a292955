"""JSON objects, one a line or in one list, as a table. Numbers keep the digits that were written."""

import io
import json
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from tocsin.intake import limits
from tocsin.intake.columns import HeaderTest, find_header
from tocsin.intake.faults import Fault, UnreadableFileError
from tocsin.intake.table import Table, TableBuilder
from tocsin.profile import fold

_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_BATCH_ROWS = 500

Record = dict[str, object]


_fold_key = lru_cache(maxsize=4096)(fold)


def _refuse_repeated_keys(pairs: list[tuple[str, object]]) -> Record:
    if len({_fold_key(key) for key, _ in pairs}) < len(pairs):
        raise ValueError("a key stands twice")
    return dict(pairs)


_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, strict=False, object_pairs_hook=_refuse_repeated_keys
)


def read_json(text: bytes, lacks: HeaderTest) -> Table:
    """The header is every key that any object has, in the spelling that came first."""
    is_spread = re.match(rb"\s*(\[|\{\s*\n)", text)
    records = _spread_records(text.decode()) if is_spread else _line_records(text)
    builder = TableBuilder([], 1)
    keys: dict[str, str] = {}
    while batch := list(islice(records, _BATCH_ROWS)):
        builder.broken_lines += [line for line, record in batch if record is None]
        whole = [(line, record) for line, record in batch if record is not None]
        for key in dict.fromkeys(key for _, record in whole for key in record):
            keys.setdefault(_fold_key(key), _as_text(key))
        if len(keys) > limits.COLUMNS:
            raise UnreadableFileError(Fault("columns_too_many"))
        if len(keys) * (builder.rows + len(whole)) > limits.CELLS:
            raise UnreadableFileError(Fault("file_unpacked_too_large"))
        builder.widen(list(keys.values()))
        folded = ({_fold_key(key): value for key, value in record.items()} for _, record in whole)
        builder.add_rows([line for line, _ in whole], ([_as_text(cells.get(key)) for key in keys] for cells in folded))
    if builder.broken_lines and not keys:
        raise UnreadableFileError(Fault("file_damaged"))
    find_header([(1, builder.header)], lacks)
    return builder.build()


def _line_records(text: bytes) -> Iterator[tuple[int, Record | None]]:
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), 1):
        stripped = line.strip().lstrip("\ufeff").removesuffix(",")
        if stripped.endswith((",}", ", }")):
            stripped = stripped[:-1].rstrip(", ") + "}"
        if stripped and not stripped.startswith(("#", "//", "```")):
            try:
                record = _DECODER.decode(stripped)
            except (ValueError, RecursionError):
                record = None
            yield number, record if isinstance(record, dict) else None


def _spread_records(text: str) -> Iterator[tuple[int, Record | None]]:
    """Where objects may span lines, nothing tells where a broken one ends, so one fault refuses the file."""
    line, start, end = 1, 0, 0
    while (gap := _BETWEEN_OBJECTS.match(text, end)) and gap.end() < len(text):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            record, end = _DECODER.raw_decode(text, start)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise UnreadableFileError(Fault("file_damaged", line))
        yield line, record
    if text.lstrip().startswith("[") and "]" not in text[end:]:
        raise UnreadableFileError(Fault("file_damaged", line))


def _as_text(value: object) -> str:
    if isinstance(value, list):
        value = "; ".join(str(item) for item in value if item is not None)
    return "" if value is None else _UNSTORABLE.sub("\ufffd", str(value))
