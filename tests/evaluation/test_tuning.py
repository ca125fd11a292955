from dataclasses import replace

import numpy as np
import pytest

from tocsin.evaluation.tally import Tally
from tocsin.evaluation.trials import Trial
from tocsin.evaluation.tuning import Rule, choose_rules, level_for, split, split_date

METHODS = ["weak", "strong"]


def trial(rng, days=900, power=(1.0, 3.0), level=50, outbreaks=60):
    """Scores are standard normal noise, and `power` higher during an outbreak."""
    return Trial(
        methods=METHODS,
        dates=np.datetime64("2020-01-01") + np.arange(days),
        step=1,
        level=level,
        quiet=rng.normal(size=(2, days)),
        windows=rng.normal(size=(2, outbreaks, 3)) + np.array(power)[:, None, None],
        starts=rng.integers(days, size=outbreaks),
        is_judged=np.ones(outbreaks, dtype=bool),
    )


def choose(trials, budget=12, default=2.0):
    return choose_rules(trials, [Rule("weak", default)] * len(trials), METHODS, budget)


def test_the_level_is_a_peak_of_a_run_and_not_a_day():
    scores = np.r_[9, 8, 7, 0, np.repeat(np.arange(6.0, 0, -0.5), 2) * np.tile([1, 0], 12)]
    assert [level_for([scores], alerts) for alerts in (1, 2, 2.5)] == [9, 6, 5.75]
    assert level_for([scores], 0.1) > 9
    assert level_for([scores[:8]], 1) is None


@pytest.mark.parametrize("budget", [2, 24])
def test_the_budget_holds_on_new_days(budget):
    rng, spent = np.random.default_rng(0), []
    for _ in range(30):
        choices = choose([trial(rng, days=200) for _ in range(20)], budget)
        tally = Tally.total(choice.rule.tally(trial(rng, days=3650)) for choice in choices)
        spent.append(tally.false_alarms / 10)
    assert np.mean(spent) == pytest.approx(budget, rel=0.35)


def test_the_better_method_is_chosen_and_luck_unseats_nothing():
    rng = np.random.default_rng(1)
    assert {choice.rule.method for choice in choose([trial(rng) for _ in range(10)])} == {"strong"}
    even = choose([trial(rng, power=(2, 2), outbreaks=10) for _ in range(30)])
    assert {(choice.rule.method, choice.basis) for choice in even} == {("weak", "pooled")}


def test_a_default_that_keeps_the_budget_and_is_not_beaten_stays():
    rng = np.random.default_rng(2)
    assert {choice.basis for choice in choose([trial(rng, power=(4, 1)) for _ in range(10)], default=2.75)} == {
        "default"
    }


def test_a_long_series_may_have_its_own_method_and_a_short_or_sparse_one_may_not():
    rng = np.random.default_rng(3)
    odd = [trial(rng, days, (4, 0), level) for days, level in ((900, 50), (200, 50), (900, 1), (60, 50))]
    usual = [trial(rng, level=level) for level in [50, 1] * 8]
    found = [(choice.rule and choice.rule.method, choice.basis) for choice in choose(odd + usual)[:4]]
    assert found == [("weak", "own"), ("strong", "pooled"), ("strong", "pooled"), (None, "too_short")]


def test_a_series_with_wider_scores_gets_a_higher_threshold():
    rng = np.random.default_rng(4)
    trials = [trial(rng) for _ in range(10)]
    wide, *others = choose([replace(trials[0], quiet=2 * trials[0].quiet, windows=2 * trials[0].windows), *trials[1:]])
    assert wide.rule.threshold > 1.3 * max(choice.rule.threshold for choice in others)


def test_a_series_that_cannot_alarm_keeps_its_rule():
    silent = replace(trial(np.random.default_rng(5), level=0.1), quiet=np.full((2, 900), -np.inf))
    assert choose([silent])[0].basis == "too_sparse"


def test_later_days_do_not_reach_the_choice():
    trials = [trial(np.random.default_rng(seed)) for seed in range(5)]
    cut = split_date(trials)
    changed = [
        replace(
            each,
            quiet=np.where(each.dates >= cut, 50, each.quiet),
            windows=np.where((each.starts >= 598)[:, None], -9, each.windows),
        )
        for each in trials
    ]
    assert cut == trials[0].dates[600]
    assert choose([split(each, cut)[0] for each in trials]) == choose([split(each, cut)[0] for each in changed])
