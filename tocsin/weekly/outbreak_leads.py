"""Each system's first alarm in each known outbreak, and its lead on the outbreak's report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.analysis import assess_frame
from tocsin.detectors import Method
from tocsin.detectors.panel import Floats, Indices
from tocsin.errors import InputError
from tocsin.intake.vocabulary import TOTALS
from tocsin.intake.weeks import load_week_rule
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.profile import Profile, fold
from tocsin.studies.timeliness.first_alarms import FirstAlarm, find_first_alarm
from tocsin.weekly.series import find_step, lay_out_weeks
from tocsin.weekly.sums import add_up_series, find_column, is_chosen, naming

VERDICTS = {"alarm": "alarm", "no_alarm": "no alarm", "cannot_judge": "cannot judge: data missing"}
_PLACES = ("region", "county", "hospital_id", "age_group")


class _Alarms(NamedTuple):
    starts: Indices
    step: int
    alarms: Floats


def judge_outbreaks(
    systems: Sequence[tuple[str, pd.DataFrame]], known: KnownOutbreaks, method: Method, profile: Profile
) -> pd.DataFrame:
    """A row for each outbreak and system. The detector runs on the sum of the series that the outbreak names."""
    lacking = np.full(len(known.spans), "NaT", dtype="datetime64[s]")
    spans = known.spans.assign(report_date=lacking if known.reported is None else known.reported.to_numpy())
    if spans.empty:
        raise InputError("The list of outbreaks is empty. Give a row with an onset and a report_date for each.")
    for line in spans.index[~(spans["report_date"] >= spans["start"])]:
        raise InputError(
            f"The list of outbreaks, {spans.index.name or 'row'} {line}: a lead needs a report_date, on or after the "
            "onset. Write it like 2024-03-01."
        )
    keys = known.keys.rename(columns={name: "region" for name in known.keys if fold(str(name)) == "place"})
    rows = []
    found: dict[tuple[object, ...], _Alarms | None] = {}
    for at, span in enumerate(spans.to_dict("records")):
        key = {str(name): value for name, value in keys.iloc[at].items()}
        onset, end, reported = (_day(span[name]) for name in ("start", "end", "report_date"))
        for system, (source, frame) in zip("AB", systems, strict=False):
            where = {name: value for name, value in key.items() if value and find_column(frame, name)}
            if (wanted := (system, *where.items())) not in found:
                with naming(source):
                    found[wanted] = _run_detector(frame, where, method, profile)
            alarms = found[wanted]
            first = (
                find_first_alarm(*alarms, onset, end) if alarms else FirstAlarm("cannot_judge", None, end - onset + 1)
            )
            rows.append(
                {"name": span["name"], "onset": span["start"], "report_date": span["report_date"], "system": system}
                | _describe(first, reported, has_series=alarms is not None)
                | {"series": ", ".join(where.values())}
            )
    table = pd.DataFrame(rows)
    return table.astype({"lead_days": "Int64"}).assign(first_alarm=pd.to_datetime(table["first_alarm"], unit="D"))


def unused_places(frame: pd.DataFrame, known: KnownOutbreaks) -> list[str]:
    """The list's columns that would choose a series, but that the counts lack."""
    return [name for name in (*_PLACES, "syndrome") if find_column(known.keys, name) and not find_column(frame, name)]


def _day(date: pd.Timestamp) -> int:
    return int(np.datetime64(date, "D").astype(int))


def _describe(first: FirstAlarm, reported: int, has_series: bool) -> dict[str, object]:
    remark = "no_series" if not has_series else "already_alarming" if first.was_alarming else None
    return {
        "verdict": VERDICTS[first.verdict],
        "first_alarm": np.nan if first.day is None else first.day,
        "lead_days": None if first.day is None else reported - first.day,
        "days_missing": first.days_missing,
        "remark": remark,
    }


def _run_detector(frame: pd.DataFrame, where: dict[str, str], method: Method, profile: Profile) -> _Alarms | None:
    for name, value in where.items():
        if fold(value) not in TOTALS:
            frame = frame[is_chosen(frame, name, [value], profile)]
    if frame.empty:
        return None
    (series, *others), _ = add_up_series(frame, (), profile)
    if others:
        raise InputError("it has several syndromes. Give each outbreak its syndrome, or choose one with --where.")
    alarms = assess_frame(series.rows, method, profile)["alarm"].to_numpy(float, na_value=np.nan)
    days = series.rows["date"].to_numpy().astype("datetime64[D]")
    if (step := find_step(series)) == 7:
        weekly = lay_out_weeks(series, profile, load_week_rule(profile))
        days -= weekly.dates[0] - weekly.starts[0]
        if weekly.is_partial[-1] and alarms[-1] == 0:
            alarms = np.r_[alarms[:-1], np.nan]
    return _Alarms(days.astype(np.intp), step, alarms)
