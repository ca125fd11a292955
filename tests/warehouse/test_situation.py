"""Feed status, coverage and the verdict: zero, missing and not assessed are never mistaken for each other."""

import datetime as dt

import pytest

from tests.pipeline import day

HEADER = "hospital_id,admit_date,county,icd_1"
LAST = "2024-03-31"
HOMES = {"A": "臺北市", "B": "臺北市", "E": "花蓮縣"}


def history(pipeline, days=60):
    """Three steady hospitals, up to the day before `LAST`."""
    pipeline.register(*(f"{name},,{county},,," for name, county in HOMES.items()))
    dates = [day(LAST) - dt.timedelta(back) for back in range(days, 0, -1)]
    pipeline.deliver("history.csv", HEADER, *(row for date in dates for name in HOMES for row in usual(name, date)))


def usual(hospital, date=LAST, ili=None):
    ili = 4 + day(date).toordinal() % 3 if ili is None else ili
    return [f"{hospital},{date},{HOMES[hospital]},{code}" for code in ["487.1"] * ili + ["873.0"] * 40]


def states(situation, syndrome="ili_rods"):
    return {region: entry.state for (region, name), entry in situation.series.items() if name == syndrome}


def test_empty_missing_rejected_and_zero(pipeline):
    pipeline.register(
        *(
            f"{name},,{county},,,"
            for name, county in zip("ABCDE", ["臺北市", "新竹市", "花蓮縣", "高雄市", "臺南市"], strict=True)
        )
    )
    pipeline.deliver("A/feed.csv", HEADER)
    pipeline.deliver("C/feed.csv", HEADER, *[f"C,{LAST},,873.0"] * 50)
    pipeline.deliver("D/feed.csv", b"\x01\x02\x03")
    pipeline.deliver("feed.csv", HEADER, "E,yesterday,,873.0")
    situation = pipeline.run(LAST)
    assert pipeline.statuses(LAST) == {"A": "empty", "B": "missing", "C": "ok", "D": "rejected", "E": "rejected"}
    assert (pipeline.counts("ili_rods", "east"), pipeline.counts("ili_rods", "taipei")) == ({LAST: 0}, {})
    assert states(situation) == dict.fromkeys(["taipei", "north", "kaoping", "south"], "missing") | {
        "all": "not_assessed",
        "east": "not_assessed",
    }
    assert situation.verdict == "not_assessed"


def test_an_empty_file_is_news_on_each_day_that_it_comes(pipeline):
    pipeline.register("A,,,,,")
    for date in ("2024-03-01", "2024-03-02"):
        pipeline.deliver("A/feed.csv", b"")
        pipeline.load(date)
    pipeline.deliver("A/20240303.csv", b"")
    pipeline.load("2024-03-04")
    assert pipeline.table("feeds")["status"].tolist() == ["empty", "empty", "empty", "missing"]


def test_a_hospital_is_due_only_on_its_active_days(pipeline):
    pipeline.register("A,,,,2024-03-02,2024-03-03")
    pipeline.load("2024-03-05", first="2024-03-01")
    assert pipeline.table("feeds")["date"].dt.day.tolist() == [2, 3]


def test_an_empty_register_learns_hospitals_from_their_first_feed(pipeline):
    pipeline.deliver("a.csv", HEADER, "A,2024-03-01,,487.1", "B,2024-03-02,,487.1")
    pipeline.deliver("B_2024-03-03.csv", HEADER)
    pipeline.load("2024-03-03")
    assert [pipeline.statuses(f"2024-03-0{number}") for number in (1, 2, 3)] == [
        {"A": "ok"},
        {"A": "missing", "B": "ok"},
        {"A": "missing", "B": "empty"},
    ]


def test_a_full_quiet_day_is_no_alert(pipeline):
    history(pipeline)
    pipeline.deliver("today.csv", HEADER, *usual("A"), *usual("B"), *usual("E"))
    situation = pipeline.run(LAST)
    assert (situation.verdict, situation.coverage["all"]) == ("no_alert", 1)


def test_a_few_travellers_do_not_clear_a_region_whose_hospital_is_silent(pipeline):
    history(pipeline)
    pipeline.deliver("today.csv", HEADER, *usual("A"), *usual("B"), f"A,{LAST},花蓮縣,873.0")
    situation = pipeline.run(LAST)
    assert states(situation) == {"all": "not_assessed", "east": "not_assessed", "taipei": "no_alert"}
    assert situation.series["east", "ili_rods"].reason == "low_coverage"
    assert situation.verdict == "partly_assessed"


def test_an_alert_stands_where_too_much_is_missing_for_an_all_clear(pipeline):
    history(pipeline)
    pipeline.deliver("today.csv", HEADER, *usual("A", ili=40))
    situation = pipeline.run(LAST)
    assert states(situation) == {"all": "not_assessed", "east": "missing", "taipei": "alert"}
    assert situation.series["taipei", "ili_rods"].coverage == pytest.approx(0.5, abs=0.02)


def test_a_feed_that_is_short_or_has_lost_its_codes_is_partial(pipeline):
    history(pipeline)
    pipeline.deliver("today.csv", HEADER, *usual("A")[:10], *usual("B")[:35], *[f"E,{LAST},花蓮縣,"] * 45)
    situation = pipeline.run(LAST)
    assert pipeline.statuses(LAST) == {"A": "partial", "B": "ok", "E": "partial"}
    assert pipeline.table("feeds")["expected"].tolist()[-3:] == [45] * 3
    assert situation.verdict == "not_assessed"


def test_codes_that_no_list_covers_give_no_all_clear(generic):
    generic.deliver("a.csv", HEADER, *(f"A,2024-03-{number:02},Hill,J11.1" for number in range(1, 32)))
    assert generic.run(LAST).verdict == "not_assessed"
    assert {rule for *_, rule in generic.findings()} == {"code_revision_unlisted"}


def test_a_total_that_lacks_a_region_of_a_count_feed_is_not_assessed(generic):
    dates = [day(LAST) - dt.timedelta(back) for back in range(60)]
    rows = [f"{date},{place},flu,{9 + date.day % 3}" for date in dates for place in ("Hill", "Vale")]
    generic.deliver("a.csv", "date,region,syndrome,count", *rows[1:])
    assert states(generic.run(LAST), "flu") == {"Hill": "missing", "Vale": "no_alert", "all": "not_assessed"}


def test_a_workspace_without_data_clears_nothing(pipeline):
    assert pipeline.run(LAST).verdict == "not_assessed"
