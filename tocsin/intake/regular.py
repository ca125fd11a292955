"""Splits the plain lines of a block of delimited text all at once, making a string only of each distinct cell.

A line is regular if the `csv` module, starting on it, could only take it for one whole row. Every other line is left
to that module, which so decides all that there is to decide.
"""

import csv

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tocsin.intake.table import Column

_QUOTE, _LINE_FEED, _RETURN, _SPACE = b'"\n\r '
# Cells up to this long are compared as a few whole numbers of eight bytes.
_SHORT_BYTES = 96
_MASKS = (np.tri(_SHORT_BYTES + 1, _SHORT_BYTES, -1, np.uint8) * np.uint8(255)).view(np.uint64)
_SAMPLE = 20_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)

Places = NDArray[np.intp]


class Block:
    """Whole lines of UTF-8 without zero bytes. `is_regular` says for each whether `columns` can split it."""

    def __init__(self, text: bytes, separator: str, width: int) -> None:
        self._text = text
        self._width = width
        self._separator = ord(separator)
        self._has_quotes = b'"' in text
        ending = b"" if text.endswith((b"\n", b"\r")) else b"\n"
        self._data = data = np.frombuffer(b"".join([text, ending, bytes(_SHORT_BYTES)]), np.uint8)

        is_mark = data == self._separator
        is_mark |= data == _LINE_FEED
        if has_returns := b"\r" in text:
            is_return = data == _RETURN
            is_mark[1:] &= ~(is_return[:-1] & (data[1:] == _LINE_FEED))
            is_mark |= is_return
        if self._has_quotes:
            is_mark |= data == _QUOTE
        marks = np.flatnonzero(is_mark)
        kinds = data[marks]
        is_end = (kinds == _LINE_FEED) | (kinds == _RETURN)
        ends = marks[is_end]
        self._starts = np.append(0, ends + 1)
        if has_returns:
            self._starts[1:] += (data[ends] == _RETURN) & (data[ends + 1] == _LINE_FEED)
        self.is_regular: NDArray[np.bool_] = ends - self._starts[:-1] < csv.field_size_limit()
        if self._has_quotes:
            is_free = self._outside_quotes(marks, kinds == _QUOTE, is_end)
            marks, is_end = marks[is_free], is_end[is_free]

        last_marks = np.flatnonzero(is_end)
        self._marks, self._first_marks = marks, np.append(0, last_marks[:-1] + 1)
        spare = last_marks - self._first_marks + 1 - width
        # Past the header's width, there may only be separators.
        self.is_regular &= (spare >= 0) & (ends - marks[last_marks - np.maximum(spare, 0)] == spare)

    def line(self, number: int) -> str:
        return self._text[self._starts[number] : self._starts[number + 1]].decode()

    def columns(self, lines: Places) -> list[Column]:
        """The cells of some regular lines."""
        marks = sliding_window_view(self._marks.astype(np.int32), self._width)[self._first_marks[lines]]
        starts, columns = self._starts[lines], []
        for stops in marks.T:
            ends = stops.astype(np.intp)
            columns.append(self._column(*self._unwrapped(starts, ends)))
            starts = ends + 1
        return columns

    def _unwrapped(self, starts: Places, ends: Places) -> tuple[Places, Places]:
        """Where each cell's text starts, after any spaces or within quotation marks, and its length."""
        firsts = self._data.take(starts)
        spaced = np.flatnonzero(firsts == _SPACE)
        while len(spaced):
            starts[spaced] += 1
            spaced = spaced[self._data[starts[spaced]] == _SPACE]
        if self._has_quotes:
            starts, ends = starts + (firsts == _QUOTE), ends - (firsts == _QUOTE)
        return starts, ends - starts

    def _outside_quotes(
        self, marks: Places, is_quote: NDArray[np.bool_], is_end: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """The marks that divide cells. A line whose quotation marks do more than wrap whole cells is not regular."""
        quotes = np.flatnonzero(is_quote)
        lines = is_end.cumsum(dtype=np.int32)[quotes]
        is_odd = np.bincount(lines, minlength=len(self.is_regular)) % 2 == 1
        self.is_regular &= ~is_odd
        is_paired = ~is_odd[lines]
        quotes, lines = quotes[is_paired], lines[is_paired]
        # Before the first byte, the index -1 finds one of the zeros at the end.
        may_adjoin = np.isin(np.arange(256), [self._separator, _QUOTE, _LINE_FEED, _RETURN, 0])
        before, after = self._data[marks[quotes[0::2]] - 1], self._data[marks[quotes[1::2]] + 1]
        self.is_regular[lines[0::2][~(may_adjoin[before] & may_adjoin[after])]] = False
        turns = np.zeros_like(is_quote)
        turns[quotes] = True
        return ~(np.logical_xor.accumulate(turns) | is_quote)

    def _column(self, starts: Places, lengths: Places) -> Column:
        is_long = lengths > _SHORT_BYTES
        if not is_long.any():
            return self._short_column(starts, lengths)
        short = self._short_column(starts[~is_long], lengths[~is_long])
        spans = map(slice, starts[is_long].tolist(), (starts + lengths)[is_long].tolist())
        long = _cells(b"\n".join([*map(self._text.__getitem__, spans), b""]))
        index = is_long.cumsum() + (len(short.values) - 1)
        index[~is_long] = short.index
        return Column([*short.values, *long], index)

    def _short_column(self, starts: Places, lengths: Places) -> Column:
        size = max(1, -(-int(lengths.max(initial=0)) // 8))
        windows = np.ndarray(len(self._data) - 8 * size + 1, f"V{8 * size}", self._data, strides=1)
        words = windows[starts].view(np.uint64).reshape(-1, size)
        words &= np.ascontiguousarray(_MASKS[:, :size]).take(lengths, axis=0)
        values, index = _distinct(words)
        ended = np.column_stack([values.view(np.uint8), np.full(len(values), _LINE_FEED, np.uint8)])
        return Column(_cells(ended[ended != 0].tobytes()), index)


def _distinct(words: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], Places]:
    """Rows of `words`, and which of them each row is. Ids are left as they are: too few repeat to be worth finding."""
    if len(words) < _SAMPLE or len(pd.unique(_hash(words[:_SAMPLE]))) < 0.9 * _SAMPLE:
        index, distinct = pd.factorize(_hash(words), size_hint=min(len(words), _SAMPLE))
        examples = np.empty(len(distinct), np.intp)
        examples[index] = np.arange(len(index))
        values = words.take(examples, axis=0)
        if words.shape[1] == 1 or np.array_equal(values.take(index, axis=0), words):  # Else two cells share a hash.
            return values, index
    return words, np.arange(len(words))


def _hash(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A number for each row. Rows of one word never share one."""
    mixed = words[:, 0] * _MIXER
    for position in range(1, words.shape[1]):
        mixed ^= mixed >> np.uint64(29)
        mixed += words[:, position]
        mixed *= _MIXER
    return mixed


def _cells(lines: bytes) -> list[str]:
    cells = lines.replace(b'""', b'"').decode().split("\n")
    cells.pop()
    return cells
