"""Outbreak trials on a workspace's history: the daily flow's, and those by which `tocsin tune` proposes alert rules."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.alert_rules import BUDGETED_RULE
from tocsin.detectors import Method, parse_method
from tocsin.errors import InputError, UsageError
from tocsin.evaluation.budget import DAYS_A_YEAR, alerts_a_year
from tocsin.evaluation.findings import Row
from tocsin.evaluation.scores import distinct, is_tunable, threshold_of, with_threshold, without_threshold
from tocsin.evaluation.spreading import Spread, in_turn
from tocsin.evaluation.tally import Tally
from tocsin.evaluation.tuning import DEFAULT, FEWEST_DAYS, TOO_SHORT, Rule, choose_rules, split, split_date
from tocsin.files import read_given
from tocsin.known_outbreaks import FILE_NAME, KnownOutbreaks, read_known_outbreaks
from tocsin.outbreak_trials import SetTrials, list_keys
from tocsin.warehouse.panels import read_counts
from tocsin.warehouse.trials import read_recent, renew_trials
from tocsin.workspace import Workspace

_TOO_SHORT = (
    f"There is too little history to tune on. A series needs {FEWEST_DAYS * 3 // 2} days outside known outbreaks that "
    "every method has assessed, and some first learn for 120. Keep the default rules until then, name other methods "
    "with --method, or load earlier feeds with `tocsin backfill`."
)


@dataclass(frozen=True)
class Proposal:
    """A rule for each series, chosen before `later_from`, and how the rules and the defaults did from then on."""

    table: pd.DataFrame
    later_from: np.datetime64
    last: np.datetime64
    allowed_alerts: float
    proposed: Tally
    default: Tally


def renew_outbreak_trials(workspace: Workspace, date: dt.date, spread: Spread = in_turn) -> tuple[bool, list[str]]:
    """Returns whether the trials were run again, and warnings. Nothing here may hold up the day's report."""
    known, warnings = read_known_leniently(workspace, date)
    try:
        is_renewed = renew_trials(
            workspace.db, workspace.profile, workspace.settings.detect.methods, known, date, spread
        )
    except Exception as error:  # A plug-in can raise anything.
        return False, [*warnings, f"The outbreak trials failed with {type(error).__name__}. `tocsin tune` shows why."]
    return is_renewed, warnings + find_strays(workspace, known, date)


def read_known_leniently(workspace: Workspace, today: dt.date) -> tuple[KnownOutbreaks, list[str]]:
    """For the daily flow, where a slip in the file is a warning."""
    try:
        return read_known(workspace, today), []
    except InputError as error:
        return KnownOutbreaks.none(), [f"{error} Until then, the known outbreaks are not used."]


def read_known(workspace: Workspace, today: dt.date) -> KnownOutbreaks:
    path = workspace.root / FILE_NAME
    if not path.exists():
        return KnownOutbreaks.none()
    return read_known_outbreaks(read_given(path), FILE_NAME, workspace.profile, workspace.settings.intake, today)


def find_strays(workspace: Workspace, known: KnownOutbreaks, date: dt.date) -> list[str]:
    """A warning for each known outbreak that names no series."""
    if not len(known.spans):
        return []
    return [
        f"{FILE_NAME}, line {line}: no series has this region and syndrome. Spell them as `tocsin export counts` does."
        for series in read_counts(workspace.db, workspace.profile, date, with_ages=False)
        for line in known.spans.index.delete(np.unique(known.place(series, workspace.profile).numbers).tolist())
    ]


def propose_rules(
    workspace: Workspace,
    known: KnownOutbreaks,
    budget: str,
    labels: Sequence[str] | None,
    seed: int,
    rounds: int | None,
) -> Proposal:
    """Tune on the years up to the latest run, among the methods `labels`, or else all that the workspace runs."""
    profile, last = workspace.profile, workspace.db.row("state").last_run_date
    recent = read_recent(workspace.db, profile, last) if last else None
    if recent is None:
        raise InputError(f"{workspace.root} has no counts to tune on. Put feeds in its inbox, and use `tocsin run`.")
    series, start = recent
    keys = list_keys(series)
    defaults = [parse_method(profile.alert_rule(syndrome)) for _, syndrome in keys]
    currents = [parse_method(workspace.alert_rules.of(*key)) for key in keys]
    candidates = distinct(
        map(parse_method, labels) if labels else [*defaults, *map(parse_method, workspace.settings.detect.methods)]
    )
    for method in candidates if labels else ():
        if not is_tunable(method):
            raise UsageError(f"{method.name} has no threshold that can be tuned. Choose another --method.")
    methods = {method.label: method for method in distinct([*candidates, *defaults, *currents])}

    tried = SetTrials(series, list(methods.values()), known, profile, start, profile.min_count)
    trials = list(tried.injected(seed, rounds).values())
    cut = split_date(trials)
    if cut is None:
        raise InputError(_TOO_SHORT)
    earlier, later = zip(*(split(trial, cut) for trial in trials), strict=True)
    share = alerts_a_year(workspace.settings.alerts.budget) / len(keys)
    default_rules = [_as_rule(method, share) for method in defaults]
    tunable = [method.label for method in candidates if is_tunable(method)]
    choices = choose_rules(earlier, default_rules, tunable, alerts_a_year(budget))
    if all(choice.basis == TOO_SHORT for choice in choices):
        raise InputError(_TOO_SHORT)

    rows, tallies = [], []
    for at, (choice, trial) in enumerate(zip(choices, later, strict=True)):
        method = defaults[at] if choice.basis == DEFAULT else currents[at]
        if choice.rule:
            method = with_threshold(methods[choice.rule.method], choice.rule.threshold)
            if method.label == BUDGETED_RULE:
                method = with_threshold(method, round(choice.rule.threshold + 0.01, 2))
        tallies.append((_as_rule(method, share).tally(trial), default_rules[at].tally(trial)))
        rule = {"region": keys[at][0], "syndrome": keys[at][1], "method": method.label, "basis": choice.basis}
        sizes = {"later_days": tallies[-1][0].quiet_days, "outbreaks": tallies[-1][0].outbreaks}
        default = {"default_method": defaults[at].label} | _results(tallies[-1][1], "default_")
        rows.append(rule | sizes | _results(tallies[-1][0]) | default)
    proposed, unchanged = (Tally.total(each) for each in zip(*tallies, strict=True))
    allowed = alerts_a_year(budget) / len(keys) * proposed.years
    return Proposal(pd.DataFrame(rows), cut, series.panel.dates[-1], allowed, proposed, unchanged)


def _as_rule(method: Method, share: float) -> Rule:
    """A rule in terms of scores. While all is quiet, the control of false discoveries holds a series to its `share`."""
    threshold = -np.log10(min(share / DAYS_A_YEAR, 1)) if method.label == BUDGETED_RULE else threshold_of(method)
    if threshold is None:
        raise UsageError(
            f"The alert rule {method.label!r} has no threshold to compare others with. Choose one that has."
        )
    return Rule(without_threshold(method).label, threshold)


def _results(tally: Tally, prefix: str = "") -> Row:
    results = {"false_alerts": tally.false_alarms, "detection": tally.detection[0], "delay_days": tally.delay[0]}
    return {prefix + name: value if tally.quiet_days else None for name, value in results.items()}
