"""Sensitivity analysis on pandas frames."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from tocsin.analysis import frame_panels, series_columns
from tocsin.detectors import Method, parse_method
from tocsin.errors import InputError, UsageError
from tocsin.evaluation.comparison import compare_on_series, compare_overall
from tocsin.evaluation.findings import INJECTED, KNOWN, RISE, Findings, Row
from tocsin.evaluation.scores import alarm_scores
from tocsin.evaluation.study import is_sound, study_rows
from tocsin.evaluation.trials import Trial
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.outbreak_trials import Key, SetTrials, list_keys
from tocsin.profile import ALL, Profile, load_profile
from tocsin.series_sets import SeriesSet
from tocsin.settings import DEFAULT_METHODS

TableName = Literal["thresholds", "years", "overall", "outbreaks"]

_POINT = ["method", "threshold", "sensitivity", "specificity", "auc"]
_ESTIMATES = [
    name + suffix
    for name in ("detection", "delay_days", "false_alarms_a_year", "ppv")
    for suffix in ("", "_lower", "_upper")
]
_OVERALL = ["method", "false_alarm_rate", "shape", "size", "sensitivity", "specificity", *_ESTIMATES]
_TYPES = {"outbreaks": "Int64", "not_judged": "Int64", "first_date": "datetime64[s]", "last_date": "datetime64[s]"}
_COLUMNS = {
    (RISE, "thresholds"): [*_POINT, "days", "rise_days", "first_date"],
    (RISE, "years"): ["method", "threshold", "year", "alarm_days", "rise_days"],
    (INJECTED, "thresholds"): [*_POINT, "false_alarm_rate", *_ESTIMATES, "outbreaks", "days"],
    (INJECTED, "overall"): [*_OVERALL, "outbreaks", "days", "series"],
    (KNOWN, "thresholds"): [*_POINT, "false_alarm_rate", *_ESTIMATES, "outbreaks", "not_judged", "days"],
    (KNOWN, "overall"): [*_OVERALL[:2], *_OVERALL[4:], "outbreaks", "days", "series"],
    (KNOWN, "outbreaks"): ["first_date", "last_date", "name", "method", "verdict", "delay_days"],
}


def evaluate(
    frame: pd.DataFrame,
    methods: str | Sequence[str] | None = None,
    *,
    gold: Literal["rise", "injected"] | pd.DataFrame,
    table: TableName = "thresholds",
    profile: str = "taiwan",
    seed: int = 0,
    rounds: int | None = None,
) -> pd.DataFrame:
    """Measure detectors against a gold standard.

    Args:
        frame: Daily or weekly counts, as for `detect`.
        methods: Detectors with their settings, such as "cusum weight=0.3". By default, those of the daily flow.
        gold: "rise", "injected", or known outbreaks: `start`, `end` and any of the columns that name the series.
        table: "thresholds" has a row for each series, method and threshold. "years" has the rise rule's alarm days and
            rise days; "overall" pools the series' outbreaks; "outbreaks" has the verdicts on each known one.
        profile: Whose holidays to use: a built-in profile's name, or a profile's folder.
        seed: Decides where outbreaks are injected.
        rounds: How often to inject anew. More take longer and narrow the intervals.

    Returns:
        The table. "thresholds" has the series' columns, `method`, `threshold`, `sensitivity`, `specificity`, `auc` and
        the further columns that docs/evaluation.md lists. What cannot be measured is missing.
    """
    place = load_profile(profile)
    standard = KnownOutbreaks.from_frame(gold) if isinstance(gold, pd.DataFrame) else gold
    check_request(KNOWN if isinstance(gold, pd.DataFrame) else gold, table, seed, rounds)
    chosen = choose_methods([methods] if isinstance(methods, str) else methods, place)
    return evaluate_frame(frame, chosen, standard, place, seed, rounds).table(table)


@dataclass
class Evaluation:
    """The rows of an evaluation. Those of one series have its `key`: a value for each of `names`."""

    gold: str
    names: list[str]
    rows: list[Row] = field(default_factory=list)
    overall: list[Row] = field(default_factory=list)
    verdicts: list[Row] = field(default_factory=list)

    def table(self, name: str) -> pd.DataFrame:
        rows = {"thresholds": self.rows, "overall": self.overall, "outbreaks": self.verdicts}.get(name)
        if rows is None:
            rows = [
                row | {"year": year, "alarm_days": alarms, "rise_days": rises}
                for row in self.rows
                for year, alarms, rises in zip(row["years"], row["alarm_days"], row["rises"], strict=True)
            ]
        table = pd.DataFrame(rows, columns=_COLUMNS[self.gold, name])
        table = table.astype({column: kind for column, kind in _TYPES.items() if column in table})
        if name == "overall" or not self.names:
            return table
        for column in set(self.names) & set(table):
            raise InputError(f"the column {column} names series, but the result has one of that name too. Rename it.")
        return pd.concat([pd.DataFrame([row["key"] for row in rows], columns=self.names), table], axis=1)

    def findings(self) -> Findings:
        """For the page, which knows regions and syndromes: whatever else names a series counts as its region."""

        def name(row: Row) -> Row:
            parts = {
                column: "" if pd.isna(part) else str(part) for column, part in zip(self.names, row["key"], strict=True)
            }
            return row | {"syndrome": parts.pop("syndrome", ""), "region": " · ".join(parts.values()) or ALL}

        return Findings(
            rise=[name(row) for row in self.rows if self.gold == RISE and is_sound(row)],
            injected=self.overall if self.gold == INJECTED else [],
            known=self.overall if self.gold == KNOWN else [],
            verdicts=[name(row) for row in self.verdicts],
        )


def check_request(gold: str, table: str, seed: int, rounds: int | None) -> None:
    tables = [name for standard, name in _COLUMNS if standard == gold]
    if not tables:
        raise UsageError(f'There is no gold standard {gold!r}. Give "rise", "injected" or a frame of known outbreaks.')
    if table not in tables:
        raise UsageError(f"This gold standard has no table {table!r}. Choose {' or '.join(tables)}.")
    check_injection(seed, rounds)


def check_injection(seed: int, rounds: int | None) -> None:
    if seed < 0 or (rounds is not None and rounds < 1):
        raise UsageError("Give a seed of 0 or more, and 1 or more rounds.")


def choose_methods(texts: Sequence[str] | None, profile: Profile) -> list[Method]:
    methods = map(parse_method, texts or [profile.alert, *DEFAULT_METHODS])
    return list({method.label: method for method in methods}.values())


def evaluate_frame(
    frame: pd.DataFrame,
    methods: Sequence[Method],
    gold: str | KnownOutbreaks,
    profile: Profile,
    seed: int = 0,
    rounds: int | None = None,
) -> Evaluation:
    evaluation = Evaluation(gold if isinstance(gold, str) else KNOWN, series_columns(frame))
    trials: dict[Key, Trial] = {}
    for series in frame_panels(frame, profile):
        if gold == RISE:
            evaluation.rows += _by_rise_rule(series, methods)
        elif isinstance(gold, str):
            trials |= SetTrials(series, methods, KnownOutbreaks.none(), profile).injected(seed, rounds)
        else:
            tried = SetTrials(series, methods, gold, profile)
            trials |= tried.known()
            evaluation.verdicts += tried.verdicts()
    evaluation.rows += [
        {"key": key} | row for key, trial in trials.items() for row in compare_on_series(trial, methods)
    ]
    evaluation.overall += compare_overall(list(trials.values()))
    return evaluation


def _by_rise_rule(series: SeriesSet, methods: Sequence[Method]) -> list[Row]:
    panel = series.panel
    scores = [alarm_scores(method, panel) for method in methods]
    return [
        {"key": key} | row
        for at, key in enumerate(list_keys(series))
        for row in study_rows(
            panel.dates,
            panel.counts[at],
            {method.label: (each[at], method.thresholds) for method, each in zip(methods, scores, strict=True)},
        )
    ]
