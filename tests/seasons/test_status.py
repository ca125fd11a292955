import datetime as dt
import re
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.pipeline import Pipeline, day
from tests.prefect_server import shared_prefect
from tests.seasons.made_up import daily, scaled
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.library_versions import library_versions
from tocsin.reports.messages import write_digest, write_report
from tocsin.reports.rendering import render
from tocsin.reports.season_status import build_season_panel
from tocsin.reports.wording import Words
from tocsin.settings.seasons import SeasonSettings
from tocsin.studies.seasonal.heard_weeks import add_up_heard
from tocsin.warehouse.season_states import read_seasons
from tocsin.warehouse.seasons import assess_weeks
from tocsin.warehouse.situation import read_situation
from tocsin.workspace import Workspace

LAST = "2013-08-31"  # The Saturday that ends 2013-W35.
DAYS = (day(LAST) - day("2010-01-03")).days + 1


def feed():
    """In the north, influenza doubles from 2013-W31. Red eye is rare, and nothing at all came on 20 August."""
    frames = []
    for seed, (hospital, region, level) in enumerate([("N1", "north", 2700), ("N2", "north", 300), ("E", "east", 500)]):
        flu = daily(DAYS, seed, level=level)
        flu = scaled(flu, flu["date"] >= "2013-07-28", 2) if region == "north" else flu
        for syndrome, frame in (("ili_rods", flu), ("red_eye", daily(DAYS, seed, level=2, height=0))):
            frames.append(frame.assign(hospital_id=hospital, region=region, syndrome=syndrome))
    rows = pd.concat(frames).loc[lambda rows: rows["date"] != "2013-08-20"]
    return rows[~((rows["hospital_id"] == "N2") & rows["date"].between("2013-07-07", "2013-07-13"))]


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("seasons") / "workspace")
    pipeline.deliver("counts.csv", feed().to_csv(index=False).encode())
    pipeline.run(LAST)
    space = Workspace(pipeline.root)
    with space.opened():
        assess(space, LAST)
    return pipeline.root


@pytest.fixture
def space(filled, tmp_path):
    space = Workspace(shutil.copytree(filled, tmp_path / "workspace"))
    with space.opened():
        yield space


def assess(space, date, **settings):
    return assess_weeks(space.db, space.profile, SeasonSettings(**settings), 0.8, KnownOutbreaks.none(), day(date))


def mail(space, date, is_weekly=False, **audience):
    situation = read_situation(space.db, space.profile, day(date), 0.8)
    content = (
        write_digest(space, [situation] * 7, **audience)
        if is_weekly
        else write_report(space, situation, False, **audience)
    )
    return " ".join(content.text.split())


def panel(space, date, language="en"):
    words = Words(language, space.profile)
    return render("season_panel.html", words, page=SimpleNamespace(seasons=build_season_panel(space, day(date), words)))


def flu(space, date, region):
    return next(season for season in read_seasons(space.db, day(date), region) if season.syndrome == "ili_rods")


def test_an_epidemic_reaches_the_mail_and_the_page(space):
    sentence = "Influenza-like illness (RODS) is in an epidemic as of 2013-W35. It began in 2013-W31."
    assert sentence in mail(space, LAST)
    assert sentence in panel(space, LAST)
    assert re.search(r"Forecast of visits: [\d,]+ in 2013-W36 .* in 2013-W39", mail(space, LAST, is_weekly=True))
    for text in (mail(space, LAST, language="zh-TW"), panel(space, LAST, "zh-TW")):
        assert "截至 2013-W35，RODS類流感處於流行期" in text


def test_a_regional_manager_hears_of_that_region(space):
    assert "is in an epidemic" in mail(space, LAST, region="north")
    assert "No syndrome was above its epidemic threshold in 2013-W35" in mail(space, LAST, region="east")


def test_a_report_knows_nothing_of_later_weeks(space):
    assert "2013-W30" in mail(space, "2013-08-02")
    assert "2013-W31" not in mail(space, "2013-08-02") + panel(space, "2013-08-02")
    assert "passed its epidemic threshold in 2013-W31" in mail(space, "2013-08-03")
    before = flu(space, "2013-08-03", "all").weeks
    assess(space, "2013-08-03")
    after = flu(space, "2013-08-03", "all").weeks
    assert [week.upper for week in after] == pytest.approx([week.upper for week in before])
    assert flu(space, LAST, "all").forecasts


