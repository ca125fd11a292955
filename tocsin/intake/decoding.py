"""Bytes to UTF-8. Decoding comes before splitting: in cp950 the second byte of a character can be a separator."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Protocol

from tocsin.intake.faults import Fault, UnreadableFileError
from tocsin.intake.limits import LINE_BYTES

UNDECODED = "\ufffd"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# HL7's framing characters, 0B and 1C, are not among these.
_CONTROLS = re.compile(b"[\x01-\x08\x0e-\x1a\x1d-\x1f]")
_FILLED = re.compile(rb"\S")
_HIGH_BYTES = re.compile(b"[\x80-\xff]+")
_TWO_BYTES = re.compile(b"[\x81-\xfe][\x40-\xfe]")
_WIDE = "[\u2e80-\uf8ff]"
_WIDE_IN_LATIN_WORD = re.compile(rf"[a-z]{_WIDE}(?!{_WIDE})|(?<!{_WIDE}){_WIDE}[a-z]")
_SAMPLE_SIZE = 4096
_PIECE_BYTES = 1 << 20


class Bytes(Protocol):
    """A file's bytes, in memory or on the disk."""

    def __len__(self) -> int: ...
    def __getitem__(self, span: slice, /) -> bytes: ...


def to_utf8(data: bytes, encodings: Sequence[str]) -> bytes:
    text = io.BytesIO()
    text.writelines(utf8_pieces(data, encodings))
    return text.getvalue()


def utf8_pieces(data: Bytes, encodings: Sequence[str]) -> Iterator[bytes]:
    """Decode a file as its byte-order mark says, else as UTF-8, else in the first of `encodings` that fits.

    Bytes that do not fit become `UNDECODED`, so that one bad character costs no more than its cell.
    """
    name = _find_encoding(data, encodings)
    pieces = (piece.encode(errors="replace") for piece in _decode(data, name, "replace")) if name else _cut(data)
    first = next(pieces, b"")
    sample = first[:_SAMPLE_SIZE]
    if len(_CONTROLS.findall(sample)) > len(sample.decode(errors="ignore")) / 50 or (sample and not any(sample)):
        raise UnreadableFileError(Fault("file_binary"))
    is_filled, held = False, b""
    for piece in chain([first], pieces):
        # Fixed-width exports are padded with zeros, and DOS ends a file with a mark.
        text = held + piece.replace(b"\0", b"")
        kept = text.rstrip(b"\x1a")
        held = text[len(kept) :][: LINE_BYTES + 1]
        is_filled = is_filled or bool(_FILLED.search(kept))
        yield kept
    if not is_filled:
        raise UnreadableFileError(Fault("file_empty"))


def _find_encoding(data: Bytes, encodings: Sequence[str]) -> str | None:
    """None for flawless UTF-8."""
    sample = data[:_SAMPLE_SIZE]
    marked = next((name for mark, name in _MARKS if sample.startswith(mark)), None) or _unmarked_utf16(sample)
    if not marked and _is_utf8(data):
        return None
    names = [marked] if marked else ["utf-8", *encodings]
    name = next((name for name in names[:-1] if _fits(data, name)), names[-1])
    # Nearly any bytes decode as cp1252. Nonsense must be reported, and not read.
    return "ascii" if codecs.lookup(name).name == "cp1252" and not _looks_western(data) else name


def _cut(data: Bytes, size: int = 0) -> Iterator[bytes]:
    size = size or _PIECE_BYTES
    return (data[start : start + size] for start in range(0, len(data), size))


def _decode(data: Bytes, encoding: str, errors: str) -> Iterator[str]:
    """A piece at a time, since Python's text can take four times the bytes."""
    return codecs.iterdecode(_cut(data), encoding, errors)


def _is_utf8(data: Bytes) -> bool:
    try:
        # Twice as quick where the text fits the processor's cache.
        return all(codecs.iterdecode(_cut(data, _PIECE_BYTES // 8), "utf-8"))
    except UnicodeDecodeError:
        return False


def _unmarked_utf16(sample: bytes) -> str | None:
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _fits(data: Bytes, encoding: str) -> bool:
    """A wrong encoding fails on most characters beyond ASCII; the right one fails on a stray few.

    A two-byte encoding also fails where it makes one Chinese character of an accent and a letter, as in "fièvre".
    """
    if codecs.lookup(encoding).name == "cp950" and _looks_like_another_script(data):
        return False
    misfits = beyond_ascii = 0.0
    for piece in _decode(data, encoding, "replace"):
        misfits += piece.count(UNDECODED)
        if encoding != "utf-8" and not piece.isascii():
            misfits += len(_WIDE_IN_LATIN_WORD.findall(piece)) / 2
        beyond_ascii += len(piece) - len(piece.encode("ascii", "ignore"))
        if beyond_ascii > 10_000:
            break
    return misfits <= beyond_ascii / 4


def _looks_western(data: Bytes) -> bool:
    """Accents stand among plain letters, while the bytes of another script come in runs."""
    runs = _HIGH_BYTES.findall(data[:_PIECE_BYTES])
    return sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)) / 4


def _looks_like_another_script(data: Bytes) -> bool:
    """Two in five Big5 characters end in an ASCII byte. Everyday text in GBK or EUC-KR has none that does."""
    characters = set(_TWO_BYTES.findall(data[:_PIECE_BYTES]))
    return len(characters) >= 20 and all(character[1] > 0x7F for character in characters)
