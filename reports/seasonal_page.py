"""What the report of `tocsin seasonal` shows."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from tocsin.reports.week_charts import Plot, highest_of, name_series, plot_weeks
from tocsin.reports.wording import NO_VALUE, Words, one_line
from tocsin.studies.seasonal.assessment import Assessment
from tocsin.studies.seasonal.forecast import HORIZON
from tocsin.studies.seasonal.intensity import LEVELS
from tocsin.weekly.seasons import SeasonalStudy
from tocsin.weekly.series import Weekly

RECENT_WEEKS = 78
# Further series have only their line in the overview.
MOST_SERIES = 30

Rows = list[list[str]]


@dataclass(frozen=True)
class SeriesPart:
    name: str
    messages: list[str]
    whole: Plot
    recent: Plot
    periods: Rows
    forecast: Rows
    scores: Rows
    models: Rows
    chosen: int
    baseline: str
    unit_roots: Rows


@dataclass(frozen=True)
class SeasonalPage:
    """`tone` is the headline's class of style. `overview` has a row for each series, if there are several."""

    date: dt.date
    source: str
    headline: str
    tone: str
    overview: Rows
    parts: list[SeriesPart]


def lay_out(study: SeasonalStudy, source: str, words: Words) -> SeasonalPage:
    """Series in an epidemic come first."""
    series = sorted(study.series, key=lambda each: _state(each.assessment)[0] != "epidemic")
    states = [_state(each.assessment) for each in series]
    overview = [
        [
            name_series(each.weekly.key, words),
            NO_VALUE if at is None else each.weekly.label(at),
            words(f"season_state.{state}"),
            _intensity(each.assessment.intensity[at] if each.assessment and at is not None else None, words),
        ]
        for each, (state, at) in zip(series, states, strict=True)
    ]
    names = [state for state, _ in states]
    if len(series) > 1:
        assessed = len(names) - names.count("not_assessed")
        headline = words("seasonal.headline_many", n=names.count("epidemic"), total=assessed)
    else:
        headline = words(f"seasonal.headline_{names[0]}", week=overview[0][1])
    last = max(each.weekly.starts[len(each.weekly) - 1].item() for each in series)
    return SeasonalPage(
        date=last + dt.timedelta(6),
        source=one_line(source, 200),
        headline=headline,
        tone="alert" if "epidemic" in names else "not_assessed" if "not_assessed" in names else "",
        overview=overview if len(series) > 1 else [],
        parts=[_describe(each.weekly, each.assessment, words) for each in series[:MOST_SERIES] if each.assessment],
    )


def _state(found: Assessment | None) -> tuple[str, int | None]:
    """Of the last week that is assessed, and its position."""
    if not found or np.isnan(found.epidemic).all():
        return "not_assessed", None
    at = int(np.flatnonzero(~np.isnan(found.epidemic))[-1])
    return "epidemic" if found.epidemic[at] else "in_season" if found.in_season[at] == 1 else "no_epidemic", at


def _intensity(level: str | None, words: Words) -> str:
    return words(f"intensity.{level}") if level else NO_VALUE


def _number(value: float, words: Words) -> str:
    return words.number(None if np.isnan(value) else max(value, 0))


def _decimal(value: float, digits: int) -> str:
    return NO_VALUE if np.isnan(value) else f"{value:z,.{digits}f}".replace("-", "−")


