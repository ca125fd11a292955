"""The lines of UTF-8 text, in whatever way they end."""

import re
from collections.abc import Iterator

from tocsin.intake import limits
from tocsin.intake.decoding import UNDECODED
from tocsin.intake.faults import Fault, UnreadableFileError

_LINE_END = re.compile(rb"\r\n?|\n")
_UNDECODED_LINE = re.compile(UNDECODED.encode() + rb"[^\r\n]*")
_BLOCK_BYTES = 16 << 20


def refuse_long_lines(text: bytes, first_line: int = 1) -> None:
    """Steps through the text a limit at a time, so that it costs next to nothing."""
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        stop = start + limits.LINE_BYTES + 1
        end = text.rfind(b"\n", start, stop)
        end = max(end, text.rfind(b"\r", max(end, start), stop))
        if end < 0:
            raise UnreadableFileError(Fault("line_too_long", _count_line_ends(text, 0, start) + first_line))
        start = end + 1


def undecoded_lines(text: bytes, first_line: int = 1) -> list[Fault]:
    if b"\xef" not in text:  # A quick way past most files: UNDECODED starts with this byte.
        return []
    faults, line, counted = [], first_line, 0
    for match in _UNDECODED_LINE.finditer(text):
        line += _count_line_ends(text, counted, match.start())
        counted = match.start()
        faults.append(Fault("text_undecodable", line))
    return faults


def extended(text: bytes | memoryview, more: Iterator[bytes], size: int) -> bytes:
    """`text`, with as much of `more` as brings it to `size`."""
    parts, length = [text], len(text)
    while length < size and (part := next(more, None)) is not None:
        parts.append(part)
        length += len(part)
    return b"".join(parts)


def blocks(text: bytes, start: int, more: Iterator[bytes] | None = None) -> Iterator[bytes]:
    """The lines of `text` from `start` and then of `more`, a bounded amount at a time.

    A block ends within a line only if that is too long.
    """
    reach = _BLOCK_BYTES + 2 * limits.LINE_BYTES
    while True:
        if more and len(text) - start < reach:
            text, start = extended(memoryview(text)[start:], more, reach), 0
        if start == len(text):
            return
        end = _LINE_END.search(text, start + _BLOCK_BYTES, start + reach)
        # At the very end of the reach, it may be half of a line's end.
        stop = end.end() if end and end.end() < start + reach else len(text)
        yield text[start:stop]
        start = stop


def _count_line_ends(text: bytes, start: int, stop: int) -> int:
    return text.count(b"\n", start, stop) + text.count(b"\r", start, stop) - text.count(b"\r\n", start, stop)
