import re
import shutil
from dataclasses import replace

import pytest

from tests.pipeline import Pipeline
from tests.reports.reading import IN_GAP, LAST, MARKUP, PATIENT_VALUES, QUIET, desk_at, section, text_of
from tocsin.files import write_whole
from tocsin.reports import quality_page
from tocsin.reports.pages import is_published, publish
from tocsin.reports.rise_tables import Curve, MethodCurves, SyndromeCurves
from tocsin.settings import SmallCountSettings
from tocsin.workspace import Workspace


@pytest.fixture(scope="module")
def pages(network):
    with desk_at(network) as desk:
        return desk.pages()


def test_the_same_warehouse_gives_the_same_pages(network, pages):
    assert set(pages) == {"index", "quality", "sensitivity"}
    with desk_at(network) as desk:
        assert desk.pages() == pages


def test_a_day_is_published_only_once_every_language_has_its_pages(pipeline, monkeypatch):
    situation, space, seen = pipeline.run(LAST), Workspace(pipeline.root), []

    def write(path, data):
        if path.parent == space.pages_of(situation.date):
            seen.append(is_published(space, situation.date))
        write_whole(path, data)

    monkeypatch.setattr("tocsin.reports.pages.write_whole", write)
    with space.opened():
        publish(space, situation)
    assert (seen, is_published(space, situation.date)) == ([False] * 6, True)


def test_the_coverage_warning_names_the_hospitals_before_any_count(pages):
    warning = text_of(section(pages["index"], "coverage"))
    for words in ("1 of 5 hospitals", "Nothing received: Beta (B)", "could not be used: Gamma (C)", "East 0%"):
        assert words in warning
    assert "empty: Epsilon (E)" in warning
    assert "part of the feed can be used: Delta (D)" in warning
    assert pages["index"].index('id="coverage"') < pages["index"].index("Most unusual")


def test_an_alert_shows_its_count_its_start_and_its_ages(network):
    with desk_at(network, hide_up_to=SmallCountSettings(pages=0)) as desk:
        alerts = text_of(section(desk.pages()["index"], "alerts"))
    assert re.search(r"\) Taipei Ongoing since 2024-05-19 Visits 1(49|50) Expected \d+ Excess \+\d+", alerts)
    assert "Also seen as Influenza-like illness" in alerts
    assert "Other detectors that agree, 1 of 1: ears_c1." in alerts
    assert re.search(r"Visits by age \(expected\) (19-64|65\+) 1\d\d", alerts)
    assert "not a confirmed outbreak" in alerts


def test_an_alert_beside_a_small_count_gives_neither_its_excess_nor_its_detectors(pages):
    alerts = text_of(section(pages["index"], "alerts"))
    assert re.search(r"Visits 14\d–15\d Expected \d+ ", alerts)
    assert "Excess" not in alerts
    assert "detectors" not in alerts


def test_the_grid_tells_the_four_states_apart_in_words(pages):
    cells = re.findall(r'<td class="(\w+)" data-region="([^"]+)">(.*?)</td>', pages["index"], flags=re.S)
    shown = {(state, region, text_of(content)) for state, region, content in cells}
    assert {text for state, region, text in shown if region == "East"} == {"No data"}
    assert ("not_assessed", "South", "0 Not assessed too little of the data arrived") in shown
    assert ("no_alert", "Taipei", "0 No alert expected <5") in shown
    assert all(("No alert" in text) == (state == "no_alert") for state, _, text in shown)
    assert all(("Alert" in text) == (state == "alert") for state, _, text in shown)


def test_missing_spells_are_listed_newest_first_and_drawn(pages):
    spells = text_of(section(pages["index"], "missing"))
    assert spells.endswith(
        "2024-05-20 1 day East: every syndrome 2024-03-10 to 2024-03-12 3 days All regions: every syndrome"
    )
    assert "<title>No data: 2024-03-10 to 2024-03-12</title>" in pages["index"]


def test_a_day_inside_a_gap_is_never_no_alert_and_shows_nothing_later(network):
    with desk_at(network, IN_GAP) as desk:
        pages = desk.pages()
    assert "could not be assessed" in pages["index"]
    assert "no alert" not in text_of(section(pages["index"], "grid")).lower()
    assert max(re.findall(r"\d{4}-\d\d-\d\d", pages["index"] + pages["quality"])) == IN_GAP


def test_a_quiet_day_has_no_warning(network):
    with desk_at(network, QUIET) as desk:
        index = desk.pages()["index"]
    assert "No alert: every region and syndrome was assessed." in index
    assert 'id="coverage"' not in index


@pytest.mark.parametrize(("uncoded", "is_notable"), [(1, False), (10, True)])
def test_visits_without_a_code_are_mentioned_when_notable(network, uncoded, is_notable):
    with desk_at(network, QUIET) as desk:
        feeds = [replace(feed, coded_visits=30, uncoded_visits=uncoded) for feed in desk.situation.feeds]
        desk.situation = replace(desk.situation, feeds=feeds)
        assert ("of visits have neither a usable code" in desk.pages()["index"]) == is_notable


def test_hospitals_are_ordered_by_what_needs_action(pages):
    rows = re.findall(
        r"\((\w)\) (Missing|Rejected|Empty|Partial|In order) (\S+)", text_of(section(pages["quality"], "hospitals"))
    )
    assert rows == [
        ("B", "Missing", "–"),
        ("C", "Rejected", "–"),
        ("E", "Empty", "–"),
        ("D", "Partial", "3"),
        ("A", "In order", "150"),
    ]


