"""Outbreaks that a user knows of: reading a list of them, and finding their days in the series."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tocsin.detectors.panel import Flags, Indices
from tocsin.errors import InputError
from tocsin.evaluation.outbreaks import Outbreaks
from tocsin.intake.columns import Header
from tocsin.intake.dates import DateReader
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.formats import read_table
from tocsin.intake.options import IntakeOptions
from tocsin.intake.values import read_name, tidy
from tocsin.profile import ALL, Profile, fold
from tocsin.series_sets import SeriesSet

FILE_NAME = "known_outbreaks.csv"

_ALIASES = {
    "start": [
        *("start date", "first", "first date", "first day", "from", "begin", "開始", "開始日期"),
        *("onset", "onset date", "發病日", "發病日期"),
    ],
    "report_date": ["reported", "report", "date reported", "notified", "notification date", "通報日", "通報日期"],
    "end": ["end date", "last", "last date", "last day", "to", "until", "結束", "結束日期"],
    "name": ["event", "label", "名稱"],
}
_NAMING = ("region", "syndrome", "age_group")
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes"), True) | dict.fromkeys(("", "0", "0.0", "false", "no"), False)
_LONGEST_DAYS = 731
# An outbreak without an end is taken to last this long after its report.
DAYS_AFTER_REPORT = 14
_HOW = (
    "Give the columns start and end, or onset and report_date, or date with a row for each outbreak day, "
    "and those that name the series."
)


class Placed(NamedTuple):
    """Outbreaks in a panel, with each one's place in the list. `is_disturbed` adds their days in related series."""

    outbreaks: Outbreaks
    numbers: Indices
    is_disturbed: Flags


@dataclass(frozen=True, eq=False)
class KnownOutbreaks:
    """`spans` has `start`, `end` and `name`. `keys` has the columns that may name series; empty means every one.

    `reported` has the dates on which they were reported, if the list gives any.
    """

    spans: pd.DataFrame
    keys: pd.DataFrame
    reported: pd.Series | None = None

    @classmethod
    def none(cls) -> Self:
        return cls.from_frame(pd.DataFrame(columns=["start", "end"]))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """From `start` (or `onset`) with `end` or `report_date`; or from each day's `date` and perhaps `outbreak`."""
        frame = _complete_spans(frame)
        if frame.columns.has_duplicates or not ({"start", "end"} <= set(frame) or "date" in frame):
            raise InputError(f"the known outbreaks lack their dates, or have two columns of one name. {_HOW}")
        is_by_day = not {"start", "end"} <= set(frame)
        if is_by_day and "outbreak" in frame:
            flags = frame["outbreak"].map(lambda cell: _FLAGS.get("" if pd.isna(cell) else tidy(str(cell)).lower()))
            _refuse(flags.isna(), "outbreak must be 1, 0 or empty.")
            frame = frame[flags.astype(bool)]
        start, end = (_read_dates(frame[name]) for name in (("date", "date") if is_by_day else ("start", "end")))
        _refuse(start.isna() | end.isna(), "a date is empty or cannot be read. Write it like 2024-03-01.")
        _refuse(end < start, "the outbreak ends before it starts. Correct one of its dates.")
        _refuse((end - start).dt.days > _LONGEST_DAYS, "the outbreak lasts over two years. Correct one of its dates.")
        texts = frame.drop(
            columns=["start", "end", "date", "outbreak", "count", "total", "report_date"], errors="ignore"
        )
        texts = texts.astype(object).where(texts.notna(), "").astype(str)
        reported = _read_dates(frame["report_date"]) if "report_date" in frame else None
        spans = pd.DataFrame({"start": start, "end": end, "name": texts.get("name", "")})
        keys = texts.drop(columns="name", errors="ignore")
        return cls(*_join_days(spans, keys)) if is_by_day and len(spans) else cls(spans, keys, reported)

    def unused_columns(self, names: list[str]) -> list[str]:
        """The columns that name nothing among series with these columns."""
        return [column for column in self.keys.columns if _column(column) not in map(_column, names)]

    def mark(self, series: SeriesSet, profile: Profile) -> SeriesSet:
        """The series, with the days that these outbreaks disturb left out of their baselines."""
        if self.spans.empty:
            return series
        return replace(series, panel=replace(series.panel, is_outbreak=self.place(series, profile).is_disturbed))

    def place(self, series: SeriesSet, profile: Profile) -> Placed:
        """An outbreak also disturbs the totals over its series, their parts, and the syndromes of its group."""
        panel = series.panel
        is_match, is_related = np.ones((2, len(self.spans), len(series.keys)), dtype=bool)
        given = {_column(name): self.keys[name] for name in self.keys}
        for name in series.keys:
            if (kind := _column(name)) in given:
                wanted, wanted_groups = (part[:, np.newaxis] for part in _spell(given[kind], kind, profile))
                found, groups = _spell(series.keys[name], kind, profile)
                is_match &= (wanted == "") | (wanted == found)
                is_related &= (wanted == "") | (wanted_groups == groups) | (wanted == ALL) | (found == ALL)
        first, last = (
            (self.spans[name].to_numpy().astype("datetime64[D]") - panel.dates[0]).astype(np.intp) // panel.step
            for name in ("start", "end")
        )

        def spread(pairs: Flags) -> tuple[Outbreaks, Indices]:
            numbers, rows = np.nonzero(pairs)
            return Outbreaks(rows, first[numbers], (last - first + 1)[numbers]), numbers

        return Placed(*spread(is_match), spread(is_related)[0].days(panel.counts.shape))


