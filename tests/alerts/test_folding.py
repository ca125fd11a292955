import datetime as dt

from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.alerts.folding import Alarm, fold_alarms
from tocsin.alerts.reasons import Part, main_parts, split_expected


def date(day):
    return dt.date(2024, 3, 1) + dt.timedelta(day - 1)


def alarm(day, region="east", syndrome="flu_a", age="all", excess=10, score=5.0, found=True):
    return Alarm(date(day), region, syndrome, age, syndrome.split("_")[0], 20 + excess, 20, score, found)


def fold(*alarms, last=1, unassessed=()):
    return fold_alarms(alarms, date(last), lambda when, *_: when not in map(date, unassessed))


def stages(*alarms, **options):
    return [day.stage for day in fold(*alarms, **options)]


def test_related_syndromes_ages_and_the_total_are_one_alert_led_by_the_region():
    (day,) = fold(alarm(1), alarm(1, syndrome="flu_b", score=6), alarm(1, age="0-6", score=9), alarm(1, "all", score=9))
    assert (len(day.alarms), day.lead.series) == (4, ("east", "flu_b", "all"))


def test_an_age_group_leads_where_the_total_is_not_raised():
    assert fold(alarm(1, age="65+"))[0].lead.age_group == "65+"


def test_other_syndromes_and_regions_are_other_alerts():
    assert len(fold(alarm(1), alarm(1, syndrome="rash"), alarm(1, "north"), alarm(1, "all"))) == 3


def test_many_regions_and_the_total_become_one_alert_that_keeps_the_first_day():
    second = [alarm(2, region) for region in ("east", "north", "south", "all")]
    days = fold(alarm(1), *second, alarm(3, "west"), last=3)
    assert [(day.first_date, day.stage, day.lead.region) for day in days] == [
        (date(1), "new", "east"),
        (date(1), "ongoing", "all"),
        (date(1), "ongoing", "west"),
    ]


def test_an_alert_rises_passes_its_peak_and_ends():
    course = [alarm(day, excess=excess) for day, excess in enumerate([10, 30, 30, 20, 8, 5], 1)]
    assert stages(*course, last=30) == ["new", *["ongoing"] * 4, *["past_peak"] * 4, "ended"]


def test_a_short_lull_is_the_same_alert_and_a_long_one_is_not():
    assert stages(alarm(1), alarm(3), last=3) == ["new", "ongoing", "ongoing"]
    assert stages(alarm(1), alarm(6), last=6)[-2:] == ["ended", "new"]


def test_the_peak_has_passed_only_on_the_second_assessed_day_without_an_alarm():
    assert stages(alarm(1), last=9) == ["new", "ongoing", "past_peak", "past_peak", "ended"]
    assert stages(alarm(1), last=4, unassessed=[2]) == ["new", "not_assessed", "ongoing", "past_peak"]


def test_an_excess_that_falls_with_the_coverage_is_not_past_its_peak():
    course = [alarm(day, excess=excess) for day, excess in enumerate([30, 30, 5, 5], 1)]
    assert stages(*course, last=4)[-1] == "past_peak"
    assert stages(*course, last=4, unassessed=[3, 4])[-1] == "ongoing"


def test_an_alert_in_one_age_group_waits_for_that_groups_results():
    days = fold_alarms([alarm(1, age="65+")], date(6), lambda _, lead: lead.age_group != "65+")
    assert {day.stage for day in days[1:]} == {"not_assessed"}


def test_missing_data_does_not_end_an_alert_for_four_weeks():
    assert stages(alarm(1), alarm(9), last=9, unassessed=range(2, 9)) == ["new", *["not_assessed"] * 7, "ongoing"]
    assert len(stages(alarm(1), last=99, unassessed=range(2, 100))) == 29


def test_a_lesser_alarm_keeps_its_own_series_going_and_opens_nothing():
    assert fold(alarm(1, found=False)) == []
    days = fold(alarm(1), alarm(2, found=False), alarm(2, syndrome="flu_b", found=False), last=2)
    assert [(day.stage, len(day.alarms)) for day in days] == [("new", 1), ("ongoing", 1)]


@settings(deadline=None, derandomize=True)
@given(
    st.dictionaries(st.tuples(st.integers(1, 20), st.sampled_from(["a", "b", "c", "all"])), st.booleans()),
    st.integers(1, 20),
)
def test_every_discovery_is_in_one_alert_and_later_days_change_nothing(cells, cut):
    alarms = [alarm(day, region, found=found) for (day, region), found in cells.items()]
    days = fold(*alarms, last=20)
    folded = [each for day in days for each in day.alarms]
    assert len(folded) == len(set(folded))
    assert set(folded) >= {each for each in alarms if each.is_discovery}
    assert fold(*reversed(alarms), last=cut) == [day for day in days if day.date <= date(cut)]


def test_the_parts_that_hold_most_of_the_excess_are_named():
    parts = split_expected({"a": 52, "b": 30, "c": 1}, {"a": 5, "b": 1, "d": 0}, 60)
    assert parts == [Part("a", 52, 50), Part("b", 30, 10), Part("c", 1, 0), Part("d", 0, 0)]
    assert main_parts(parts) == [parts[1]]
    assert main_parts([Part(name, 9, 5) for name in "abcdefgh"]) == []
    assert main_parts([Part("only", 9, 5)]) == []
