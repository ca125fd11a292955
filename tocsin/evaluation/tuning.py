"""Chooses a method and a threshold for each series that meet an alarm budget, on earlier days only.

One series' share of a budget is a fraction of an alert a year, which its own history cannot measure. So series of like
volume are pooled. The pool chooses the method and the level of the threshold, and a series departs from it only as far
as its own days bear out.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from scipy.special import pdtrc

from tocsin.detectors.detector import HIGHEST_THRESHOLD
from tocsin.detectors.panel import Flags, Floats
from tocsin.evaluation.budget import DAYS_A_YEAR
from tocsin.evaluation.injection import LONGEST_SHAPE
from tocsin.evaluation.outbreaks import first_alarms, thresholds_at
from tocsin.evaluation.tally import Tally
from tocsin.evaluation.trials import Trial

EARLIER_SHARE = 2 / 3
FEWEST_DAYS = 90
# Why a series has the rule that it has.
OWN, POOLED, DEFAULT, TOO_SHORT, TOO_SPARSE = "own", "pooled", "default", "too_short", "too_sparse"

# Mean daily visits at which one pool ends and the next begins. The first pool is the sparse series.
_VOLUMES = (2, 20, 200)
# A series' own scores weigh as much as its pool's once it has this many days.
_OWN_DAYS = 365
# So many false alerts in a pool are enough to compare methods by, and to see the slope of the scores' tail.
_TAIL_ALERTS = 10
_SCALE_RATE = 0.025
# Standard errors by which a method must win: to unseat a default, and to be one series' own.
_UNSEAT, _STAND_ALONE = 2.0, 3.0


@dataclass(frozen=True)
class Rule:
    """A method of a trial, by its label, with a threshold."""

    method: str
    threshold: float

    def tally(self, trial: Trial) -> Tally:
        if self.method not in trial.methods:
            return Tally()
        at = trial.methods.index(self.method)
        return Tally.of(trial.quiet[at], trial.windows[at], self.threshold, trial.step)

    def catches(self, trial: Trial) -> Flags:
        return ~np.isnan(first_alarms(trial.windows[trial.methods.index(self.method)], self.threshold))


@dataclass(frozen=True)
class Choice:
    """`rule` is None where the series keeps the rule that it has."""

    rule: Rule | None
    basis: str


def split_date(trials: Sequence[Trial]) -> np.datetime64 | None:
    """The first of the later days: the last third of those that are quiet in any series."""
    days = np.unique(np.concatenate([trial.dates[trial.is_quiet] for trial in trials])) if trials else np.array([])
    return days[int(len(days) * EARLIER_SHARE)] if len(days) else None


def split(trial: Trial, date: np.datetime64) -> tuple[Trial, Trial]:
    """The trial before `date`, and from it on. An outbreak that could straddle it belongs to neither."""
    cut = np.searchsorted(trial.dates, date)
    is_earlier = np.arange(len(trial.dates)) < cut
    earlier, later = (
        replace(
            trial,
            quiet=np.where(days, trial.quiet, np.nan),
            windows=np.where(outbreaks[:, np.newaxis], trial.windows, np.nan),
            is_judged=outbreaks,
        )
        for days, outbreaks in ((is_earlier, trial.starts + LONGEST_SHAPE <= cut), (~is_earlier, trial.starts >= cut))
    )
    return earlier, later


def choose_rules(
    trials: Sequence[Trial], defaults: Sequence[Rule], candidates: Sequence[str], alerts_a_year: float
) -> list[Choice]:
    """Choose among `candidates` for each series, so that each uses an equal share of `alerts_a_year`."""
    members = defaultdict(list)
    for at, trial in enumerate(trials):
        if trial.is_quiet.sum() >= FEWEST_DAYS:
            members[np.searchsorted(_VOLUMES, trial.level, "right")].append(at)
    share = alerts_a_year / len(trials)
    pools = [_Pool([trials[at] for at in rows], candidates, share, not volume) for volume, rows in members.items()]
    ranked = [pool.caught for pool in pools if pool.caught]
    overall = {
        label: np.concatenate([caught[label] for caught in ranked])
        for label in candidates
        if ranked and all(label in caught for caught in ranked)
    }
    choices = [Choice(None, TOO_SHORT)] * len(trials)
    for pool, rows in zip(pools, members.values(), strict=True):
        for at, choice in zip(rows, pool.choose([defaults[at] for at in rows], overall), strict=True):
            choices[at] = choice
    return choices


class _Pool:
    """Series of like volume. `caught` says which of their outbreaks each method that can meet the budget catches."""

    def __init__(self, trials: list[Trial], candidates: Sequence[str], share: float, is_sparse: bool) -> None:
        self._trials = trials
        self._is_sparse = is_sparse
        self._days = np.array([trial.is_quiet.sum() * trial.step for trial in trials])
        self._allowed = share * self._days.sum() / DAYS_A_YEAR
        self._at_budget = {
            label: rules
            for label in candidates
            if all(label in trial.methods for trial in trials) and (rules := self._rules(label, self._allowed))
        }
        # At the budget itself, the winner would be the method whose threshold fell too low by chance.
        self.caught = {
            label: self._catches(self._rules(label, max(self._allowed, _TAIL_ALERTS)) or rules)
            for label, rules in self._at_budget.items()
        }

    def choose(self, defaults: list[Rule], overall: Mapping[str, Flags]) -> list[Choice]:
        """A default's method yields to a clear winner over all pools, and that to a clear winner in this one."""
        if not self.caught:
            return [Choice(None, TOO_SPARSE)] * len(defaults)
        winners = {
            label: _winner(self.caught, _winner(overall, label, _UNSEAT), _UNSEAT)
            for label in {rule.method for rule in defaults}
        }
        pooled = [self._at_budget[winners[rule.method]][at] for at, rule in enumerate(defaults)]
        is_kept = self._defaults_will_do(defaults, pooled)
        choices = []
        for at, rule in enumerate(pooled):
            if own := self._own_method(at, defaults[at].method if is_kept else rule.method):
                choices.append(Choice(self._at_budget[own][at], OWN))
            else:
                choices.append(Choice(None, DEFAULT) if is_kept else Choice(rule, POOLED))
        return choices

    def _rules(self, label: str, alerts: float) -> list[Rule] | None:
        """Thresholds at which the pool would expect so many false alerts, or None if no such can be set."""
        scores = [trial.quiet[trial.methods.index(label)][trial.is_quiet] for trial in self._trials]
        scales = np.ones(len(scores))
        usual = thresholds_at(np.concatenate(scores)[np.newaxis], _SCALE_RATE)[0]
        if usual > 0 and not self._is_sparse:
            own = np.array([thresholds_at(each[np.newaxis], _SCALE_RATE)[0] for each in scores])
            scales = np.clip(own / usual, 1 / 3, 3) ** (self._days / (self._days + _OWN_DAYS))
        level = level_for([each / scale for each, scale in zip(scores, scales, strict=True)], alerts)
        if level is None or level * scales.max() > HIGHEST_THRESHOLD:
            return None
        return [Rule(label, ceil(100 * level * scale) / 100) for scale in scales]

    def _catches(self, rules: Sequence[Rule]) -> Flags:
        return np.concatenate([rule.catches(trial) for rule, trial in zip(rules, self._trials, strict=True)])

    def _defaults_will_do(self, defaults: list[Rule], proposed: list[Rule]) -> bool:
        """They will, unless they clearly overspend the budget or clearly catch less."""
        pairs = list(zip(defaults, self._trials, strict=True))
        if any(rule.method not in trial.methods for rule, trial in pairs):
            return False
        alerts = sum(rule.tally(trial).false_alarms for rule, trial in pairs)
        is_beaten = _lead(self._catches(proposed), self._catches(defaults)) >= _UNSEAT
        return not (is_beaten or overspends(alerts, self._allowed))

    def _own_method(self, at: int, given: str) -> str | None:
        """A method that clearly beats `given` on this series alone, at 1% false-alarm days."""
        trial = self._trials[at]
        if self._is_sparse or self._days[at] < _OWN_DAYS:
            return None
        limits = dict(zip(trial.methods, thresholds_at(trial.quiet, 0.01), strict=True))
        caught = {label: Rule(label, limits[label]).catches(trial) for label in [given, *self.caught]}
        winner = _winner(caught, given, _STAND_ALONE)
        return None if winner == given else winner


