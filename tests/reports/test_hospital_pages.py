import datetime as dt
import re
import shutil
from urllib.parse import unquote

import numpy as np
import pytest

from tests.pipeline import Pipeline, day
from tests.reports.conftest import HEADER, visits
from tests.reports.reading import LAST, MARKUP, PATIENT_VALUES, desk_at, section, text_of
from tests.reports.test_browser import browser, overflow, tab  # noqa: F401
from tests.reports.test_hospital_notes import body, tell
from tocsin.quality.waivers import Waiver
from tocsin.reports.hospital_curves import Curves
from tocsin.reports.hospital_feedback import Ledger
from tocsin.reports.hospital_files import name_files
from tocsin.reports.hospital_notes import tell_of_week
from tocsin.reports.hospital_pages import publish_hospitals
from tocsin.reports.hospital_peers import Measure, read_standings
from tocsin.reports.pages import publish
from tocsin.settings import SmallCountSettings
from tocsin.workspace import Workspace

ODD = f"../{MARKUP}"
NAMES = {"A": "Alpha", "B": "Beta", "C": "Gamma", "D": "Delta", "E": "Epsilon", "F": "Zeta"}
# Visits with influenza, of 20 a day. D has one on each Wednesday.
FLU = {"A": 2, "B": 4, "C": 8, "D": 0, "E": 10}


def quoted(text):
    return '"' + text.replace('"', '""') + '"'