def _describe(weekly: Weekly, found: Assessment, words: Words) -> SeriesPart:
    periods = [
        [
            *(weekly.label(each.start), weekly.label(each.peak)),
            weekly.label(each.end) if each.has_ended else words("seasonal.not_ended"),
            *(words.number(value) for value in (each.weeks_above, found.counts[each.peak], each.excess)),
            _intensity(found.intensity[each.peak], words),
        ]
        for each in found.periods
    ]
    forecast = [
        [weekly.label(at), str(weekly.date(at)), *(_number(value, words) for value in values)]
        for at, values in enumerate(zip(*found.forecast, strict=True), found.origin + 1)
    ]
    scores = [
        [str(own.weeks_ahead), *(words.number(each.mae) for each in (own, week, year)), words.percent(own.coverage)]
        for own, week, year in zip(found.scores[::3], found.scores[1::3], found.scores[2::3], strict=True)
    ]
    models = [
        [
            str(each.order),
            *(_decimal(getattr(each.model.sarima, name) if each.model else np.nan, 1) for name in ("aic", "bic")),
            *(_number(value, words) for value in (each.rmse, each.mae)),
        ]
        for each in found.candidates
    ]
    unit_roots = [
        [
            words(f"unit_root.{each.series}"),
            _decimal(each.statistic, 2),
            "<0.001" if each.p_value < 0.001 else _decimal(each.p_value, 3),
        ]
        for each in found.unit_roots
    ]
    chosen = [each.order for each in found.candidates].index(found.order)
    model = found.candidates[chosen].model
    baseline = [
        words("seasonal.trained", model=str(found.order), first=weekly.label(0), last=weekly.label(found.trained - 1))
    ]
    if model and model.holiday.effect:
        baseline.append(words("seasonal.holiday", factor=f"{np.exp(model.holiday.effect):.1f}"))
    return SeriesPart(
        name=name_series(weekly.key, words),
        messages=_messages(weekly, found, words),
        whole=_plot(weekly, found, 0, words),
        recent=_plot_recent(weekly, found, words),
        periods=periods,
        forecast=forecast,
        scores=scores,
        models=models,
        chosen=chosen,
        baseline=" ".join(baseline),
        unit_roots=unit_roots,
    )


def _messages(weekly: Weekly, found: Assessment, words: Words) -> list[str]:
    messages, (_, at) = [], _state(found)
    if at is not None:
        band = found.baseline.band
        numbers = {"count": found.counts[at], "expected": band.expected[at], "upper": band.upper[at]}
        messages.append(
            words("seasonal.latest", week=weekly.label(at), **{k: _number(v, words) for k, v in numbers.items()})
        )
        level = found.intensity[at]
        messages.append(
            words("seasonal.intensity", level=_intensity(level, words)) if level else words("seasonal.no_intensity")
        )
    if found.periods:
        period = found.periods[-1]
        weeks = {name: weekly.label(getattr(period, name)) for name in ("start", "peak", "end")}
        messages.append(words("seasonal.ended" if period.has_ended else "seasonal.ongoing", **weeks))
    if high := found.high_below_threshold:
        messages.append(words("seasonal.high", n=len(high), week=weekly.label(high[-1])))
    if weekly.is_partial[-1]:
        messages.append(words("seasonal.unfinished", week=weekly.label(len(weekly) - 1)))
    if (gaps := found.unassessed - int(weekly.is_partial[-1])) > 0:
        messages.append(words("seasonal.gaps", n=gaps))
    return messages


def _plot(weekly: Weekly, found: Assessment, first: int, words: Words, ahead: int = 0, room: float = 0) -> Plot:
    counts, weeks = found.counts[first:], np.arange(first, len(weekly))
    expected, _, upper = (values[first:] for values in found.baseline.band)
    highest = max(highest_of(counts, expected), room)
    plot = plot_weeks(weekly.starts[first].item(), len(counts) + ahead, highest * 1.05, words)
    in_period = np.zeros(len(weekly), dtype=bool)
    for period in found.periods:
        in_period[period.start : period.end + 1] = True
    plot.shade("training", weeks < found.trained)
    plot.shade("period", in_period[first:])
    plot.shade("gap", np.isnan(counts))
    plot.band("band", expected, upper)
    plot.line("upper", upper)
    plot.line("expected", expected)
    plot.line("counts", counts)
    above = np.flatnonzero(found.epidemic[first:] == 1).tolist()
    plot.mark("above", counts, {at: f"{weekly.label(first + at)}: {words.number(counts[at])}" for at in above})
    return plot


def _plot_recent(weekly: Weekly, found: Assessment, words: Words) -> Plot:
    first = max(min(len(weekly) - RECENT_WEEKS, found.origin), 0)
    room = highest_of(found.forecast.expected, found.baseline.band.upper[-1:], found.thresholds[1, first:])
    plot = _plot(weekly, found, first, words, HORIZON, room)
    for level, values in zip(LEVELS[1:], found.thresholds[1:, first:], strict=True):
        plot.line(level, np.where(values <= plot.top, values, np.nan))
    expected, lower, upper = (np.r_[found.counts[found.origin], values] for values in found.forecast)
    plot.band("fan", lower, upper, found.origin - first)
    plot.line("forecast", expected, found.origin - first)
    return plot