def level_for(series: Sequence[Floats], alerts: float) -> float | None:
    """The score that as many days again would pass in about `alerts` runs. None if hardly any day can alarm.

    New days pass the k-th highest peak of the old ones k times on average. Above the highest, the tail is taken to be
    exponential.
    """
    scores = np.concatenate([np.r_[-np.inf, each] for each in series])
    levels, joins = (np.sort(-values[values > 0]) for values in (scores, np.minimum(scores[1:], scores[:-1])))
    runs = np.searchsorted(levels, levels, "right") - np.searchsorted(joins, levels, "right")
    most = np.maximum.accumulate(runs)
    peaks = -levels[np.searchsorted(most, np.arange(1, most.max(initial=0) + 1))]
    if len(peaks) <= _TAIL_ALERTS:
        return None
    if alerts >= 1:
        return float(np.interp(alerts, np.arange(1, len(peaks) + 1), peaks))
    return float(peaks[0] - np.log(alerts) * (peaks[:_TAIL_ALERTS].mean() - peaks[_TAIL_ALERTS]))


def overspends(alerts: int, allowed: float) -> bool:
    """Whether a rule that keeps to the budget would raise so many alerts less than one time in ten."""
    return alerts > allowed and bool(pdtrc(alerts - 1, allowed) < 0.1)


def _winner(caught: Mapping[str, Flags], holder: str, margin: float) -> str:
    """The method that catches most, if it leads `holder` by so many standard errors or `holder` is not in the race."""
    best = max(caught, key=lambda label: caught[label].sum(), default=holder)
    return holder if holder in caught and _lead(caught[best], caught[holder]) < margin else best


def _lead(caught: Flags, rival: Flags) -> float:
    """By how many standard errors one rule catches more of the same outbreaks than another: McNemar's statistic."""
    return float((int(caught.sum()) - int(rival.sum())) / np.sqrt(max((caught != rival).sum(), 1)))
