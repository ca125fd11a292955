"""Does `tocsin tune` keep its budget on days that it did not see?

    python benchmarks/tuning.py

Simulated Taiwanese counts without outbreaks: 56 series for two years, at the size of the country and of the demo. The
baselines are the 2009 study's rule, and the obvious way to tune: each series takes its highest earlier score as the
threshold, and the method that then catches most. The exit code is 1 if tuning spends more than 1.5 budgets.
"""

import datetime as dt
import sys
from collections import defaultdict

import numpy as np
import pandas as pd

from tocsin.detectors import parse_method
from tocsin.evaluation.budget import alerts_a_year
from tocsin.evaluation.tally import Tally
from tocsin.evaluation.trials import Trial
from tocsin.evaluation.tuning import Rule, choose_rules, split, split_date
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.outbreak_trials import SetTrials
from tocsin.profile import ALL, load_profile
from tocsin.series_sets import make_series_set
from tocsin.simulation import Scenario, simulate_counts

BUDGET, MOST_BUDGETS = "1 a month", 1.5
METHODS = ["adaptive", "cusum", "ears_c2", "essence_switch", "moving_average"]
STUDY_RULE = Rule("cusum", 3)
# Hospitals, daily visits and seed.
NETWORKS = [(150, 12_000, 1), (150, 12_000, 2), (24, 1_000, 3), (24, 1_000, 4)]
TUNED = "`tocsin tune`"


def try_network(hospitals: int, daily_visits: int, seed: int) -> list[Trial]:
    profile, last = load_profile("taiwan"), dt.date(2020 + seed, 3 * seed, 1)
    scenario = Scenario(last - dt.timedelta(729), last, hospitals=hospitals, daily_visits=daily_visits, seed=seed)
    simulated = simulate_counts(profile, scenario)
    keys = [(region, syndrome) for syndrome in simulated.syndromes for region in [ALL, *profile.regions]]
    counts = np.array([simulated.series(syndrome, None if region == ALL else region) for region, syndrome in keys])
    series = make_series_set(pd.DataFrame(keys, columns=["region", "syndrome"]), simulated.dates, 1, counts, profile)
    methods = [parse_method(label) for label in METHODS]
    tried = SetTrials(series, methods, KnownOutbreaks.none(), profile, min_count=profile.min_count)
    return list(tried.injected(seed).values())


def tune_alone(trial: Trial) -> Rule:
    rules = [Rule(label, np.nanmax(scores)) for label, scores in zip(trial.methods, trial.quiet, strict=True)]
    return max(rules, key=lambda rule: rule.catches(trial).sum())


def main() -> int:
    tallies, allowed = defaultdict(list), 0.0
    for network in NETWORKS:
        trials = try_network(*network)
        cut = split_date(trials)
        assert cut is not None
        earlier, later = zip(*(split(trial, cut) for trial in trials), strict=True)
        choices = choose_rules(earlier, [STUDY_RULE] * len(trials), METHODS, alerts_a_year(BUDGET))
        for name, rules in {
            TUNED: [choice.rule or STUDY_RULE for choice in choices],
            "Each series tuned alone": [tune_alone(trial) for trial in earlier],
            "The study's `cusum threshold=3`": [STUDY_RULE] * len(trials),
        }.items():
            tallies[name].append(Tally.total(rule.tally(trial) for rule, trial in zip(rules, later, strict=True)))
        allowed += alerts_a_year(BUDGET) * tallies[TUNED][-1].years / len(trials)

    print(f"| Rules | False alerts ({allowed:.0f} allowed) | In budgets | Outbreaks caught |\n|---|---|---|---|")
    for name, parts in tallies.items():
        total = Tally.total(parts)
        caught = "{:.0%} ({:.0%} to {:.0%})".format(*total.detection)
        print(f"| {name} | {total.false_alarms} | {total.false_alarms / allowed:.1f} | {caught} |")
    return int(Tally.total(tallies[TUNED]).false_alarms > MOST_BUDGETS * allowed)


if __name__ == "__main__":
    sys.exit(main())
