"""Bytes to text. Decoding comes before splitting: in cp950 the second byte of a character can be a separator."""

import codecs
import re
from collections.abc import Sequence

from tocsin.intake.faults import Fault, UnreadableFileError

UNDECODED = "\ufffd"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1")
_CONTROLS = re.compile("[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_SAMPLE_SIZE = 4096


def decode(data: bytes, encodings: Sequence[str]) -> str:
    """Decode a file as its byte-order mark says, else as UTF-8, else in the first of `encodings` that fits.

    Bytes that do not fit become `UNDECODED`, so that one bad character costs no more than its cell.
    """
    if data.startswith(_PACKED):
        raise UnreadableFileError(Fault("file_not_csv"))
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    text = data.decode(marked, "replace") if marked else _best_fit(data, ["utf-8", *encodings])
    sample = text[:_SAMPLE_SIZE]
    if len(_CONTROLS.findall(sample)) > len(sample) / 50 or (sample and not sample.strip("\0")):
        raise UnreadableFileError(Fault("file_binary"))
    text = text.replace("\0", "").rstrip("\x1a")  # padding of fixed-width exports, and DOS's end-of-file mark
    if not text or text.isspace():
        raise UnreadableFileError(Fault("file_empty"))
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE_SIZE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _best_fit(data: bytes, encodings: Sequence[str]) -> str:
    text = ""
    for name in encodings:
        text = data.decode(name, "replace")
        misfits = text.count(UNDECODED)
        # A wrong encoding fails on most characters beyond ASCII; the right one fails on a stray few.
        if not misfits or misfits <= (len(text) - len(text.encode("ascii", "ignore"))) / 4:
            break
    return text
