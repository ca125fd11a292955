"""Cells that hold a name, an id, a sex, an age or a number."""

import math
import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.remembering import remembered
from tocsin.intake.table import Column
from tocsin.intake.vocabulary import AGE_UNITS, BLANKS, FLAGS, SEXES
from tocsin.profile import fold

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_SPREADSHEET_TEXT = re.compile(r'="(.*)"')
_WHOLE_WITH_POINT = re.compile(r"(\d+)\.0")
_ROUNDED_ID = re.compile(r"\d(\.\d+)?[eE]\+\d+")
_AGE_PART = re.compile(r"(-?\d{1,9}(?:[.,]\d+)?)\s*([^\d.,-]*)")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d+)?")
_GROUPED_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")
_SMALL_WHOLE = re.compile(r"[+-]?\d{1,3}")


def tidy(cell: str) -> str:
    """The cell without outer spaces, invisible marks, full-width forms or a spreadsheet's ="..." wrapping."""
    if not cell.isascii():
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFKC", cell))
    cell = cell.strip()
    if cell.startswith("=") and (wrapped := _SPREADSHEET_TEXT.fullmatch(cell)):
        return wrapped[1]
    return cell


@remembered
def read_text(cell: str) -> str | None:
    """The tidied cell, or None if it is empty or only says so."""
    text = tidy(cell)
    return None if text.casefold() in BLANKS or not text.strip("-.?;,") else text


def read_name(cell: str) -> str | None:
    """The name of a region, syndrome or age group. Here "Unknown" and "NA" are names like any other."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split()) or None


def read_id(cell: str) -> str | None:
    """An id as text, with its zeros. One that a spreadsheet rounded (1.23E+15) no longer tells visits apart."""
    if cell.isascii() and cell.isalnum() and not cell.isalpha():
        return cell
    text = read_text(cell)
    if text is None or text.isalnum():
        return text
    if whole := _WHOLE_WITH_POINT.fullmatch(text):
        return whole[1]
    return None if _ROUNDED_ID.fullmatch(text) or text.strip("#") == "" else text


def read_ids(column: Column) -> NDArray[np.object_]:
    """`read_id` for each row. Nearly every row has an id of its own, so plain numbers are passed all at once."""
    ids = np.fromiter(column.values, object, len(column.values))
    if not ("".join(column.values).encode(errors="replace").isdigit() and all(column.values)):
        ids[:] = list(map(read_id, column.values))
    return ids.take(column.index)


@remembered
def read_sex(cell: str) -> str | None:
    """M, F or None; and "?" for what is neither a sex nor a way to leave it out."""
    text = read_id(cell)
    return None if text is None else SEXES.get(fold(text), "?")


def read_flag(cell: str) -> float:
    """1 for yes and 0 for no; NaN for anything else."""
    return FLAGS.get(tidy(cell).casefold(), math.nan)


@remembered
def read_age(cell: str) -> float:
    """Completed years, from 4, 4.5, 18 months, 2y3m, 90+ or <1. NaN if there is no age to read."""
    text = tidy(cell).lstrip(">≥= ")
    if text.replace(" ", "") == "<1":
        return 0
    if _PLAIN_NUMBER.fullmatch(text):
        years = float(text)
        return math.floor(years) if abs(years) < 1e9 else math.nan
    parts = _AGE_PART.findall(text)
    if not parts or _AGE_PART.sub("", text) or any(number.startswith("-") for number, _ in parts[1:]):
        return math.nan
    years = 0.0
    for number, unit in parts:
        per_year = 1 if len(parts) == 1 and unit.strip() in ("", "+") else AGE_UNITS.get(fold(unit))
        if per_year is None:
            return math.nan
        years += float(number.replace(",", ".")) / per_year
    return math.floor(years) if abs(years) < 1e9 else math.nan


def read_numbers(column: Column, is_whole: bool = True) -> NDArray[np.float64]:
    """Numbers, NaN where there is none to read. 1.234 is a thousand and more only among whole numbers below 1000."""
    if is_whole and has_unsettled_points(column):
        return np.full(len(column.index), np.nan)
    texts = [tidy(value) for value in column.values]
    others = [text for text in texts if text[-1:].isdigit() and not _GROUPED_BY_POINTS.fullmatch(text)]
    points_group = is_whole and bool(others) and all(_SMALL_WHOLE.fullmatch(text) for text in others)
    return column.spread([_read_number(text, points_group) for text in texts], np.float64)


def has_unsettled_points(column: Column) -> bool:
    """Whether every number is like 1.234, so that nothing tells thousands from fractions."""
    texts = list(filter(None, map(read_text, column.values)))
    is_alike = all(_GROUPED_BY_POINTS.fullmatch(text) and text.count(".") == 1 for text in texts)
    return is_alike and not all(text.endswith(".000") for text in texts)


def _read_number(text: str, points_group: bool) -> float:
    if _GROUPED.fullmatch(text):
        text = re.sub("[, '’]", "", text)
    elif _GROUPED_BY_POINTS.fullmatch(text) and (points_group or text.count(".") > 1):
        text = text.replace(".", "")
    else:
        text = text.replace(",", ".")
    number = float(text) if _PLAIN_NUMBER.fullmatch(text) else math.nan
    return number if math.isfinite(number) else math.nan


def is_filled(column: Column) -> NDArray[np.bool_]:
    return column.map(read_text, bool)
