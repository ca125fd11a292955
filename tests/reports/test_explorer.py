"""The situation page's pickers, in a real browser."""

# ruff: noqa: F811

import datetime as dt
import itertools
import json

import pandas as pd
import pytest

from tests.pipeline import Pipeline, day
from tests.reports.reading import LAST, MARKUP, desk_at
from tests.reports.test_browser import browser, tab  # noqa: F401
from tocsin.settings import MapSettings, SmallCountSettings

pytestmark = pytest.mark.browser

ILI = "Influenza-like illness (RODS)"


@pytest.fixture
def visit(tab):
    """Opens a workspace's page, and sees at the end that the browser neither complained nor asked for anything."""
    complaints, requests = [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(error.message))
    tab.on("request", lambda request: requests.append(request.url))

    def open_page(root, width=1280, **settings):
        with desk_at(root, **settings) as desk:
            desk.pages()
            tab.set_viewport_size({"width": width, "height": 800})
            tab.goto((desk.workspace.pages_of(day(LAST)) / "index.html").as_uri())

    yield open_page
    assert complaints == []
    assert len(requests) == 1


def pick(tab, **choices):
    for name, value in choices.items():
        if name in ("unit", "measure"):
            tab.check(f"[name={name}][value={value}]")
        else:
            tab.select_option(f"#pick-{name}", value)


def download(tab):
    with tab.expect_download() as started:
        tab.click("#download")
    return pd.read_csv(started.value.path(), encoding="utf-8-sig", dtype={"part": str}).fillna({"part": ""})


@pytest.mark.parametrize(("width", "language"), [(360, "en"), (1280, "zh-TW")])
def test_every_picker_works_and_the_page_still_fits(sparse, tab, visit, width, language):
    visit(sparse[0], width, language=language)
    tab.click("#table-frame summary")
    tab.check("#pick-years")
    pick(tab, syndrome="3", region="0", period="all", unit="week")
    assert tab.locator("#view-chart .earlier").get_attribute("d")
    views = itertools.cycle([("day", "count", "28"), ("week", "share", "364"), ("day", "share", "91")])
    for breakdown, charts in {"region": 3, "age": 3, "county": 12, "sex": 2, "level": 2, "none": 0}.items():
        unit, measure, period = next(views)
        pick(tab, breakdown=breakdown, unit=unit, measure=measure, period=period)
        assert tab.locator("#parts figure").count() == charts
        assert tab.locator("#table tbody tr").count() == len(download(tab).query("part == ''"))
        assert ("%" in tab.inner_text("#table tbody td >> nth=0")) == (measure == "share")
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        assert not any(word in tab.inner_html("#explore") for word in ("NaN", "undefined", "null"))
    pick(tab, region="1")
    tab.fill("#pick-from", "2024-05-18")
    assert download(tab)["first_date"].tolist() == ["2024-05-18", "2024-05-19", LAST]


def test_weeks_shares_and_breakdowns_agree_with_the_visits(sparse, tab, visit):
    root, visits = sparse
    visit(root, hide_up_to=SmallCountSettings(pages=0))
    pick(tab, syndrome=ILI, region="All regions", breakdown="sex", period="364", unit="week")
    table = download(tab)
    assert "MMWR weeks, Sunday to Saturday" in tab.inner_text("#view")
    for part, chosen in (("", visits), ("Female", visits[visits["sex"] == "F"])):
        weeks = table[table["part"] == part]
        assert len(weeks) == 53
        assert weeks["count"].tolist() == [
            chosen["admit_date"].between(first, last).sum() for first, last in weeks[["first_date", "last_date"]].values
        ]
    weeks = table[table["part"] == ""].set_index("week").tail(4)
    assert weeks[["first_date", "days_with_data", "visits"]].to_records().tolist() == [
        ("2024-W18", "2024-04-28", 7, 1120),
        ("2024-W19", "2024-05-05", 6, 960),
        ("2024-W20", "2024-05-12", 7, 1080),
        ("2024-W21", "2024-05-19", 2, 320),
    ]
    assert weeks["share_pct"].tolist() == pytest.approx((100 * weeks["count"] / weeks["visits"]).tolist(), rel=1e-5)
    assert "2024-W21 (2024-05-19 to 2024-05-20)" in tab.inner_text("#readout")
    assert "only 2 of 7 days" in tab.inner_text("#readout")


