"""What the report of `tocsin compare` shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd

from tocsin.detectors.panel import Floats
from tocsin.reports.week_charts import Plot, highest_of, name_series, plot_lags, plot_weeks, signed
from tocsin.reports.wording import NO_VALUE, Words, one_line
from tocsin.studies.timeliness.lags import best_lag, clear_lead
from tocsin.weekly.comparing import Comparison, Pair
from tocsin.weekly.outbreak_leads import VERDICTS

# Below this, the curves have too little in common for either to lead.
LEAST_CORRELATION = 0.5

Rows = list[list[str]]


@dataclass(frozen=True)
class PairPart:
    name: str
    headline: str
    messages: list[str]
    overlay: Plot
    lag_plot: Plot
    lags: Rows
    best: int | None
    seasons: Rows


@dataclass(frozen=True)
class TimelinessPage:
    headline: str
    source: str
    parts: list[PairPart]
    method: str
    outbreak_messages: list[str]
    outbreaks: Rows


def lay_out(
    names: Sequence[str],
    conditions: Sequence[str],
    comparison: Comparison | None,
    verdicts: pd.DataFrame | None,
    method: str,
    words: Words,
) -> TimelinessPage:
    parts = [_describe(pair, words) for pair in comparison.pairs] if comparison else []
    systems = [words("format.labelled", label=label, value=name) for label, name in zip("AB", names, strict=False)]
    headline = words("timeliness.headline_many", n=len(parts)) if parts else words("timeliness.outbreaks")
    return TimelinessPage(
        headline=parts[0].headline if len(parts) == 1 else headline,
        source=one_line(" · ".join([*systems, *conditions]), 300),
        parts=parts,
        method=method,
        outbreak_messages=[] if verdicts is None else _sum_up_outbreaks(verdicts, words),
        outbreaks=[] if verdicts is None else _list_outbreaks(verdicts, words),
    )


def _decimal(value: float) -> str:
    return NO_VALUE if np.isnan(value) else f"{value:.2f}".replace("-", "−")


def _lead(weeks: float, words: Words) -> str:
    if not weeks:
        return words("timeliness.together")
    return words(
        "timeliness.leads", system="A" if weeks > 0 else "B", n=int(np.ceil(abs(weeks))), weeks=f"{abs(weeks):g}"
    )


def _describe(pair: Pair, words: Words) -> PairPart:
    best, ordinary = best_lag(pair.lags), best_lag(pair.ordinary_lags)
    headline = words("timeliness.unrelated")
    if (telling := ordinary or best) and telling.correlation >= LEAST_CORRELATION:
        lead = clear_lead(pair.ordinary_lags if ordinary else pair.lags)
        headline = words("timeliness.headline", lead=_lead(lead, words))
    messages = [words("timeliness.span", first=pair.weeks.label(0), last=pair.weeks.label(len(pair.a) - 1))]
    if best:
        messages.append(words("timeliness.levels", lag=signed(best.lag), correlation=_decimal(best.correlation)))
    if ordinary and ordinary != best:
        correlation = _decimal(ordinary.correlation)
        messages.append(words("timeliness.ordinary", lag=signed(ordinary.lag), correlation=correlation))
    if on_changes := best_lag(pair.lags, on_changes=True):
        correlation = _decimal(on_changes.change_correlation)
        messages.append(words("timeliness.changes", lag=signed(on_changes.lag), correlation=correlation))
    if best and best.lag and abs(best.lag) == pair.max_lag:
        messages.append(words("timeliness.at_edge"))
    for name in ("onset", "peak"):
        if leads := [lead for each in pair.seasons if (lead := getattr(each, f"{name}_lead")) is not None]:
            messages.append(words(f"timeliness.{name}", n=len(leads), lead=_lead(median(leads), words)))
    seasons = [
        [
            words("format.period", first=start, last=end),
            *(NO_VALUE if pd.isna(cell) else cell if isinstance(cell, str) else signed(cell) for cell in cells),
            "" if pd.isna(reason) else words(f"timeliness.{reason}"),
        ]
        for start, end, *cells, reason in pair.table("seasons").itertuples(index=False)
    ]
    return PairPart(
        name=name_series(pair.key, words),
        headline=headline,
        messages=messages,
        overlay=_overlay(pair, words),
        lag_plot=_plot_lags(pair),
        lags=[
            [signed(x.lag), _decimal(x.correlation), _decimal(x.change_correlation), words.number(x.weeks)]
            for x in pair.lags
        ],
        best=pair.lags.index(best) if best else None,
        seasons=seasons,
    )


def _overlay(pair: Pair, words: Words) -> Plot:
    """Each curve in per cent of its own mean over the weeks that both have."""
    is_shared = ~np.isnan(pair.a + pair.b)
    a, b = (100 * counts / (counts[is_shared].mean() or 1) for counts in (pair.a, pair.b))
    plot = plot_weeks(pair.weeks.starts[0].item(), len(a), highest_of(a, b), words, most_ticks=12)
    plot.shade("gap", ~is_shared)
    plot.line("first", a)
    plot.line("second", b)
    return plot


def _plot_lags(pair: Pair) -> Plot:
    levels, changes = np.array([[each.correlation, each.change_correlation] for each in pair.lags]).T
    plot = plot_lags([each.lag for each in pair.lags], -highest_of(-levels, -changes))

    def draw(kind: str, dot: str, values: Floats) -> None:
        plot.line(kind, values)
        plot.mark(dot, values, {at: f"{signed(each.lag)}: {_decimal(values[at])}" for at, each in enumerate(pair.lags)})

    if pair.weeks.days[: len(pair.a)].any():
        plot.line("ordinary", np.array([each.correlation for each in pair.ordinary_lags]))
    draw("levels", "first_dot", levels)
    draw("changes", "second_dot", changes)
    return plot


def _sum_up_outbreaks(verdicts: pd.DataFrame, words: Words) -> list[str]:
    messages = []
    for system, rows in verdicts.groupby("system"):
        counts = {name: int((rows["verdict"] == text).sum()) for name, text in VERDICTS.items()}
        early = int((rows["lead_days"] > 0).sum())
        messages.append(words("timeliness.tally", system=system, n=len(rows), early=early, **counts))
    return messages


def _list_outbreaks(verdicts: pd.DataFrame, words: Words) -> Rows:
    keys = {text: name for name, text in VERDICTS.items()}
    rows = []
    for row in verdicts.to_dict("records"):
        remarks = [] if pd.isna(row["remark"]) else [words(f"timeliness.{row['remark']}")]
        if row["days_missing"] and row["remark"] != "no_series":
            remarks.append(words("timeliness.days_missing", n=row["days_missing"]))
        has_alarm = not pd.isna(row["first_alarm"])
        rows.append(
            [
                one_line(" · ".join(filter(None, [row["name"], row["series"]]))) or NO_VALUE,
                *(str(row[name].date()) for name in ("onset", "report_date")),
                row["system"],
                words(f"timeliness.{keys[row['verdict']]}"),
                *((str(row["first_alarm"].date()), signed(row["lead_days"])) if has_alarm else (NO_VALUE, NO_VALUE)),
                words("format.semicolon").join(remarks),
            ]
        )
    return rows
