"""Clusters in the daily flow: from simulated visits to alerts, pages, mail and exports."""

import datetime as dt
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from tests.command import tocsin
from tests.pipeline import NOW, Pipeline
from tocsin.alerts.folding import Alarm, fold_alarms
from tocsin.mail.notices import post_report
from tocsin.profile import load_profile
from tocsin.reports.breakdowns import read_breakdowns
from tocsin.reports.cluster_masking import mask_clusters
from tocsin.reports.cluster_words import count_cluster
from tocsin.reports.masking import mask_situation, read_masked
from tocsin.reports.messages import write_digest, write_report
from tocsin.reports.rendering import render
from tocsin.reports.situation_page import build_situation_page, read_figures
from tocsin.reports.suppression import Hidden
from tocsin.reports.wording import Words
from tocsin.simulation import Outbreak, Scenario, simulate
from tocsin.warehouse.situation import read_situation
from tocsin.workspace import Workspace

LAST = dt.date(2024, 5, 22)
EARLIER = LAST - dt.timedelta(14)
OUTBREAKS = (
    Outbreak("gi_rods", LAST - dt.timedelta(3), 4, 60, county="基隆市", shape="flat"),
    Outbreak("red_eye", EARLIER, 1, 60, county="彰化縣", shape="flat"),
)


@pytest.fixture(scope="module")
def simulation():
    return simulate(load_profile("taiwan"), Scenario(LAST - dt.timedelta(84), LAST, 16, 1500, 4, OUTBREAKS))


@pytest.fixture(scope="module")
def planted(tmp_path_factory, simulation):
    pipeline = Pipeline(tmp_path_factory.mktemp("planted"), methods=())
    simulation.write_register(pipeline.root / "hospitals.csv")
    simulation.write_feeds(pipeline.root / "inbox", daily_from=LAST)
    pipeline.run(LAST)
    return pipeline


@pytest.fixture
def copy(planted, tmp_path):
    pipeline = Pipeline(tmp_path, methods=())
    shutil.copytree(planted.root, tmp_path, dirs_exist_ok=True)
    return pipeline


def see(pipeline, date, write):
    space = Workspace(pipeline.root)
    with space.opened() as db:
        return write(space, read_situation(db, space.profile, date, space.settings.feeds.min_coverage))


def post(space, situation):
    return post_report(space, situation, lambda *asked: write_report(space, *asked), NOW)


def page(space, situation, language="en"):
    words = Words(language, space.profile)
    view = build_situation_page(space, read_figures(space, situation), words)
    return render(
        "index.html", words, page=view, page_name="index", page_names=[], date=situation.date, is_simulated=True
    )


def test_a_cluster_that_the_detectors_miss_is_an_alert_of_its_own(planted, copy):
    situation = see(planted, LAST, lambda _, situation: situation)
    (alert,) = situation.alerts
    assert (alert.is_cluster, alert.region, alert.clusters[0].places[0]) == (True, "taipei", "基隆市")
    assert (situation.verdict, situation.series["taipei", alert.syndrome].state) == ("alert", "alert")
    row = planted.table("alerts").query("date == @LAST and syndrome == @alert.syndrome").iloc[0]
    assert row["count"] == planted.counts(alert.syndrome, "taipei")[str(LAST)] != alert.count
    assert alert.alert_id in set(planted.table("clusters")["alert_id"])
    assert "wsare" in set(planted.table("clusters").query("places == '基隆市' and syndrome != 'all'")["method"])
    copy.set("clusters", "methods = []")
    assert copy.run(LAST).verdict == "no_alert"
    assert copy.table("clusters").empty


@pytest.mark.parametrize(("language", "county", "calm"), [("en", "Keelung", "o alert"), ("zh-TW", "基隆市", "無警示")])
def test_the_page_and_the_mail_tell_of_it(planted, language, county, calm):
    for region in ("all", "taipei"):
        mail = see(planted, LAST, lambda *day, region=region: write_report(*day, False, language, region))
        assert all(county in text and calm not in text for text in (mail.text, mail.html, mail.brief))
        assert calm not in mail.subject
    assert county not in see(planted, LAST, lambda *day: write_report(*day, False, language, "east")).text
    html = see(planted, LAST, lambda *day: page(*day, language))
    assert 'content="alert"' in html
    assert county in html.split('id="alerts"')[1].split("</section>")[0]
    assert county in see(planted, LAST, lambda space, situation: write_digest(space, [situation] * 7, language)).text


def test_a_cluster_that_an_alert_covers_adds_its_where(planted):
    (alert,) = see(planted, EARLIER, lambda _, situation: situation.alerts)
    assert (alert.is_cluster, alert.region, {each.method for each in alert.clusters}) == (
        False,
        "central",
        {"scan", "wsare"},
    )
    assert see(planted, EARLIER, lambda *day: write_report(*day, False)).text.count("Cluster: Changhua County") == 1


