"""From feeds to alerts, their reasons and their corrections, with the default rule."""

import datetime as dt

import numpy as np
import pytest

from tests.command import tocsin
from tests.pipeline import NOW, Pipeline
from tocsin.mail.notices import post_report
from tocsin.reports.messages import write_report
from tocsin.workspace import Workspace

HEADER = "date,hospital_id,region,syndrome,age_group,count"
COUNTIES = {"A": "花蓮縣", "B": "花蓮縣", "C": "臺東縣", "D": "臺東縣", "E": "臺北市", "F": "新北市"}
AGES = ["0-6", "19-64", "65+"]
SYNDROMES = ["gi_rods", "acute_diarrhea", "red_eye"]
DATES = [dt.date(2024, 1, 1) + dt.timedelta(number) for number in range(130)]
USUAL = np.random.default_rng(7).poisson(12, (len(DATES), len(COUNTIES), len(SYNDROMES), len(AGES)))


def send(pipeline, days, hospitals=COUNTIES, **extra):
    """Deliver some days. `extra` gives a syndrome's added visits as (hospitals, age group, number)."""
    lines = []
    for day in days:
        for (hospital, syndrome, age), count in np.ndenumerate(USUAL[day]):
            name = list(COUNTIES)[hospital]
            where, ages, added = extra.get(SYNDROMES[syndrome], ("", "", 0))
            count += added if name in where and AGES[age] == ages else 0
            if name in hospitals:
                lines.append(f"{DATES[day]},{name},{COUNTIES[name]},{SYNDROMES[syndrome]},{AGES[age]},{count}")
    pipeline.deliver(f"{len(list(pipeline.root.rglob('*.csv')))}.csv", HEADER, *lines)


def morning(pipeline, day):
    """The text of the managers' mail, or None if there is no new one."""
    situation, written = pipeline.run(DATES[day]), []
    space = Workspace(pipeline.root)
    with space.opened():
        post_report(space, situation, lambda *asked: written.append(write_report(space, *asked)) or written[0], NOW)
    if written and situation.corrections:
        assert written[0].brief.splitlines()[-1].startswith(("Added: ", "Withdrawn: ")), "chat must say it too"
    return written[0].text if written else None


@pytest.fixture
def calm(pipeline):
    send(pipeline, range(120))
    return pipeline


def test_one_event_is_one_alert_that_says_why(calm):
    send(calm, [120], gi_rods=("C", "0-6", 90), acute_diarrhea=("C", "0-6", 80))
    (alert,) = calm.run(DATES[120]).alerts
    assert (alert.stage, alert.region, alert.syndromes) == ("new", "east", ["acute_diarrhea", "gi_rods"])
    assert (alert.main_ages, alert.main_counties, alert.hospital) == (["0-6"], ["臺東縣"], "C")
    assert (alert.excess, alert.methods) == (pytest.approx(85, abs=30), {"ears_c1": True})
    assert tocsin("export", "events", "-w", calm.root).table.query("date == '2024-04-30'")["stage"].tolist() == ["new"]
    text = morning(calm, 120)
    for words in ("ages 0-6", "mainly in Taitung County", "One hospital accounts for most of it: C"):
        assert words in text
    assert "ears" not in text


def test_an_excess_in_every_hospital_is_put_down_to_none(calm):
    send(calm, [120], red_eye=("ABCD", "65+", 30))
    (alert,) = calm.run(DATES[120]).alerts
    assert (alert.main_ages, alert.main_counties, alert.hospital, alert.hospitals) == (["65+"], [], None, 4)


def test_an_alert_is_followed_to_its_end(calm):
    send(calm, [120, 121], red_eye=("A", "0-6", 70))
    send(calm, range(122, 130))
    calm.run(DATES[129])
    stages = calm.table("events").query("first_date == @DATES[120]")["stage"].tolist()
    assert (stages[:2], stages[-2:], stages.count("new")) == (["new", "ongoing"], ["past_peak", "ended"], 1)
    assert "Ended: Red eye" in morning(calm, 119 + len(stages))


def test_days_that_the_report_calls_not_assessed_end_no_alert(calm):
    send(calm, [120], red_eye=("A", "0-6", 70))
    send(calm, range(121, 127), "BCDEF")
    situation = calm.run(DATES[126])
    assert situation.series["east", "red_eye"].state == "not_assessed"
    assert [(alert.region, alert.stage) for alert in situation.still_open] == [("east", "not_assessed")]


def test_a_looser_budget_gives_more_alerts(calm):
    calm.run(DATES[119])
    strict = (calm.table("events")["stage"] == "new").sum()
    calm.set("alerts", 'budget = "5 a week"')
    calm.run(DATES[119])
    assert strict <= 4 < (calm.table("events")["stage"] == "new").sum()


def test_a_series_own_rule_is_taken_as_it_is(calm):
    (calm.root / "alert_rules.csv").write_text("region,syndrome,method\neast,red_eye,ears_c1 threshold=1\n")
    calm.run(DATES[119])
    alarms = calm.table("detections").query("method == 'ears_c1 threshold=1' and region == 'east' and alarm == 1")
    assert len(alarms) > 10
    assert (
        calm.table("alerts").query("region == 'east' and syndrome == 'red_eye'")["date"].tolist()
        == alarms["date"].tolist()
    )


def test_late_data_adds_an_alert_and_the_next_report_says_so_once(calm):
    send(calm, [120], "BCDEF")
    assert "Corrections" not in morning(calm, 120)
    send(calm, [120], "A", red_eye=("A", "0-6", 90))
    send(calm, [121])
    assert f"Added: Red eye, East, had an alert on {DATES[120]}" in morning(calm, 121)
    assert morning(calm, 121) is None
    assert [correction.kind for correction in calm.run(DATES[121]).corrections] == ["added"]
    send(calm, [122])
    assert "Corrections" not in morning(calm, 122)


@pytest.mark.parametrize("next_report", [120, 121])
def test_corrected_data_withdraws_an_alert(calm, next_report):
    send(calm, [120], red_eye=("A", "0-6", 90))
    assert "1 new alert" in morning(calm, 120)
    send(calm, [120, 121])
    assert f"Withdrawn: the data no longer supports the alert for Red eye, East, on {DATES[120]}" in morning(
        calm, next_report
    )


def test_an_alert_on_a_day_without_a_run_is_told_by_the_next(calm):
    morning(calm, 119)
    send(calm, [120], red_eye=("A", "0-6", 90))
    send(calm, [121])
    assert "Added: Red eye, East" in morning(calm, 121)


def test_new_york_is_alerted_to_adults_with_ili_in_early_march_2020(tmp_path, shared):
    pipeline = Pipeline(tmp_path, "generic")
    pipeline.deliver("nyc.csv", (shared / "data" / "nyc_daily_counts.csv").read_bytes())
    pipeline.run("2020-03-06")
    alerts = [alert for day in range(2, 7) for alert in pipeline.run(f"2020-03-0{day}").alerts]
    assert any(alert.syndrome == "ili" and "18-64" in alert.main_ages for alert in alerts)
