"""A frame of counts, such as `tocsin export counts --by …` prints, as cells in which to search for clusters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.analysis import read_frame, refuse_rows, series_columns
from tocsin.errors import InputError
from tocsin.intake.columns import Header
from tocsin.intake.values import read_sex
from tocsin.intake.vocabulary import TOTALS
from tocsin.places import PlaceKind
from tocsin.profile import ALL, UNKNOWN, Profile, fold
from tocsin.studies.clusters.cells import AXES

# `county` is looked for first, since it can also stand for `region`.
_NAMES = ("county", "region", "syndrome", "hospital_id", "age_group", "sex")
# As in a workspace by default, a feed with under this share of its usual visits is partial.
PARTIAL_BELOW = 0.5
_USUAL_DAYS = 28


@dataclass(frozen=True)
class CountRows:
    """`rows` are as `Cells` takes them. `notes` say what a user should know of how the frame was read."""

    rows: pd.DataFrame
    notes: list[str]


def read_count_rows(frame: pd.DataFrame, profile: Profile, by: PlaceKind, fill_zeros: bool) -> CountRows:
    days, values = read_frame(frame)
    columns = series_columns(frame)
    is_repeat = frame[columns].assign(date=days).duplicated().to_numpy()
    refuse_rows(frame, is_repeat, "this date stands twice in one series. Remove one row, or add the two up.")
    refuse_rows(frame, values["count"] % 1 > 0, "the count is not whole. Give numbers of visits, and not rates.")
    found = _find_columns(columns)
    if by == "hospital" and "hospital_id" not in found:
        raise InputError("there is no column hospital_id. Add it, or scan by county.")
    notes = [
        f"The column {name} was not used: its rows were added up." for name in columns if name not in found.values()
    ]
    visits = pd.to_numeric(frame["visits"], errors="coerce").to_numpy(float) if "visits" in frame else np.nan
    rows = pd.DataFrame({"day": days + pd.Timestamp(0).toordinal(), "count": values["count"], "visits": visits})
    for name in _NAMES:
        rows[name] = _spell(frame[found[name]], name, profile) if name in found else UNKNOWN
    rows = _finest(rows.dropna(subset="count"))
    if rows.empty:
        raise InputError("there is no count. Give a row for each day and place.")
    if len(weekdays := rows["day"].unique() % 7) > 1 and len(set(weekdays)) == 1:
        raise InputError("the counts are weekly. Clusters are searched for day by day, so give daily counts.")
    rows["place"] = (
        rows["hospital_id"] if by == "hospital" else rows["county"].mask(rows["county"] == UNKNOWN, rows["region"])
    )

    # Where all visits are given, a hospital, or else a place, has reported as a whole. Otherwise only each cell has.
    has_visits = bool((rows["visits"] >= rows["count"]).all())
    whole = ["hospital_id"] if fill_zeros or "hospital_id" in found else ["place"]
    rows["source"] = rows.groupby(whole if has_visits or fill_zeros else list(_NAMES)).ngroup()
    if "hospital_id" not in found:
        notes.append(
            "There is no column hospital_id, so a hospital that falls silent or returns cannot be allowed for."
        )
    if (
        not (has_visits or fill_zeros)
        and rows["count"].min() > 0
        and len(rows) < rows["source"].nunique() * rows["day"].nunique()
    ):
        notes.append("A cell without a row was taken as missing. If the file leaves out its zeros, give --fill-zeros.")
    if has_visits:
        cell = ["day", "source", "place", *(name for name in _NAMES if name != "syndrome")]
        totals = rows.groupby(cell, as_index=False).agg(count=("visits", "max"))
        rows = _without_partial_feeds(pd.concat([rows, totals.assign(syndrome=UNKNOWN)], ignore_index=True), totals)
    else:
        rows = pd.concat([rows, rows.assign(syndrome=UNKNOWN)], ignore_index=True)
    named = {axis: pd.Categorical(rows[axis].mask(rows[axis] == UNKNOWN)) for axis in AXES}
    return CountRows(rows[["day", "source", "count"]].assign(**named), notes)


def _find_columns(columns: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in _NAMES:
        left = [column for column in columns if column not in found.values()]
        if (at := Header([*map(str, left)], {}).find(name)) is not None:
            found[name] = left[at]
    return found


def _spell(column: "pd.Series[str]", name: str, profile: Profile) -> "np.ndarray":
    """The profile's name for each cell, `all` for a total, and `unknown` for no value."""
    finders: dict[str, Callable[[str], str | None]] = {
        "county": profile.find_place,
        "region": lambda text: profile.find_region(text) or profile.find_county(text),
        "syndrome": profile.find_syndrome,
        "sex": lambda text: sex if (sex := read_sex(text)) in ("F", "M") else UNKNOWN,
    }

    def spell(text: str) -> str:
        if not text or fold(text) == UNKNOWN:
            return UNKNOWN
        return ALL if fold(text) in TOTALS else finders.get(name, str)(text) or text

    codes, texts = pd.factorize(column)
    return np.array([*(spell(str(text).strip()) for text in texts), UNKNOWN], dtype=object)[codes]


def _finest(rows: pd.DataFrame) -> pd.DataFrame:
    """Totals give way to their parts. Counts of no named syndrome are taken as one syndrome, `all`."""
    for name in _NAMES:
        is_total = rows[name] == ALL
        rows = rows.assign(**{name: UNKNOWN}) if is_total.all() else rows[~is_total]
    return rows.assign(syndrome=rows["syndrome"].replace(UNKNOWN, ALL))


def _without_partial_feeds(rows: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    sent = totals.groupby(["source", "day"])["count"].sum()
    usual = sent.groupby("source").transform(lambda days: days.shift().rolling(_USUAL_DAYS, min_periods=3).median())
    # The root of a count has a standard deviation of 1/2.
    partial = sent.index[(sent < PARTIAL_BELOW * usual) & (sent**0.5 < usual**0.5 - 2)]
    return rows[~pd.MultiIndex.from_frame(rows[["source", "day"]]).isin(partial)]