def usual_day(hospital, date):
    ill = FLU[hospital] or int(date.weekday() == 2)
    return visits(hospital, date, ill) + visits(hospital, date, 20, "800.1")[ill:]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A, B and C share a region, as do D and E. On the last day E is silent and F's file is binary.

    All send in one file. The hospital with the odd id sends ten visits on the last day, with markup in each complaint.
    """
    pipeline = Pipeline(tmp_path_factory.mktemp("hospitals"))
    counties = dict.fromkeys("ABCF", "Taipei") | dict.fromkeys("DE", "Tainan")
    pipeline.register(
        *(f"{each},{name},{counties[each]},{each}@example.org,," for each, name in NAMES.items()),
        f"{quoted(ODD)},{quoted('=1+1' + chr(10) + MARKUP)},,,{LAST},",
    )
    pipeline.set("mail", 'languages = { C = "zh-TW" }')
    lines = []
    for date in (day(LAST) - dt.timedelta(ago) for ago in range(1, 17)):
        lines += [line for each in FLU for line in usual_day(each, date)]
    pipeline.deliver("2024-05-19.csv", HEADER, *lines)
    last = [
        *visits("A", "never", 1),
        *visits("B", "never", 2),
        *(line for each in "ABCD" for line in usual_day(each, day(LAST))),
        *visits("A", LAST, 3),
        *visits("D", LAST, 1, "bad-code"),
        *(f"{quoted(ODD)},{n},{LAST},,,487.1,<script>private-complaint" for n in range(10)),
        *visits(quoted(ODD), "never", 1),
    ]
    pipeline.deliver(f"{MARKUP}\n{LAST}.csv", HEADER, *last)
    pipeline.deliver(f"F/{LAST}.csv", bytes(range(256)) * 4)
    Workspace(pipeline.root).waivers.add(Waiver("date_unreadable", "B", day("2024-06-30"), "As agreed with Alpha"))
    pipeline.run(LAST)
    return pipeline.root


def read_pages(root, date=LAST, **settings):
    with desk_at(root, date, **settings) as desk:
        publish_hospitals(desk.workspace, day(date))
        folder = desk.workspace.pages_of(day(date)) / "hospitals"
    return {path.stem: path.read_text("utf-8") for path in folder.iterdir()}


@pytest.fixture(scope="module")
def pages(root):
    return read_pages(root)


def compare(root, hospital_id, **settings):
    with desk_at(root, **settings) as desk:
        comparison = Curves(desk.workspace, day(LAST)).compare(hospital_id)
    return comparison.pool, next(curve for curve in comparison.curves if curve.syndrome == "ili_rods")


def test_each_hospital_has_its_verdict_in_its_language(pages):
    verdicts = {name: text_of(re.search("<h1.*</h1>", pages[name])[0]) for name in NAMES}
    assert verdicts == {
        "A": "Accepted with warnings",
        "B": "Accepted",
        "C": "已接受",
        "D": "Accepted with warnings",
        "E": "Not received",
        "F": "Rejected",
    }


def test_a_page_names_no_other_hospital_no_patient_value_and_no_other_page(pages):
    for own in NAMES:
        assert [each for each, name in NAMES.items() if name in pages[own]] == [own]
    for page in pages.values():
        assert [value for value in PATIENT_VALUES if value in text_of(page)] == []
        assert re.findall(r'(?:href|src)="([^"]*)"', page) == ["data:,"]
        assert len(page.encode()) < 25_000


def test_a_shared_file_shows_only_the_hospitals_own_lines_and_rows(pages):
    problems = text_of(section(pages["A"], "problems"))
    assert f"1 finding · the rows are kept, but not counted · first seen {LAST}" in problems
    assert problems.endswith(f"{LAST}.csv line 2; column admit_date")
    balance = "Received 24 284 = Counted 20 280 + Merged, replaced or duplicate 3 3 + Quarantined 1 1"
    assert text_of(section(pages["A"], "balance")).endswith(balance)


def test_waived_findings_stand_apart(pages):
    assert "admit_date" not in section(pages["B"], "problems")
    assert re.search("Waived until 2024-06-30 .* lines 3–4", text_of(section(pages["B"], "waived")))


def test_the_hospitals_balances_add_up_to_the_files(tmp_path):
    pipeline = Pipeline(tmp_path)
    pipeline.register("A,,,,,", "B,,,,,")
    rows = [*visits("A", LAST, 3), *visits("A", LAST, 1), *visits("A", "never", 1), "A,broken"]
    pipeline.deliver("A/first.csv", HEADER, *rows)
    pipeline.deliver("A/copy.csv", HEADER, *rows)
    for count in (7, 9):
        pipeline.deliver(f"{count}.csv", "date,hospital_id,region,syndrome,count", f"{LAST},B,east,ili_rods,{count}")
    pipeline.load(LAST)
    with desk_at(tmp_path) as desk:
        ledger = Ledger(desk.workspace, day(LAST), 14)
        balances = [ledger.feedback(each, desk.words).balance for each in "AB"]
    assert [(each.received, each.counted, each.quarantined) for each in balances] == [(12, 3, 2), (2, 1, 0)]
    assert sum(map(sum, pipeline.balance().values())) == 14


def test_measures_stand_beside_the_peers_median_and_a_target(pages):
    assert "Days that came on time ▼ 94% 100% 95%" in text_of(section(pages["E"], "measures"))
    assert "Visits with a sex ▼ 0% 0% 80%" in text_of(section(pages["A"], "measures"))


def test_delays_are_compared_within_a_level_that_has_enough_hospitals(tmp_path):
    pipeline = Pipeline(tmp_path)
    levels, prompt = dict.fromkeys("ABC", "district") | dict.fromkeys("DE", "centre"), {"A": 1, "B": 2, "C": 3}
    (tmp_path / "hospitals.csv").write_text("hospital_id,level\n" + "".join(f"{a},{b}\n" for a, b in levels.items()))
    lines = [
        f"{each},{n},2024-05-18 08:00,487.1,2024-05-{18 if n < prompt.get(each, 4) else 20} 09:00"
        for each in levels
        for n in range(4)
    ]
    update = "A,0,2024-05-18 08:00,487.1,2024-05-20 09:00"
    pipeline.deliver("feed.csv", "hospital_id,visit_id,admit_date,icd_1,updated_at", *lines, update)
    pipeline.load(LAST)
    with desk_at(tmp_path) as desk:
        standings = read_standings(desk.workspace, day(LAST))
    assert standings["A"].measures[-1] == Measure("visits_on_time", 0.25, 0.625, 0.8)
    assert (standings["A"].is_by_level, standings["D"].is_by_level) == (True, False)


def test_a_curve_stands_beside_the_rest_of_its_region(root):
    pool, curve = compare(root, "A")
    assert (pool, curve.count, curve.own[-1], curve.others[-1]) == ("region", 14, 0.1, 0.3)
    assert np.isnan(curve.own[:-3]).all()


def test_one_other_hospital_is_never_the_rest(root, pages):
    pool, curve = compare(root, "D")
    assert (pool, curve.others[-1]) == ("all", 0.3)
    assert "Too few other hospitals report in your region" in pages["D"]


@pytest.mark.parametrize("sizes", [{"A": 30, "B": 30}, {"A": 30, "B": 30, "C": 1}])
def test_nothing_is_pooled_that_is_as_good_as_one_hospitals(tmp_path, sizes):
    pipeline = Pipeline(tmp_path)
    pipeline.deliver("feed.csv", HEADER, *(line for each in sizes for line in visits(each, "2024-05-15", sizes[each])))
    pipeline.load(LAST)
    pool, curve = compare(tmp_path, "A")
    assert pool == "none"
    assert np.isnan(curve.others).all()
    has_peers = "too few" not in section(read_pages(tmp_path)["A"], "measures")
    assert has_peers == (len(sizes) > 2)


def test_a_small_count_has_no_share_and_no_point(root, pages):
    _, curve = compare(root, "D")
    assert np.isnan(curve.own[-2:]).all()
    assert curve.hidden_up_to[-1] == 4 / 140
    assert "(RODS) Visits in the last whole week: <5 · others 30.0%" in text_of(pages["D"])
    shown = read_pages(root, hide_up_to=SmallCountSettings(hospitals=0))["D"]
    assert "(RODS) Visits in the last whole week: 1 · 0.7% · others 30.0%" in text_of(shown)
    _, curve = compare(root, "A", hide_up_to=SmallCountSettings(hospitals=90))
    assert curve.are_others_hidden
    assert np.isnan(curve.others).all()


def test_the_weekly_note_hides_the_same_count(root, tmp_path):
    pipeline = Pipeline(tmp_path / "copy")
    shutil.copytree(root, pipeline.root, dirs_exist_ok=True)
    note = tell(pipeline, LAST, tell_of_week)["D@example.org"]
    assert "Influenza-like illness (RODS) | <5 | hidden | 30.0%" in body(note)


def test_a_past_days_page_shows_nothing_later(root):
    page = read_pages(root, "2024-05-15")["A"]
    assert max(re.findall(r"\d{4}-\d\d-\d\d", page)) == "2024-05-15"


def test_only_an_ordinary_id_is_a_files_name():
    ordinary = ["H001", "0101090517", "a_b-c", "台大"]
    odd = [
        "h1",
        "H1",
        "../x",
        "a/b",
        "a\\b",
        "a.b",
        "a b",
        ".",
        "..",
        "",
        "-x",
        "NUL",
        "x\n",
        MARKUP,
        "x" * 999,
        "x" * 998,
    ]
    files = name_files(ordinary + odd)
    assert [files[each] for each in ordinary] == [f"{each}.html" for each in ordinary]
    assert all(re.fullmatch(r"\w[\w-]{0,39}~[0-9a-f]{16}\.html", files[each]) for each in odd)
    assert len({name.lower() for name in files.values()}) == len(files)


def test_markup_stays_text_and_a_stale_page_goes(root, pages):
    (page,) = (page for name, page in pages.items() if name not in NAMES)
    assert f"=1+1 {MARKUP} ({ODD})" in text_of(page)
    assert f"{MARKUP} {LAST}.csv" in text_of(page)
    assert not re.search("<img|<script", page)
    (root / "published" / LAST / "hospitals" / "gone.html").touch()
    assert read_pages(root) == pages


@pytest.mark.browser
def test_the_quality_page_leads_to_pages_that_load_alone_and_fit_any_screen(root, tab):  # noqa: F811
    complaints, requests = [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(error.message))
    tab.on("request", lambda request: requests.append(request.url))
    read_pages(root)
    with desk_at(root) as desk:
        publish(desk.workspace, desk.situation)
    folder = root / "published" / LAST
    tab.goto((folder / "quality.html").as_uri())
    assert [overflow(tab, width) for width in (360, 1280)] == [0, 0]
    links = tab.eval_on_selector_all("#hospitals a", "links => links.map(link => [link.textContent, link.href])")
    assert [name for name, _ in links[:2]] == ["Epsilon (E)", "Zeta (F)"]
    assert len(links) == 7
    for name, url in links:
        tab.goto(url)
        assert tab.inner_text(".who").replace("（", " (").replace("）", ")") == name
        assert [overflow(tab, width) for width in (360, 900, 1280)] == [0, 0, 0], unquote(url)
    assert complaints == []
    assert requests == [(folder / "quality.html").as_uri(), *(url for _, url in links)]