def test_a_search_that_could_not_run_is_not_assessed(planted):
    early = LAST - dt.timedelta(50)
    assert "Not assessed: clusters of places and of groups of people (too little history)" in see(planted, early, page)
    assert "clusters" not in see(planted, early, lambda *day: write_report(*day, False)).text
    assert "Not assessed: clusters" in see(planted, LAST + dt.timedelta(1), lambda *day: write_report(*day, False)).text
    assert "Not assessed: clusters" in see(planted, LAST + dt.timedelta(1), page)
    assert "Not assessed: clusters" not in see(planted, LAST, page)


def test_a_clusters_count_says_no_more_than_the_pages_cells(planted):
    def masked(space, situation, hide_up_to, **changes):
        (alert,) = situation.alerts
        situation = replace(situation, alerts=[replace(alert, clusters=[replace(alert.clusters[0], **changes)])])
        return mask_clusters(space, situation, mask_situation(space.db, situation, hide_up_to).alerts, hide_up_to)[0]

    small = see(planted, LAST, lambda *day: masked(*day, 4, count=3))
    assert (small.count.low, small.count.high, small.clusters[0].places) == (1, 4, [])

    def published(space, situation):
        table = read_breakdowns(space, LAST, read_masked(space.db, situation, 7, 4), 7)["county"]
        return table.tables[situation.syndromes.index("red_eye")][0, :, table.parts.index("新北市")]

    ranges, week = see(planted, LAST, published), LAST - dt.timedelta(6)
    true = planted.table("counts", ["county"]).query("date >= @week and (region == 'all') and syndrome == 'red_eye'")
    changes = {"syndrome": "red_eye", "places": ["新北市"], "first_date": week}
    shown = see(
        planted,
        LAST,
        lambda *day: masked(*day, 4, count=int(true.query("county == '新北市'")["count"].sum()), **changes),
    )
    assert (shown.count.low, shown.count.high) == (ranges.low.sum(), ranges.high.sum())


@pytest.mark.parametrize(
    ("count", "expected", "told"),
    [
        (Hidden(38, 115), Hidden(1, 4), "at least 38 visits against <5"),
        (Hidden(155, 186), 66, "155–186 visits against 66"),
        (Hidden(10, 40), 12, "10–40 visits against 12"),
    ],
)
def test_a_wide_range_is_told_by_its_low_end(planted, count, expected, told):
    cluster = replace(see(planted, LAST, lambda _, day: day.alerts[0].clusters[0]), count=count, expected=expected)
    assert count_cluster(cluster, LAST, Words("en", load_profile("taiwan"))).startswith(told)


def test_late_data_withdraws_a_cluster_and_gives_what_a_fresh_start_would(copy, simulation):
    assert see(copy, LAST, post)
    visits = simulation.visits.query("admit_date >= @OUTBREAKS[0].start and county == '基隆市'")
    moved = visits[["hospital_id", "visit_id", "admit_date", "icd_1"]].assign(county="新北市")
    copy.deliver("corrected.csv", moved.to_csv(index=False).encode())
    situation = copy.run(LAST)
    assert [(each.kind, each.region) for each in situation.corrections] == [("withdrawn", "taipei")]
    resumed = [copy.table(name) for name in ("clusters", "events", "alerts")]
    with Workspace(copy.root).opened() as db:
        db.replace("core_renewals", [])
    copy.run(LAST)
    for table, name in zip(resumed, ("clusters", "events", "alerts"), strict=True):
        pd.testing.assert_frame_equal(table, copy.table(name))


def test_the_clusters_are_the_same_when_the_cells_are_read_in_small_pieces(planted, copy, monkeypatch):
    for name, value in {"_CELLS_A_FETCH": 10_000, "_CELLS_AT_ONCE": 1, "_FEWEST_DAYS": 40}.items():
        monkeypatch.setattr(f"tocsin.warehouse.clusters.{name}", value)
    with Workspace(copy.root).opened() as db:
        db.replace("core_renewals", [])
    copy.run(LAST)
    assert len(planted.table("clusters")) > 4
    pd.testing.assert_frame_equal(copy.table("clusters"), planted.table("clusters"))


