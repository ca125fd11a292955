"""The scenario of `tocsin demo`, which tells the same story whatever day it ends on."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np

from tocsin.calendars import day_kinds
from tocsin.errors import UsageError
from tocsin.profile import Profile
from tocsin.simulation.counts import Counts, simulate_counts
from tocsin.simulation.outbreaks import epidemic_curve
from tocsin.simulation.parameters import DemoOutbreak, load_parameters
from tocsin.simulation.scenario import Fault, FaultKind, Outbreak, Scenario

SILENT_DAYS = 3
SPREAD_DAYS = 120
# With only one earlier major holiday to learn from, a detector cannot tell a smaller outbreak from the rush.
MAJOR_HOLIDAY_FACTOR = 3
# Each fault, and how many days before the last it happens. Every delayed file is in by the morning after the last.
FAULTS: dict[FaultKind, int] = {
    "partial": 0,
    "bad_date": 1,
    "bad_county": 1,
    "bad_code": 2,
    "broken_line": 2,
    "bad_age": 3,
    "updated": 3,
    "wrong_header": 4,
    "late": 5,
    "resent": 7,
    "header_only": 9,
    "binary": 12,
}


def demo_scenario(profile: Profile, last: dt.date) -> Scenario:
    """Outbreaks as the profile's `simulation.toml` lists them, a silent hospital, and one of every other fault."""
    demo = load_parameters(profile).demo
    quiet = Scenario(last - dt.timedelta(demo.days - 1), last, demo.hospitals, demo.daily_visits, demo.seed)
    counts = simulate_counts(profile, quiet)
    for plan in demo.outbreaks:
        if plan.syndrome not in counts.syndromes or plan.region not in counts.regions or plan.days_ago >= demo.days:
            raise UsageError(
                f"{profile.folder / 'simulation.toml'}: demo.outbreaks: {plan.syndrome} in {plan.region} needs a "
                "syndrome that is enabled, a region with a hospital, and a start within the demo's days."
            )
    outbreaks = tuple(_size_outbreak(profile, plan, quiet, counts) for plan in demo.outbreaks)

    # Faults keep away from the regions with an outbreak today, so that they do not blur it.
    is_busy = np.isin(counts.regions, [plan.region for plan in demo.outbreaks if plan.days > plan.days_ago])
    by_size = np.argsort(-counts.visits.sum(axis=1), kind="stable")
    free = [quiet.hospital_ids[hospital] for hospital in by_size if not is_busy[hospital]]
    if len(free) < 3:
        raise UsageError(f"{profile.folder / 'simulation.toml'}: demo.outbreaks must leave three hospitals untouched.")
    faults = [Fault("silent", free.pop(len(free) // 2), last - dt.timedelta(SILENT_DAYS - 1), days=SILENT_DAYS)]
    for number, (kind, days_ago) in enumerate(FAULTS.items()):
        faults.append(Fault(kind, free[(number + 2) % len(free)], last - dt.timedelta(days_ago)))
    return replace(quiet, outbreaks=outbreaks, faults=tuple(faults))


def _size_outbreak(profile: Profile, plan: DemoOutbreak, quiet: Scenario, counts: Counts) -> Outbreak:
    """Size the outbreak against its own series, so that it stands out in any season and just after a holiday's rush."""
    start = quiet.last - dt.timedelta(plan.days_ago)
    curve = epidemic_curve(plan.shape, plan.days)
    peak = quiet.day_number(start) + int(curve.argmax())
    series = counts.series(plan.syndrome, plan.region)[: peak + 1]
    dip = series[-4:].max() - series[-1]
    height = dip + plan.strength * max(series[-SPREAD_DAYS:].std(), 1)
    if day_kinds(profile, quiet.dates).is_major_holiday[peak]:
        height *= MAJOR_HOLIDAY_FACTOR
    size = math.ceil(height / curve.max())
    return Outbreak(plan.syndrome, start, plan.days, size, region=plan.region, shape=plan.shape, ages=plan.ages)
