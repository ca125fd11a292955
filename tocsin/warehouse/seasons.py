"""Assesses the season of every region and syndrome, once for each state of its weekly counts."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tocsin.calendars import count_major_days
from tocsin.detectors.panel import Dates, Flags, Floats
from tocsin.intake.weeks import load_week_rule
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.library_versions import library_versions
from tocsin.profile import Profile
from tocsin.settings.seasons import SeasonSettings
from tocsin.studies.seasonal.assessment import Assessment, Procedure, weeks_to_train
from tocsin.studies.seasonal.forecast import HORIZON
from tocsin.studies.seasonal.heard_weeks import HeardWeeks, add_up_heard
from tocsin.studies.seasonal.sarima import AIRLINE
from tocsin.warehouse.coverage import add_coverage
from tocsin.warehouse.database import Database
from tocsin.warehouse.panels import read_counts

# Nobody picks a calm stretch here, so the baseline rolls from the start.
PROCEDURE = Procedure(order=AIRLINE, holiday="yes", frozen_weeks=0, least_count=10, least_ratio=1.1)

Row = dict[str, object]


@dataclass(frozen=True, eq=False)
class _Series:
    """`starts` and `days` reach four weeks past the last. `day_counts` has a row for each week."""

    region: str
    syndrome: str
    starts: Dates
    days: Floats
    day_counts: Floats
    heard: HeardWeeks
    is_known: Flags

    @property
    def digest(self) -> str:
        parts = (self.starts, self.days, np.nan_to_num(self.day_counts, nan=-1), self.is_known, *self.heard[:2])
        versions = repr(library_versions()).encode()
        return hashlib.sha256(b"".join([versions, *(part.tobytes() for part in parts)])).hexdigest()


def last_whole_week(profile: Profile, date: dt.date) -> dt.date:
    """The first day of the latest week that has ended by `date`."""
    into_week = (date.weekday() + 1 + (load_week_rule(profile).system == "cdc")) % 7
    return date - dt.timedelta(into_week + 6)


def assess_weeks(
    db: Database, profile: Profile, settings: SeasonSettings, min_coverage: float, known: KnownOutbreaks, date: dt.date
) -> tuple[int, list[str]]:
    """Up to the last whole week. Returns how many series had to be assessed, and warnings."""
    last = last_whole_week(profile, date)
    found = list(_read_series(db, profile, settings, min_coverage, known, last))
    digests = {(each.region, each.syndrome): each.digest for each in found}
    stored = {(row.region, row.syndrome): row.digest for row in db.rows("season_inputs")}
    strays = sorted(set(settings.syndromes or ()) - {each.syndrome for each in found}) if found else []
    warnings = [f"seasons.syndromes: there are no counts of {name}. Check its spelling." for name in strays]
    if digests == stored:
        return 0, warnings
    kept = [key for key, digest in digests.items() if stored.get(key) == digest]
    weeks: list[Row] = []
    forecasts: list[Row] = []
    for each in found:
        if (each.region, each.syndrome) not in kept:
            try:
                own_weeks, own_forecasts = _assess(each)
            except (np.linalg.LinAlgError, FloatingPointError):
                warnings.append(f"The season of {each.syndrome} in {each.region} has no model that can be solved.")
                own_weeks, own_forecasts = _assess(replace(each, is_known=np.ones_like(each.is_known)))
            weeks += own_weeks
            forecasts += own_forecasts
    with db.transaction():
        db.run("forget_seasons", last=last, kept=[list(key) for key in kept])
        db.insert("out_season_weeks", weeks)
        db.insert("out_season_forecasts", forecasts)
        db.replace("core_season_inputs", [{"region": r, "syndrome": s, "digest": d} for (r, s), d in digests.items()])
    return len(found) - len(kept), warnings


def _read_series(
    db: Database, profile: Profile, settings: SeasonSettings, min_coverage: float, known: KnownOutbreaks, last: dt.date
) -> Iterator[_Series]:
    sets = read_counts(db, profile, last + dt.timedelta(6), with_ages=False) if settings.syndromes != [] else []
    sets, _ = add_coverage(db, sets, db.row("first_changed_day").date)
    if not sets:
        return
    series = known.mark(sets[0], profile)
    panel = series.panel
    first = max(panel.dates[0].item(), settings.train_from or dt.date.min)
    size = max((last - first).days // 7, 0) + 1
    starts = np.datetime64(last) + 7 * np.arange(1 - size, 1 + HORIZON)
    days, at = count_major_days(profile, starts), (starts[0] - panel.dates[0]).astype(int) + np.arange(7 * size)
    is_held = (at >= max((first - panel.dates[0].item()).days, 0)) & (at < len(panel.dates))

    def lay_out(values: Floats | Flags | None, row: int, default: float) -> Floats:
        return np.where(is_held, default if values is None else values[row, at * is_held], np.nan)

    for row, (region, syndrome) in enumerate(zip(series.keys["region"], series.keys["syndrome"], strict=True)):
        if settings.syndromes is None or syndrome in settings.syndromes:
            counts = lay_out(panel.counts, row, np.nan)
            heard = add_up_heard(
                counts, lay_out(panel.coverage, row, 1), lay_out(panel.set_aside, row, 0), min_coverage
            )
            is_known = np.nansum(lay_out(panel.is_outbreak, row, 0).reshape(-1, 7), axis=1) > 0
            yield _Series(region, syndrome, starts, days, counts.reshape(-1, 7), heard, is_known)


def _assess(series: _Series) -> tuple[list[Row], list[Row]]:
    """Rows for the weeks from the first that is whole, and for the forecasts if the last one is assessed."""
    heard, key = series.heard, {"region": series.region, "syndrome": series.syndrome}
    first = int(next(iter(np.flatnonzero(~np.isnan(heard.levels))), len(heard.levels) - 1))
    levels, starts = heard.levels[first:], series.starts[first:].tolist()
    found = Assessment(levels, series.days[first:], series.is_known[first:], weeks_to_train(levels), PROCEDURE)
    weeks: list[Row] = []
    for at, level in enumerate(levels):
        is_whole, is_training = not np.isnan(level), at < found.trained
        row = key | {
            "date": starts[at],
            "day_counts": series.day_counts[first + at].astype(int).tolist() if is_whole else None,
            "coverage": float(heard.shares[first + at]),
            "weeks_needed": max(found.trained - at, 0),
            "reason": "training" if is_training else "no_baseline" if is_whole else "incomplete",
        }
        row |= dict.fromkeys(("expected", "lower", "upper", "is_epidemic", "intensity", "is_in_season"))
        if not is_training and not np.isnan(found.epidemic[at]):
            band = zip(("expected", "lower", "upper"), found.baseline.band, strict=True)
            row |= {name: max(float(values[at] * heard.scales[first + at]), 0) for name, values in band}
            row |= {"is_epidemic": bool(found.epidemic[at]), "intensity": found.intensity[at], "reason": None}
            row["is_in_season"] = None if np.isnan(found.in_season[at]) else bool(found.in_season[at])
        weeks.append(row)
    if weeks[-1]["reason"] or np.isnan(found.forecast).any():
        return weeks, []
    return weeks, [
        key | {"origin": starts[len(levels) - 1], "date": date, "forecast": middle, "lower": lower, "upper": upper}
        for date, (middle, lower, upper) in zip(
            starts[len(levels) :], (heard.usual * np.array(found.forecast).T).tolist(), strict=True
        )
    ]