def test_a_week_without_a_day_ends_no_epidemic(space):
    text = mail(space, "2013-08-24")
    assert "was in an epidemic in 2013-W33. 2013-W34 could not be assessed" in text
    assert "too little of that week's data arrived" in text
    assert "No epidemic" not in panel(space, "2013-08-24")


def test_a_missing_hospital_lowers_what_is_expected(space):
    *_, before, week = flu(space, "2013-07-13", "north").weeks
    assert (before.coverage, week.coverage) == pytest.approx((1, 0.9), abs=0.02)
    assert sum(week.day_counts) / week.expected == pytest.approx(1, abs=0.06)


def test_an_old_status_says_so(space):
    assert "Out of date" not in mail(space, "2013-09-06")
    assert "Out of date: the seasons were last assessed for 2013-W35" in mail(space, "2013-09-07")
    assess(space, "2013-09-07")
    assert "2013-W36 could not be assessed" in mail(space, "2013-09-07")


def test_only_changed_series_are_assessed_again(filled, tmp_path, monkeypatch):
    pipeline = Pipeline.__new__(Pipeline)
    pipeline.root = shutil.copytree(filled, tmp_path / "workspace")
    space = Workspace(pipeline.root)
    with space.opened():
        assert assess(space, "2013-09-03") == (0, [])
    header = "date,hospital_id,region,syndrome,count"
    pipeline.deliver("revised.csv", header, "2013-08-30,E,east,ili_rods,900")
    pipeline.run(LAST)
    with space.opened():
        assert assess(space, LAST) == (2, [])
        assert flu(space, LAST, "east").state == "epidemic"
        assert len(read_seasons(space.db, day(LAST))) == 6
        monkeypatch.setitem(library_versions(), "scipy", "99")
        assert assess(space, LAST) == (6, [])


def test_too_short_a_history_is_said_weekly_and_not_each_morning(space):
    assess(space, LAST, train_from=dt.date(2013, 1, 6))
    sentence = "needs 104 weeks of history, and starts in 71 weeks"
    assert sentence in mail(space, LAST, is_weekly=True)
    assert sentence in panel(space, LAST)
    assert "Season" not in mail(space, LAST)


def test_the_settings_choose_the_syndromes(space):
    assert "flu" in assess(space, LAST, syndromes="red_eye, flu")[1][0]
    assert {season.syndrome for season in read_seasons(space.db, day(LAST))} == {"red_eye"}
    assess(space, LAST, syndromes=[])
    assert not panel(space, LAST).strip()


def test_the_page_is_the_same_whatever_a_hidden_day_holds(space):
    def with_days(counts):
        space.db._connection.execute("UPDATE out_season_weeks SET day_counts = ? WHERE syndrome = 'red_eye'", [counts])
        return panel(space, LAST)

    assert with_days([1, 0, 0, 9, 0, 0, 0]) == with_days([4, 0, 0, 9, 0, 0, 0]) != with_days([5, 0, 0, 9, 0, 0, 0])


def test_a_first_week_is_told_as_such_and_a_rare_syndrome_is_not_drawn(space):
    html = panel(space, "2013-08-03")
    assert "First week above" in html
    assert "One week alone can be chance" in html
    assert [flu(space, date, "north").is_first_week for date in ("2013-08-03", "2013-08-10")] == [True, False]
    assert re.findall("<figcaption>(.*?)<", html) == ["Influenza-like illness (RODS)"]


def test_a_network_that_grows_brings_no_epidemic():
    coverage = np.r_[np.ones(70), np.full(70, 2.0)]
    set_aside = np.r_[np.zeros(56), np.full(14, 100), np.zeros(70)]
    heard = add_up_heard(100 * coverage + set_aside, coverage, set_aside, 0.8)
    assert heard.levels.tolist() == [700] * 20
    assert heard.scales[[0, 9, 19]].tolist() == [1, 2, 2]


def test_an_empty_warehouse_has_no_seasons(pipeline):
    space = Workspace(pipeline.root)
    with space.opened():
        assert assess(space, LAST) == (0, [])
        assert not panel(space, LAST).strip()


@pytest.mark.prefect
def test_a_backfill_puts_the_seasons_on_the_page(filled, tmp_path):
    root = shutil.copytree(filled, tmp_path / "workspace")
    with Workspace(root).opened() as db:
        for table in ("out_season_weeks", "core_season_inputs"):
            db.replace(table, [])
    with shared_prefect():
        from tocsin.flows.daily import backfill

        outcome = backfill(day("2013-08-25"), day(LAST), str(root))
    assert "is in an epidemic as of 2013-W35" in outcome.report.read_text("utf-8")