def test_the_commands_agree_with_the_flow_on_exported_counts_and_on_visits(planted, simulation, tmp_path):
    stored = planted.table("clusters").query("date == @LAST and method == 'scan'").iloc[0]
    planted.table("counts", ["county", "hospital"]).to_csv(tmp_path / "counts.csv", index=False)
    simulation.visits.drop(columns="region").to_csv(tmp_path / "visits.csv", index=False)
    for name in ("counts", "visits"):
        result = tocsin("scan", tmp_path / f"{name}.csv", "--report", tmp_path / "scan.html")
        found = result.table.iloc[0]
        assert (found["places"], found["count"]) == (stored["places"], stored["count"]), result.err
        assert found["expected"] == pytest.approx(stored["expected"], rel=0.02)
        assert "Keelung City" in (tmp_path / "scan.html").read_text()
    early = tocsin("wsare", tmp_path / "counts.csv", "--date", LAST - dt.timedelta(60))
    assert (early.code, "needs 42 days" in early.err) == (3, True)


def test_a_report_after_days_without_one_says_so(copy):
    see(copy, EARLIER - dt.timedelta(1), post)
    text = see(copy, LAST + dt.timedelta(20), lambda *day: write_report(*day, False)).text
    assert f"No report was sent for {EARLIER} to {LAST + dt.timedelta(19)}" in text
    assert f"Added: Red eye, Central, had an alert on {EARLIER}" in text


def alarm(day, region="east", syndrome="flu", cluster=None, found=True):
    date = dt.date(2024, 3, day)
    return Alarm(date, region, syndrome, "all", syndrome, 30, 10, 6.0, found, cluster and ("scan", cluster), ("x",))


def fold(*alarms, last=1):
    return fold_alarms(alarms, dt.date(2024, 3, last), lambda *_: True)


def test_a_region_that_rises_after_its_cluster_is_the_same_alert():
    days = fold(alarm(1, cluster=1), alarm(1, "north", cluster=1), alarm(2, "north"), last=2)
    assert [(day.stage, day.lead.region, bool(day.lead.cluster), len(day.alarms)) for day in days] == [
        ("new", "east", True, 2),
        ("ongoing", "north", False, 1),
    ]


def test_a_lesser_cluster_opens_no_alert_but_joins_one():
    assert fold(alarm(1, cluster=1, found=False)) == []
    (day,) = fold(alarm(1), alarm(1, cluster=1, found=False), alarm(1, "north", cluster=2, found=False))
    assert (day.clusters, day.alarms) == ([("scan", 1)], [alarm(1)])


def test_a_cluster_of_no_one_syndrome_joins_any_alert_in_its_region():
    days = fold(alarm(1), alarm(1, syndrome="all", cluster=1), alarm(1, "north", "all", cluster=2))
    assert [(day.lead.series[:2], day.clusters) for day in days] == [
        (("east", "flu"), [("scan", 1)]),
        (("north", "all"), [("scan", 2)]),
    ]


def test_a_cluster_of_no_one_syndrome_is_told_too_and_does_not_end_unseen(generic):
    lines = [
        f"{LAST - dt.timedelta(ago)},{region},{syndrome},{age},{30 + (ago * 7 + len(region)) % 5 + extra}"
        for ago in range(70)
        for region in ("Hill", "Lakes", "Meadow", "Outback")
        for syndrome in "abcdef"
        for age in ("0-17", "18+")
        if (extra := (ago == 5 and region == "Hill") * (16 if age == "18+" else -14)) or ago > 4 or region != "Hill"
    ]
    generic.deliver("counts.csv", "date,region,syndrome,age_group,count", *lines)
    generic.set("alerts", 'budget = "2 a year"')
    assert [alert.stage for alert in generic.run(LAST).still_open] == ["not_assessed"]
    day = LAST - dt.timedelta(5)
    for text in (see(generic, day, page), see(generic, day, lambda *day: write_report(*day, False)).text):
        assert "Visits of any kind, Hill, ages 18+" in text
    (row,) = generic.table("alerts").itertuples()
    counts = generic.table("counts").query("date == @day and region == 'Hill'")
    assert (row.region, row.syndrome, row.count, pd.isna(row.expected)) == ("Hill", "all", counts["count"].sum(), True)


def test_searches_that_could_never_alert_take_none_of_the_budget(generic):
    lines = [
        f"{LAST - dt.timedelta(ago)},Hill,{syndrome},{30 + (ago * 3 + ord(syndrome)) % 5}"
        for ago in range(70)
        for syndrome in "ab"
    ]
    generic.deliver("counts.csv", "date,region,syndrome,count", *lines)
    situation = generic.run(LAST)
    assert (situation.verdict, {each.reason for each in situation.searches}) == ("no_alert", {"nothing_to_compare"})
    assert see(generic, LAST, lambda space, _: space.db.rows("cluster_searches_run", first=dt.date.min)) == []
    assert "clusters" not in see(generic, LAST, lambda *day: write_report(*day, False)).text
    assert "clusters" not in see(generic, LAST, lambda space, day: write_digest(space, [day] * 7, "en")).text
    assert "the feeds give nothing to compare" in see(generic, LAST, page)