def test_zero_missing_not_assessed_and_hidden_stay_apart(sparse, tab, visit):
    visit(sparse[0])
    pick(tab, syndrome=ILI, region="Taipei", breakdown="age")
    table = download(tab)
    days = table[table["part"] == ""].set_index("first_date")
    assert days.loc["2024-05-07", ["count", "count_low", "count_high"]].isna().all()
    assert days.loc["2024-05-07", "state"] == "missing"
    assert days.loc["2024-05-14", "state"] == "not_assessed"
    assert days.loc["2024-05-14", "coverage_pct"] == 50
    assert not table["count"].between(1, 4).any()
    assert (table["count"] == 0).any()
    hidden = table[table["is_hidden"] == 1]
    assert len(hidden) > 50
    assert hidden[["count", "share_pct"]].isna().all(axis=None)
    for kind in ("gap", "thin", "unassessed", "ranges"):
        assert tab.locator(f"#view-chart .{kind}").count()
        assert tab.locator(f"#view [data-if='.{kind}']").is_visible()


def test_a_cell_of_the_grid_leads_to_its_chart_and_its_detectors(network, tab, visit):
    visit(network)
    tab.locator('td.missing[data-region="East"] a').first.click()
    assert tab.inner_text("#readout") == f"{LAST} · Count: No data"
    tab.locator('td.alert[data-region="Taipei"] a').first.click()
    assert tab.inner_text("#view-title") == f"{ILI} · Taipei"
    assert tab.locator("#strip text").all_text_contents() == ["adaptive", "ears_c1", "moving_average"]
    # Two alarm on the outbreak's first day. Its second is blurred, beside South's small count.
    assert [tab.locator(f"#strip .s-{kind}").count() for kind in ("alarm", "hidden")] == [2, 3]
    assert tab.locator("#strip .s-unassessed").count() >= 3
    tab.locator("#view-chart svg").press("ArrowLeft")
    assert tab.inner_text("#readout").startswith("2024-05-19 · Count: 90 · Expected: ")


def test_the_map_colours_a_rise_and_never_calls_a_silent_county_calm(tmp_path, tab, visit):
    pipeline = Pipeline(tmp_path)
    lines = [
        f"{day(LAST) - dt.timedelta(ago)},{county},red_eye,{20 if ago else today}"
        for ago in range(70)
        for county, today in (("臺北市", 60), ("新北市", 21), ("花蓮縣", None))
        if ago or today
    ]
    pipeline.deliver("counts.csv", "date,region,syndrome,count", *lines)
    pipeline.run(LAST)
    features = [
        {
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x, 0], [x, 1], [x + 1, 1], [x, 0]]]},
        }
        for x, name in enumerate(["Taipei", "New Taipei", "Hualien"])
    ]
    (tmp_path / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    visit(tmp_path, map=MapSettings(file="map.json"))
    assert tab.locator("#map title").all_text_contents() == [
        "Taipei City: 60 (Twice usual or more)",
        "New Taipei City: 21 (No clear rise)",
        "Hualien County: × (No data)",
    ]
    assert tab.locator("[name=measure][value=share]").is_disabled()


def test_names_stay_text_on_the_page_and_in_a_spreadsheet(tmp_path, tab, visit):
    pipeline = Pipeline(tmp_path, "generic")
    regions = ["=1+1", "@SUM(A1)", "+cmd|x", "</script><!--<script>", f"{MARKUP}\nline"]
    rows = [(day(LAST) - dt.timedelta(ago), region, "-2+3", "5-12", 20) for ago in range(9) for region in regions]
    feed = pd.DataFrame(rows, columns=["date", "region", "syndrome", "age_group", "count"])
    pipeline.deliver("counts.csv", feed.to_csv(index=False).encode())
    pipeline.run(LAST)
    visit(tmp_path)
    pick(tab, region="All regions", breakdown="region")
    tab.click("#table-frame summary")
    tab.wait_for_selector("#table th")
    assert set(regions[:4]) < set(tab.locator("#table thead th").all_text_contents())
    assert tab.locator("img").count() == 0
    table = download(tab)
    assert set(table["part"]) == {"", "'=1+1", "'@SUM(A1)", "'+cmd|x", regions[3], f"{MARKUP} line"}
    assert set(table["syndrome"]) == {"'-2+3"}
    # A spreadsheet would take 5-12 for a date.
    pick(tab, breakdown="age")
    assert set(download(tab)["part"]) == {"", "Age 5-12"}


@pytest.mark.parametrize("has_script", [False, True])
def test_the_verdict_alerts_and_grid_need_no_script_and_print(network, browser, has_script):
    with desk_at(network) as desk:
        desk.pages()
    tab = browser.new_page(java_script_enabled=has_script, offline=True)
    tab.goto((desk.workspace.pages_of(day(LAST)) / "index.html").as_uri())
    assert tab.locator("#explore").is_visible() == has_script
    tab.emulate_media(media="print")
    assert all(tab.locator(part).first.is_visible() for part in ("h1", "#alerts .chart", "td.alert", "#series .chart"))
    assert not tab.locator(".pickers").is_visible()
    tab.close()