def read_known_outbreaks(
    data: bytes, source: str, profile: Profile, options: IntakeOptions, today: dt.date
) -> KnownOutbreaks:
    def lacks(cells: list[str]) -> list[str]:
        header = Header(cells, _ALIASES)
        is_by_day = header.find("date") is not None and len(header.lacks(["start", "end"])) == 2
        return [] if is_by_day or not header.lacks(["start", "report_date"]) else header.lacks(["start", "end"])

    try:
        table = read_table(data, options.encodings(profile), lacks)
        header = Header(table.header, _ALIASES)
        dated = ["date"] if header.lacks(["start"]) else ["start", "end", "report_date"]
        dated = [name for name in dated if not header.lacks([name])]
        at = header.locate([*dated, "name"], table.header_line)
    except UnreadableFileError:
        raise InputError(f"{source} cannot be read as a list of outbreaks. {_HOW}") from None
    table = table.without_total_rows(at[dated[0]])
    table.refuse_damage(source)
    names = {position: name for name, position in at.items()}
    reader, cells = DateReader(profile, options.date_order, today), []
    for position, title in enumerate(table.header):
        name = names.get(position) or ("outbreak" if fold(title) == "outbreak" else title)
        if name in dated:
            dates = reader.read(
                table.column(position), table.column(at[dated[1 % len(dated) if name == dated[0] else 0]])
            )
            for line in table.lines[dates.is_ambiguous]:
                raise InputError(f"{source}, line {line}: {name} can be read in two ways. Write it like 2024-03-01.")
            cells.append(pd.Series(dates.days, name=name))
        elif name:
            cells.append(pd.Series(table.column(position).map(read_name), name=name))
    try:
        return KnownOutbreaks.from_frame(pd.concat(cells, axis=1).set_axis(pd.Index(table.lines, name="line")))
    except InputError as error:
        raise InputError(f"{source}, {error}") from None


def _read_dates(cells: pd.Series) -> pd.Series:
    return pd.to_datetime(cells, format="ISO8601", errors="coerce").dt.tz_localize(None).dt.normalize()


def _complete_spans(frame: pd.DataFrame) -> pd.DataFrame:
    """Call the onset the start, and give an end to outbreaks that have only a report date."""
    if "start" not in frame:
        frame = frame.rename(columns={"onset": "start", "onset_date": "start"})
    if frame.columns.has_duplicates or not {"start", "report_date"} <= set(frame):
        return frame
    end = _read_dates(frame["report_date"]) + pd.Timedelta(days=DAYS_AFTER_REPORT)
    return frame.assign(end=_read_dates(frame["end"]).mask(frame["end"].isna(), end) if "end" in frame else end)


def _join_days(spans: pd.DataFrame, keys: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Days in a row make one outbreak. So do weeks in a row, if several dates all fall on one weekday."""
    days = spans["start"].to_numpy().astype("datetime64[D]").astype(int)
    step = 7 if len(set(days % 7)) == 1 and (np.diff(np.unique(days)) == 7).any() else 1
    series = keys.groupby(list(keys)).ngroup().to_numpy() if len(keys.columns) else np.zeros_like(days)
    order = np.lexsort((days, series))
    is_new = np.r_[True, (np.diff(series[order]) != 0) | (np.diff(days[order]) > step)]
    firsts, lasts = order[is_new], order[np.r_[is_new[1:], True]]
    return spans.iloc[firsts].assign(end=spans["end"].to_numpy()[lasts]), keys.iloc[firsts]


@cache
def _column(name: str) -> str:
    return next((kind for kind in _NAMING if not Header([str(name)], {}).lacks([kind])), fold(str(name)))


def _spell(names: pd.Series, kind: str, profile: Profile) -> tuple[np.ndarray, np.ndarray]:
    """Names in the form in which they are compared, and for syndromes their groups."""
    spelled = {"": ("", "")}
    texts = names.astype(object).where(names.notna(), "").astype(str)
    for text in set(texts) - {""}:
        own = (
            profile.find_region(text)
            if kind == "region"
            else profile.find_syndrome(text)
            if kind == "syndrome"
            else None
        )
        name = own or profile.key(text) or text
        spelled[text] = name, (profile.syndromes[own].group if own and kind == "syndrome" else None) or name
    return np.array([spelled[text][0] for text in texts], str), np.array([spelled[text][1] for text in texts], str)


def _refuse(is_bad: pd.Series, problem: str) -> None:
    if is_bad.any():
        raise InputError(f"{is_bad.index.name or 'row'} {is_bad.index[is_bad][0]}: {problem}")