def test_the_row_balance_adds_up(network, pages):
    assert "faulty.csv 28 0 13 15" in text_of(section(pages["quality"], "balance"))
    with desk_at(network) as desk:
        total = quality_page.build_quality_page(desk.workspace, desk.situation, desk.words).total
    assert total.received == total.counted + total.superseded + total.quarantined > 10_000


def test_the_list_of_files_is_capped_and_keeps_the_faulty_ones(network, monkeypatch):
    monkeypatch.setattr(quality_page, "MOST_FILES", 3)
    with desk_at(network) as desk:
        balance = text_of(section(desk.pages()["quality"], "balance"))
    assert "3 of 4 recent files" in balance
    assert "history.csv" not in balance


def test_findings_give_the_rule_in_words_with_ranges_of_lines(pages):
    findings = text_of(section(pages["quality"], "findings"))
    assert "The date is empty or is not a date." in findings
    assert "faulty.csv lines 2–4, 6, 8, 10, 12, 14, 16, 18 and 5 more; column admit_date" in findings
    assert f"C/{LAST}.csv the whole file" in findings


def test_a_finding_outlives_its_rule(network, tmp_path):
    root = shutil.copytree(network, tmp_path / "copy")
    with Workspace(root).opened() as db:
        finding = {
            "delivery_id": 1,
            "line": 7,
            "rule": "gone",
            "severity": "info",
            "effect": "none",
            "step": "validate",
        }
        db.insert("core_findings", [finding])
    with desk_at(root) as desk:
        assert "The rule gone was broken" in desk.pages()["quality"]


def test_register_warnings_leave_out_the_machines_path(network, pages):
    assert "hospitals.csv, line 3" in section(pages["quality"], "register")
    assert not any(str(network) in page for page in pages.values())


def test_sensitivity_shows_the_saturday_rule_with_its_warning(pages):
    text = text_of(pages["sensitivity"])
    for words in ("Do not choose thresholds", "rewards weekends", "Every Saturday", "ears_c1", "★ 0."):
        assert words in text
    assert re.search(r"\d\.\d\d / \d\.\d\d", text)


def test_the_best_is_shared_by_equals_and_is_never_the_saturday_rule():
    a, b, c, saturday = (
        MethodCurves(name, False, {"all": Curve(auc, 9, {}, [])})
        for name, auc in (("a", 0.7), ("b", 0.6), ("c", 0.7), ("saturday", 0.9))
    )
    assert SyndromeCurves("ili", ["all"], [a, b, c], saturday).best("all") == ["a", "c"]


def test_an_empty_workspace_says_so(empty):
    with desk_at(empty) as desk:
        pages = desk.pages()
    assert "This day could not be assessed." in pages["index"]
    assert "No feed has arrived" in pages["quality"]
    assert "too little history" in pages["sensitivity"]


def test_no_patient_value_is_published(pages):
    assert [value for value in PATIENT_VALUES for page in pages.values() if value in page] == []


def test_text_from_feeds_stays_text(marked_up):
    with desk_at(marked_up) as desk:
        for page in desk.pages().values():
            assert MARKUP in text_of(page)
            assert "<img" not in page
            assert "<b>silent" not in page


def test_every_page_is_translated_and_marked_as_simulated(network, pages):
    assert not any("Simulated" in page for page in pages.values())
    with desk_at(network, language="zh-TW", simulated=True) as desk:
        chinese = desk.pages()
    for page in chinese.values():
        assert '<html lang="zh-TW">' in page
        assert "<title>【模擬資料】" in page
        assert "由模型翻譯" in page
    assert "台北區" in chinese["index"]
    assert "日期空白或不是日期" in chinese["quality"]


def test_both_gaps_of_the_new_york_data_are_evident(shared, tmp_path):
    pipeline = Pipeline(tmp_path, "generic")
    shutil.copy(shared / "data" / "nyc_daily_counts.csv", tmp_path / "inbox")
    pipeline.run("2020-03-05")
    with desk_at(tmp_path, "2020-03-05") as desk:
        index = desk.pages()["index"]
    for period in ("2019-07-31 to 2019-08-06", "2020-01-01 to 2020-01-28"):
        assert period in section(index, "missing")
        assert f"No data: {period}" in section(index, "series")


def test_the_other_language_stands_beside_each_page(network):
    for language, other, name in (("zh-TW", "en", "English"), ("en", "zh-TW", "中文")):
        with desk_at(network, QUIET, language=language) as desk:
            pages, folder = desk.pages(), desk.workspace.pages_of(desk.situation.date)
        assert {path.name for path in folder.glob("*.*.html")} == {f"{page}.{other}.html" for page in pages}
        assert f'href="index.{other}.html" lang="{other}">{name}<' in pages["index"]
        assert f'href="quality.{other}.html"' in (folder / f"index.{other}.html").read_text("utf-8")


def test_the_past_days_are_linked_with_their_verdicts(network):
    (network / "published" / "2024-13-45").mkdir(parents=True, exist_ok=True)
    (network / "published" / "2024-13-45" / "index.html").write_text("not ours")
    for date in (LAST, IN_GAP, QUIET):
        with desk_at(network, date) as desk:
            desk.pages()
    index = (network / "published" / "index.html").read_text("utf-8")
    links = {date: verdict for verdict, date in re.findall(r'class="day (\w+)" href="([\d-]+)/index.html"', index)}
    assert links.items() >= {LAST: "alert", QUIET: "no_alert", IN_GAP: "not_assessed"}.items()
    assert "2024-13-45" not in index
    assert "Latest report: Monday 20 May 2024" in index
