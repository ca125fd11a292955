"""Seasonal onset, intensity and forecasts on pandas frames."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from tocsin.errors import InputError, UsageError
from tocsin.intake.weeks import load_week_rule
from tocsin.profile import Profile, load_profile
from tocsin.studies.seasonal.assessment import (
    FEWEST_COUNTED_WEEKS,
    TRAINING_WEEKS,
    Assessment,
    Procedure,
    weeks_to_train,
)
from tocsin.studies.seasonal.count_model import HolidayUse
from tocsin.studies.seasonal.forecast import HORIZON, Score
from tocsin.studies.seasonal.sarima import YEAR, Order
from tocsin.studies.seasonal.selection import CANDIDATES
from tocsin.weekly.series import LastWeek, Weekly, WeekName, lay_out_weeks, settle_last_weeks
from tocsin.weekly.sums import add_up_series
from tocsin.weekly.tables import check_choice, join_tables, whole_numbers, with_key

Table = Literal["weeks", "periods", "models", "unit_roots", "forecast", "backtest"]


def seasonal(
    frame: pd.DataFrame,
    train_until: WeekName,
    *,
    table: Table = "weeks",
    by: str | Sequence[str] = (),
    train_from: WeekName | None = None,
    model: str = "auto",
    candidates: Sequence[str] = (),
    holiday: HolidayUse = "auto",
    frozen_weeks: int = YEAR,
    last_week: LastWeek = "auto",
    profile: str = "taiwan",
) -> pd.DataFrame:
    """Find the weeks whose counts pass the upper 95% limit of a seasonal ARIMA baseline.

    Args:
        frame: `date` and `count`, weekly or daily. Weeks with a true `outbreak` are left out of every fit. Other
            columns name series, which are added up, except for syndromes.
        train_until: The last training week, as "2009-W26" or as a date in it. Training needs 104 weeks.
        table: "weeks", "periods", "models", "unit_roots", "forecast" or "backtest".
        by: Columns whose series are kept apart.
        train_from: The first training week. Earlier ones are dropped.
        model: "auto" keeps (0,1,1)(0,1,1) unless another candidate cuts both held-back errors by a quarter, and "best"
            takes the lowest RMSE. Or name one, such as "(1,1,0)(1,1,0)".
        candidates: Models to compare beside the usual three.
        holiday: Whether the profile's major holiday gets a term. With "auto", it does if the data show its effect.
        frozen_weeks: How many weeks are forecast from the end of training, before the baseline starts to roll.
        last_week: Whether the last week is "whole" or "unfinished". With "auto", a sudden fall is not believed.
        profile: Whose weeks and holidays to use: a built-in profile's name, or a profile's folder.

    Returns:
        The table, with the columns of `by` last. "weeks" has a row for each week: `week`, `date`, `count`, `expected`,
        `lower`, `upper`, `epidemic`, `intensity`, `in_season` and `reason`. `epidemic` is 1 or 0; where a week is not
        assessed it is missing, and `reason` says why.
    """
    check_choice("table", table, Table)
    request = Request(train_until, train_from, make_procedure(model, candidates, holiday, frozen_weeks), last_week)
    return study_seasons(frame, request, [by] if isinstance(by, str) else by, load_profile(profile)).table(table)


@dataclass(frozen=True)
class Request:
    train_until: WeekName
    train_from: WeekName | None
    procedure: Procedure
    last_week: LastWeek
    today: dt.date | None = None


@dataclass(frozen=True, eq=False)
class SeriesStudy:
    """A series, with its assessment or else the problem that prevents one."""

    weekly: Weekly
    assessment: Assessment | None
    problem: str = ""


@dataclass(frozen=True, eq=False)
class SeasonalStudy:
    """`added` names the columns whose series were added up."""

    series: list[SeriesStudy]
    added: list[str]

    def table(self, name: Table) -> pd.DataFrame:
        parts = []
        for each in self.series:
            if name == "weeks":
                parts.append(with_key(_weeks(each.weekly, each.assessment), each.weekly.key))
            elif each.assessment:
                parts.append(with_key(_TABLES[name](each.weekly, each.assessment), each.weekly.key))
        return join_tables(parts)


def make_procedure(model: str, candidates: Sequence[str], holiday: HolidayUse, frozen_weeks: int) -> Procedure:
    check_choice("holiday", holiday, HolidayUse)
    if frozen_weeks < 0:
        raise UsageError("The frozen weeks cannot be negative. Give 0 to roll the baseline from the start.")
    others = map(Order.parse, [candidates] if isinstance(candidates, str) else candidates)
    order = None if model in ("auto", "best") else Order.parse(model)
    return Procedure(order, (*CANDIDATES, *others), model == "best", holiday, frozen_weeks)


def study_seasons(frame: pd.DataFrame, request: Request, by: Sequence[str], profile: Profile) -> SeasonalStudy:
    """One series that cannot be assessed does not stop the rest. If none can be, that is an error."""
    check_choice("last_week", request.last_week, LastWeek)
    sums, added = add_up_series(frame, by, profile)
    rule = load_week_rule(profile)
    series = [
        _study(lay_out_weeks(each, profile, rule, last_week, request.today), request)
        for each, last_week in zip(sums, settle_last_weeks(sums, profile, request.last_week), strict=True)
    ]
    if not any(each.assessment for each in series):
        raise InputError(max(series, key=lambda each: len(each.weekly)).problem)
    return SeasonalStudy(series, added)


def _study(weekly: Weekly, request: Request) -> SeriesStudy:
    if request.train_from is not None:
        first = weekly.position(request.train_from, "--train-from")
        if first > weekly.position(request.train_until, "--train-until"):
            raise UsageError("--train-from lies after --train-until. Swap them.")
        weekly = weekly.since(min(max(first, 0), len(weekly) - 1))
    trained = weekly.position(request.train_until, "--train-until") + 1
    if problem := _check_history(weekly, trained):
        return SeriesStudy(weekly, None, problem)
    assessment = Assessment(weekly.counts, weekly.days, weekly.is_known, trained, request.procedure)
    # Nothing in a weekly row proves that its week was over, so the last one cannot end an epidemic by falling.
    is_doubted = request.last_week == "auto" and not weekly.is_daily
    if is_doubted and assessment.epidemic[-2:].tolist() == [1, 0] and weekly.given[-1] < weekly.given[-2]:
        weekly = weekly.without_last()
        assessment = replace(assessment, counts=weekly.counts)
    if trained < len(weekly) and not assessment.baseline.fits:
        return SeriesStudy(weekly, None, "too many weeks are missing or left out for a model. Train on more weeks.")
    return SeriesStudy(weekly, assessment)


def _check_history(weekly: Weekly, trained: int) -> str:
    counted = np.flatnonzero(~np.isnan(weekly.counts))
    span = f"the counts run from {weekly.label(0)} to {weekly.label(len(weekly) - 1)}"
    if not len(counted):
        return "no week has a count for all of its days. Give a count, if only 0, for every day."
    if len(counted) < FEWEST_COUNTED_WEEKS or len(weekly) < TRAINING_WEEKS:
        return (
            f"{span}, which is {len(counted)} whole weeks. The baseline needs {TRAINING_WEEKS} weeks of training, "
            f"at least {FEWEST_COUNTED_WEEKS} of them with a count, and then weeks to assess. Give a longer history."
        )
    if trained > len(weekly):
        return f"{span}, and the training would end after them. Give an earlier --train-until."
    if trained < (enough := weeks_to_train(weekly.counts)):
        return (
            f"{span}, which leaves {int((counted < trained).sum())} whole weeks of training. The baseline needs "
            f"{TRAINING_WEEKS} weeks, at least {FEWEST_COUNTED_WEEKS} of them with a count. "
            f"Give --train-until {weekly.label(enough - 1)} or later, or a longer history."
        )
    return ""


def _name_weeks(weekly: Weekly, positions: Sequence[int]) -> pd.DataFrame:
    return pd.DataFrame({"week": [weekly.label(at) for at in positions], "date": weekly.dates[list(positions)]})


def _weeks(weekly: Weekly, found: Assessment | None) -> pd.DataFrame:
    weeks, nothing = np.arange(len(weekly)), np.full(len(weekly), np.nan)
    expected, lower, upper = found.baseline.band if found else (nothing, nothing, nothing)
    reasons = {
        "unfinished": weekly.is_partial & (weeks == weeks[-1]),
        "incomplete": weekly.is_partial,
        "missing": np.isnan(weekly.given),
        "training": weeks < (found.trained if found else 0),
        "no_baseline": np.isnan(upper),
    }
    return _name_weeks(weekly, range(len(weekly))).assign(
        count=whole_numbers(weekly.given),
        expected=expected,
        lower=lower,
        upper=upper,
        epidemic=whole_numbers(found.epidemic if found else nothing),
        intensity=pd.Series(found.intensity if found else [None] * len(weekly), dtype="str"),
        in_season=whole_numbers(found.in_season if found else nothing),
        reason=pd.Series(np.select(list(reasons.values()), list(reasons), ""), dtype="str").replace("", None),
    )


def _periods(weekly: Weekly, found: Assessment) -> pd.DataFrame:
    rows = [
        (
            *(weekly.label(each.start), weekly.label(each.peak), weekly.label(each.end) if each.has_ended else None),
            *(each.weeks_above, found.counts[each.peak], each.excess, found.intensity[each.peak]),
        )
        for each in found.periods
    ]
    table = pd.DataFrame(rows, columns=["start", "peak", "end", "weeks_above", "peak_count", "excess", "intensity"])
    return table.assign(peak_count=whole_numbers(table["peak_count"]))


def _models(_: Weekly, found: Assessment) -> pd.DataFrame:
    rows = []
    for each in found.candidates:
        row: dict[str, object] = {"model": str(each.order), "aic": np.nan, "bic": np.nan}
        row |= {
            "rmse": each.rmse,
            "mae": each.mae,
            "held_back": each.held_back,
            "chosen": int(each.order == found.order),
        }
        if model := each.model:
            fit = model.sarima
            row |= {"aic": fit.aic, "bic": fit.bic, "log_likelihood": fit.log_likelihood, "variance": fit.variance}
            row |= {"offset": model.offset, "holiday_factor": np.exp(model.holiday.effect or np.nan)} | fit.coefficients
        rows.append(row)
    return pd.DataFrame(rows)


def _forecast(weekly: Weekly, found: Assessment) -> pd.DataFrame:
    weeks = _name_weeks(weekly, range(found.origin + 1, found.origin + 1 + HORIZON))
    expected, lower, upper = found.forecast
    return weeks.assign(weeks_ahead=np.arange(1, HORIZON + 1), forecast=expected, lower=lower, upper=upper)


_TABLES: dict[str, Callable[[Weekly, Assessment], pd.DataFrame]] = {
    "periods": _periods,
    "models": _models,
    "unit_roots": lambda _, found: pd.DataFrame(map(asdict, found.unit_roots)).rename(columns={"series": "tested"}),
    "forecast": _forecast,
    "backtest": lambda _, found: pd.DataFrame(map(asdict, found.scores), columns=list(Score.__annotations__)),
}
