"""A count feed whose last days are always short: nothing that a manager reads may call that a fall."""

import datetime as dt
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from tests.nowcast.mornings import load, nowcasts
from tests.pipeline import NOW, Pipeline
from tocsin.alerts.trends import WINDOW_DAYS, Course, judge_course
from tocsin.keeping.rebuilding import rebuild
from tocsin.reports.masking import Hidden
from tocsin.reports.messages import write_digest, write_report
from tocsin.reports.pages import publish
from tocsin.reports.provisional import mask_nowcast
from tocsin.warehouse.alerts import raise_alerts
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.late_falls import judge_late_course
from tocsin.warehouse.nowcasts import LateDay
from tocsin.warehouse.season_states import read_seasons
from tocsin.warehouse.situation import read_situation
from tocsin.warehouse.trends import read_courses
from tocsin.workspace import Workspace

LAST = dt.date(2024, 5, 25)
# By days back. No feed is short enough to be called partial.
ARRIVED = [0.6, 0.82, 0.85, 0.88, 0.88, 0.88, 1]
OUTBREAK = {3: 1.5, 2: 1.5, 1: 1.2, 0: 1.4}


def ago(days):
    return LAST - dt.timedelta(days)


def true_count(syndrome, region, back):
    """`ebbing` halves in the last week. The north has an outbreak of `rising` in the last four days."""
    if syndrome == "rare":
        return 3
    factor = {"ebbing": 0.5 if back < 7 else 1, "rising": OUTBREAK.get(back, 1) if region == "north" else 1}.get(
        syndrome, 1
    )
    return np.random.default_rng([back, ord(syndrome[0]), ord(region[0])]).poisson(1000 * factor)


def feed(run, backs):
    lines = [
        f"{ago(back)},{region[0]},{region},{name},{round(true_count(name, region, back) * ARRIVED[min(back - run, 6)])}"
        for back in backs
        for region in ("north", "south")
        for name in ("steady", "ebbing", "rising", "rare")
    ]
    return "\n".join(["date,hospital_id,region,syndrome,count", *lines, ""]).encode()


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("falls") / "workspace", "generic")
    pipeline.set("clusters", "methods = []")
    with (space := Workspace(pipeline.root)).opened() as db:
        db.execute("SET threads = 1")
        for run in range(14, -1, -1):
            load(space, ago(run), feed(run, range(run, 120 if run == 14 else run + 7)))
    pipeline.run(LAST)
    return pipeline.root


@pytest.fixture
def space(filled, tmp_path):
    space = Workspace(shutil.copytree(filled, tmp_path / "workspace"))
    with space.opened():
        yield space


def forget(space):
    """As things would be without the nowcast."""
    space.db.run("note_provisional")
    space.db.run("forget_nowcasts")
    raise_alerts(space.db, space.profile, space.settings.alerts.budget, 0.8)


def situation(space):
    return read_situation(space.db, space.profile, LAST, 0.8)


def test_a_short_week_is_no_falling_trend_but_a_true_fall_is(space):
    def trends():
        courses = read_courses(space.db, space.profile, LAST, "south", 0.8)
        return courses["steady"], courses["ebbing"]

    assert trends() == (Course("flat", "flat"), Course("down", "down"))
    forget(space)
    assert trends() == (Course("down", "down"), Course("down", "down"))


def test_an_alert_does_not_ease_on_days_that_may_yet_alarm(space):
    assert [(alert.syndrome, alert.stage) for alert in situation(space).easing] == [("rising", "not_assessed")]
    raised = space.db.frame("export_alerts")
    forget(space)
    assert [alert.stage for alert in situation(space).easing] == ["past_peak"]
    pd.testing.assert_frame_equal(space.db.frame("export_alerts"), raised)


def test_an_outbreak_is_not_past_its_peak_because_its_hospital_fell_silent(tmp_path):
    """The others bring 86% of the usual data, which is enough to assess the day."""
    pipeline, random = Pipeline(tmp_path, "generic"), np.random.default_rng(0)
    pipeline.set("clusters", "methods = []")
    lines = [f"{ago(back)},A{n},north,flu,{random.poisson(150)}" for back in range(90) for n in range(6)]
    lines += [f"{ago(back)},B,north,flu,{random.poisson(150 if back > 4 else 450)}" for back in range(2, 90)]
    with (space := Workspace(pipeline.root)).opened():
        load(space, LAST, "\n".join(["date,hospital_id,region,syndrome,count", *lines]).encode())
    assert [alert.stage for alert in pipeline.run(LAST).easing] == ["not_assessed"]
    with space.opened():
        text = write_report(space, situation(space), False).text
        assert "Too little is known yet of how late" in text
        assert "nowcast about 1," in text
        forget(space)
        assert [alert.stage for alert in situation(space).easing] == ["past_peak"]


def test_a_day_that_only_looks_whole_is_no_all_clear_and_no_alert(space):
    now = situation(space)
    assert {feed.status for feed in now.feeds} == {"ok"}
    assert (now.verdict, now.coverage["all"]) == ("not_assessed", pytest.approx(0.6, abs=0.02))
    assert nowcasts(space.db).query("back == 0 and syndrome == 'rising' and region == 'north'")["lower"].item() > 1250
    counts = export_counts(space.db).set_index(["date", "region", "syndrome"])["count"]
    assert counts[str(LAST), "north", "rising"] == round(0.6 * true_count("rising", "north", 0))


