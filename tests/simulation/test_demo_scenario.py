import datetime as dt
from typing import get_args

import numpy as np
import pytest

from tocsin.calendars import day_kinds
from tocsin.detectors import Panel, parse_method
from tocsin.simulation import FaultKind, demo_scenario, simulate

LAST_DAYS = {
    "lunar_new_year": dt.date(2026, 2, 17),
    "monday_after_lunar_new_year": dt.date(2026, 2, 23),
    "summer_sunday": dt.date(2026, 7, 12),
    "autumn_wednesday": dt.date(2027, 9, 29),
    "leap_day": dt.date(2028, 2, 29),
}


@pytest.fixture(scope="module", params=LAST_DAYS.values(), ids=LAST_DAYS)
def demo(taiwan, request):
    return simulate(taiwan, demo_scenario(taiwan, request.param))


def test_two_outbreaks_grow_and_alarm_clearly_on_the_last_day(taiwan, demo, in_syndrome):
    scenario = demo.scenario
    visits = demo.countable_visits(scenario.last + dt.timedelta(1))
    assert 350_000 < len(visits) < 450_000
    for outbreak in scenario.outbreaks[:2]:
        local = visits[visits["region"] == outbreak.region]
        counts = in_syndrome(local, outbreak.syndrome).groupby(local["admit_date"]).sum().to_numpy()
        assessment = parse_method(taiwan.alert_rule(outbreak.syndrome)).assess(
            Panel(scenario.dates, counts[None], **day_kinds(taiwan, scenario.dates)._asdict())
        )
        assert assessment.alarm[0, -1]
        assert assessment.score[0, -1] > 5
        assert np.argmax(counts[-outbreak.days :]) == outbreak.days - 1


def test_every_fault_occurs_but_only_two_hospitals_fail_on_the_last_day(demo):
    last = np.datetime64(demo.scenario.last)
    faults = demo.planted.query("kind != 'outbreak'")
    assert set(faults["kind"]) == set(get_args(FaultKind))
    assert faults["start"].min() > last - 14
    assert faults["arrives"].max() <= last + 1
    today = faults[faults["end"] == last]
    assert today[["kind", "start"]].to_numpy().tolist() == [["silent", last - 2], ["partial", last]]
    assert not set(faults["region"]) & {outbreak.region for outbreak in demo.scenario.outbreaks[:2]}


def test_only_outbreaks_that_are_over_are_listed_as_known(demo, tmp_path):
    demo.write_known_outbreaks(tmp_path / "known.csv")
    lines = (tmp_path / "known.csv").read_text().splitlines()
    assert [line.split(",")[2] for line in lines] == ["region", *(each.region for each in demo.scenario.outbreaks[2:])]
