"""`adaptive` in the daily flow, as hospitals fall silent, send part of a day, join and return."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import tocsin
from tests.pipeline import Pipeline
from tocsin.detectors import parse_method
from tocsin.warehouse.panels import read_panels
from tocsin.workspace import Workspace

DATES = [dt.date(2023, 3, 1) + dt.timedelta(number) for number in range(130)]
HEADER = "hospital_id,admit_date,age,county,icd_1"
# County, the age of its patients, and their mean number a day with influenza. As many again come with a wound.
HOSPITALS = {"A": ("臺北市", 40, 30), "B": ("臺北市", 3, 20), "C": ("臺北市", 40, 20), "D": ("花蓮縣", 40, 10)}
CHILDRENS = {"K": ("臺北市", 3, 40)}


def visits(first, last, hospitals=HOSPITALS, sent=lambda name, number: 1, extra=None):
    lines = []
    for number in range(first, last + 1):
        for name, (county, age, mean) in hospitals.items():
            ill, hurt = np.random.default_rng([number, ord(name)]).poisson(mean, 2) * sent(name, number)
            codes = ["487.1"] * int(ill + (extra or {}).get((name, number), 0)) + ["883.0"] * int(hurt)
            lines += [f"{name},{DATES[number]},{age},{county},{code}" for code in codes]
    return lines


def results(pipeline, region="taipei", age_group="all"):
    rows = pipeline.table("detections").query("method == 'adaptive' and syndrome == 'ili_essence'")
    rows = rows[(rows["region"] == region) & (rows["age_group"] == age_group)]
    return rows.set_index((rows["date"] - pd.Timestamp(DATES[0])).dt.days)


def troubled(name, number):
    """C is silent on day 60, A sends a third on day 64, both are silent on day 68, and B is away for three weeks."""
    shares = {("C", 60): 0, ("A", 64): 1 / 3, ("A", 68): 0, ("C", 68): 0}
    return shares.get((name, number), not (name == "B" and 72 <= number < 93) and not (name == "K" and number < 100))


EXTRA = {("B", 60): 28, ("B", 64): 28, ("A", 105): 45}


@pytest.fixture(scope="module")
def backfill(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("coverage") / "whole", methods=["adaptive"])
    pipeline.deliver("all", HEADER, *visits(0, 129, HOSPITALS | CHILDRENS, troubled, EXTRA))
    pipeline.run(DATES[129])
    return pipeline


@pytest.mark.parametrize("number", [60, 64])
def test_a_silent_or_partial_hospital_hides_no_outbreak(backfill, number):
    today = results(backfill).loc[number]
    assert today["expected"] == pytest.approx(50, rel=0.15)
    assert today["alarm"] == 1
    blind = tocsin.detect(
        backfill.table("counts").query("region == 'taipei' and syndrome == 'ili_essence'"), "adaptive"
    )
    assert blind["alarm"].iloc[number] == 0


def test_too_little_coverage_is_not_assessed(backfill):
    assert results(backfill).loc[68, "reason"] == "low_coverage"
    assert results(backfill, "east").loc[68, "alarm"] == 0
    assert set(results(backfill, age_group="0-6").loc[72:92, "reason"]) == {"low_coverage"}


@pytest.mark.parametrize("age_group", ["all", "0-6"])
def test_a_returning_hospital_and_a_new_childrens_hospital_fake_none(backfill, age_group):
    later = results(backfill, age_group=age_group).loc[94:].drop(105)
    assert later["score"].max() < 3
    joined = later.loc[100:]
    assert joined["score"].notna().all()
    assert joined["count"].mean() == pytest.approx(110 if age_group == "all" else 60, rel=0.1)
    assert joined["expected"].mean() == pytest.approx(joined["count"].mean(), rel=0.1)


def test_an_outbreak_shows_while_a_new_hospital_is_on_trial(backfill):
    assert results(backfill).loc[105, "alarm"] == 1


def test_an_age_group_without_a_visit_is_a_zero(tmp_path):
    pipeline = Pipeline(tmp_path, methods=["adaptive"])
    pipeline.deliver(
        "1", HEADER, *visits(0, 40), f"A,{DATES[2]},80,臺北市,487.1", *[f"A,{DATES[40]},80,臺北市,487.1"] * 9
    )
    pipeline.run(DATES[40])
    old = results(pipeline, age_group="65+")
    assert old["count"].tolist() == [1] + [0] * 37 + [9]
    assert old.loc[40, "alarm"] == 1


def test_daily_runs_with_late_data_equal_a_backfill(backfill, tmp_path, monkeypatch):
    monkeypatch.setattr("tocsin.warehouse.coverage._DAYS_AT_ONCE", 45)
    daily = Pipeline(tmp_path, methods=["adaptive"])
    everyone = HOSPITALS | CHILDRENS
    for first, last in [(0, 99), (100, 100), (101, 128)]:
        late = lambda name, number: troubled(name, number) * ((name, number) != ("A", 110))  # noqa: E731
        daily.deliver(str(first), HEADER, *visits(first, last, everyone, late, EXTRA))
        daily.run(DATES[last])
    daily.deliver("late", HEADER, *visits(110, 110, {"A": HOSPITALS["A"]}), *visits(129, 129, everyone))
    daily.run(DATES[129])
    assert {job.start for job in daily.plan.jobs} == {110}
    pd.testing.assert_frame_equal(daily.table("detections"), backfill.table("detections"), check_exact=True)

    daily.set("feeds", "partial_below = 0.1")
    daily.run(DATES[129])
    assert results(daily).loc[64, "expected"] == pytest.approx(70, rel=0.15)


def test_the_panels_give_the_stored_results(backfill):
    space = Workspace(backfill.root)
    with space.opened() as db:
        totals, _ = read_panels(db, space.profile, DATES[110])
    (row,) = totals.keys.query("region == 'taipei' and syndrome == 'ili_essence'").index
    scores = parse_method("adaptive").assess(totals.panel).score[row]
    np.testing.assert_array_equal(scores, results(backfill).loc[:110, "score"])


def test_with_steady_hospitals_the_flow_equals_detect_at_each_series_own_threshold(tmp_path):
    pipeline = Pipeline(tmp_path)
    rules = {"taipei": 1, "east": 3.5}
    lines = [f"{region},ili_essence,adaptive threshold={value}" for region, value in rules.items()]
    (tmp_path / "alert_rules.csv").write_text("\n".join(["region,syndrome,method", *lines]))
    pipeline.deliver("1", HEADER, *visits(0, 70))
    pipeline.run(DATES[70])
    stored = pipeline.table("detections")
    for region, threshold in rules.items():
        for by, keys in [((), "age_group == 'all'"), (("age",), "age_group != 'all'")]:
            chosen = f"region == '{region}' and syndrome == 'ili_essence'"
            direct = tocsin.detect(pipeline.table("counts", by), "adaptive", threshold=threshold).query(chosen)
            flow = stored.query(f"{chosen} and {keys} and method == 'adaptive threshold={threshold}'")
            assert flow["score"].notna().any()
            for column in ("expected", "upper", "score", "alarm"):
                np.testing.assert_array_equal(direct[column].astype(float), flow[column].astype(float))


def test_a_region_that_joins_or_leaves_a_count_feed_moves_the_total_s_expectation(tmp_path):
    pipeline = Pipeline(tmp_path, "generic", methods=["adaptive"])
    spans = {"North": range(100), "South": [*range(50), *range(51, 100)], "West": range(60, 100)}
    pipeline.deliver("1", "date,region,syndrome,count", *(f"{DATES[n]},{r},flu,50" for r in spans for n in spans[r]))
    pipeline.run(DATES[99])
    total = pipeline.table("detections").query("region == 'all' and method == 'adaptive'")[28:]
    assert set(total["count"]) == {50, 100, 150}
    np.testing.assert_allclose(total["expected"], total["count"], rtol=0.02)


def test_a_copied_day_counts_but_is_set_aside(tmp_path):
    pipeline = Pipeline(tmp_path, methods=["adaptive"])
    pipeline.deliver("1", HEADER, *visits(0, 50))
    pipeline.run(DATES[50])
    before = results(pipeline).loc[50]
    space = Workspace(tmp_path)
    with space.opened() as db:
        feeds = db.frame("export_feeds").assign(received_share=1.0, is_due=True)
        is_copy = (feeds["hospital_id"] == "A") & (feeds["date"] == str(DATES[50]))
        feeds.loc[is_copy, ["status", "received_share"]] = "partial", 0
        db.replace("out_feeds", feeds)
        totals, _ = read_panels(db, space.profile, DATES[50])
    (row,) = totals.keys.query("region == 'taipei' and syndrome == 'ili_essence'").index
    assert totals.panel.counts[row, 50] == before["count"]
    assert totals.panel.set_aside[row, 50] == sum("487.1" in line for line in visits(50, 50, {"A": HOSPITALS["A"]}))
    assert totals.panel.coverage[row, 50] == pytest.approx(4 / 7, abs=0.03)


def test_new_york_s_adults_stand_out_in_the_first_days_of_march_2020(tmp_path, shared):
    pipeline = Pipeline(tmp_path, "generic", methods=["adaptive"])
    lines = (shared / "data" / "nyc_daily_counts.csv").read_text().splitlines()
    pipeline.deliver("nyc.csv", lines[0], *(line for line in lines[1:] if line >= "2019"))
    pipeline.run("2020-03-06")
    adults = pipeline.table("detections").query("method == 'adaptive' and syndrome == 'ili' and age_group == '18-64'")
    assert adults.query("date >= '2020-03-02'")["score"].max() > 4
    assert adults.query("'2020-02-10' <= date < '2020-03-01'")["score"].max() < 3