@pytest.mark.parametrize(("upper", "state"), [(6800, "not_assessed"), (9000, "eased")])
def test_a_season_does_not_ease_in_a_week_that_may_yet_be_epidemic(space, upper, state):
    days = [round(true_count("steady", "south", back) * ARRIVED[back]) for back in range(6, -1, -1)]
    week = {"region": "south", "syndrome": "steady", "coverage": 1, "weeks_needed": 0, "intensity": "low"}
    weeks = [{"date": ago(13), "is_epidemic": True}, {"date": ago(6), "is_epidemic": False}]
    space.db.insert("out_season_weeks", [week | own | {"day_counts": days, "upper": upper} for own in weeks])
    forecast = {"origin": ago(6), "date": ago(-1), "forecast": 5000, "lower": 4000, "upper": 6000}
    space.db.insert("out_season_forecasts", [forecast | {"region": "south", "syndrome": "steady"}])
    (season,) = read_seasons(space.db, LAST)
    assert (season.state, season.latest.intensity, season.forecasts) == (state, None, [])
    forget(space)
    assert read_seasons(space.db, LAST)[0].state == "eased"


@pytest.mark.parametrize(("language", "word"), [("en", "nowcast "), ("zh-TW", "推估 ")])
def test_the_mail_and_the_page_give_the_nowcast(space, language, word):
    now = situation(space)
    row = nowcasts(space.db).query("back == 0 and syndrome == 'steady' and region == 'all'").iloc[0]
    numbers = re.compile(f"{word}{row['nowcast']:,.0f}.{{1,2}}{row['lower']:,.0f}–{row['upper']:,.0f}")
    mail = write_report(space, now, False, language)
    publish(space, now)
    page = (space.pages_of(LAST) / ("index.html" if language == "en" else f"index.{language}.html")).read_text("utf-8")
    assert all(
        numbers.search(re.sub("<[^>]+>", "", text)) and str(ago(5)) in text for text in (mail.text, mail.html, page)
    )
    assert "100%" not in mail.subject
    assert {"en": "going by past delays", "zh-TW": "依過去的延遲"}[language] in mail.text
    assert {"en": "provisional", "zh-TW": "暫定"}[language] in write_digest(space, [now] * 7, language).text


def test_charts_keep_provisional_days_off_the_line_and_small_counts_have_no_nowcast(space):
    publish(space, now := situation(space))
    page = (space.pages_of(LAST) / "index.html").read_text("utf-8")
    row = now.syndromes.index("steady")
    chart = page.split(f'<figure id="series-{row}">')[1].split("</figure>")[0]
    assert chart.count('<circle class="provisional"') == chart.count('<circle class="nowcast"') == 6
    assert re.search(r'class="counts" d="([^"]*)"', chart)[1].count("l") == 120 - 6 - 1
    series = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["series"]
    assert list(series[f"{now.syndromes.index('rare')}-1"]["late"].values()) == [None] * 6
    assert all(series[f"{row}-1"]["late"].values())


@pytest.mark.browser
def test_the_explorer_draws_and_reads_out_the_nowcast(space):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on the PATH")
    publish(space, situation(space))
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        tab.goto((space.pages_of(LAST) / "index.html").as_uri())

        def marks():
            return [tab.locator(f"#view-chart .{kind}").count() for kind in ("provisional", "nowcast", "interval")]

        assert marks() == [6, 6, 6]
        assert re.search(r"nowcast [\d,]+ \([\d,]+–[\d,]+\)", tab.inner_text("#readout"))
        tab.check("[value=week]")
        assert marks()[1:] == [0, 0]
        assert "provisional" in tab.inner_text("#readout")


def test_a_rebuild_gives_the_same_nowcast_and_alerts(filled, tmp_path):
    space = Workspace(shutil.copytree(filled, tmp_path / "workspace"))

    def tables():
        with space.opened() as db:
            return [db.frame(name).to_csv() for name in ("export_nowcast", "export_events")]

    before = tables()
    space.warehouse.unlink()
    rebuild(space, NOW, False, print)
    assert tables() == before


def late(count, nowcast, lower, upper, date=LAST, is_provisional=True):
    return LateDay(date, count, nowcast, lower, upper, None, is_provisional)


def test_while_delays_are_unknown_a_fall_must_not_rest_on_the_last_two_days():
    ones = np.ones(WINDOW_DAYS)

    def trends(*last):
        counts = np.r_[1000 * ones[len(last) :], last]
        days = [late(n, n, n, None, ago(back), False) for back, n in enumerate(counts[:-8:-1])]
        wary = judge_late_course(counts, ones, ones > 0, 0.8, days, LAST)
        return judge_course(counts, ones, ones > 0, 0.8).trend, wary.trend

    assert trends(700, 550) == ("down", "flat")
    assert trends(*[700] * 7) == ("down", "down")


def test_a_nowcast_does_not_narrow_a_hidden_count():
    def seen(shown):
        return {mask_nowcast(late(n, n + 40, n + 28, n + 52), shown, 4) for n in range(shown.low, shown.high + 1)}

    assert [seen(Hidden(*ends)) for ends in ((1, 4), (0, 300), (8, 11), (40, 43), (100, 103))] == [{None}] * 5
    assert mask_nowcast(late(0, 2.2, 0, 6), 0, 4) is None
    assert mask_nowcast(late(None, 7.2, 3, 12), None, 4) == (7, 0, 12)
    assert mask_nowcast(late(2, 3.2, 2, 5), 2, 0) == (3, 2, 5)
