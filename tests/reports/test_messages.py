import csv
import re
from dataclasses import replace
from email import message_from_bytes, policy

import pytest

from tests.pipeline import NOW, day
from tests.reports.reading import IN_GAP, LAST, MARKUP, PATIENT_VALUES, QUIET, desk_at, text_of
from tocsin.mail.gaps import Gap
from tocsin.mail.outbox import Letter, post
from tocsin.reports.messages import write_notice, write_report
from tocsin.settings import SmallCountSettings
from tocsin.warehouse.situation import SeriesDay
from tocsin.workspace import Workspace

NAMES = {"A": "Alpha", "B": "Beta", "C": "Gamma", "D": "Delta", "E": "Epsilon"}


def report(root, date=LAST, is_update=False, **settings):
    with desk_at(root, date, **settings) as desk:
        return write_report(desk.workspace, desk.situation, is_update)


def notice(root, hospital_id, status="missing", first=LAST, last_good="2024-05-19", **settings):
    with desk_at(root, **settings) as desk:
        gap = Gap(hospital_id, day(first), day(LAST), status, last_good and day(last_good))
        return write_notice(desk.workspace, desk.situation, gap)


def both_parts(content):
    return " ".join(content.text.split()), text_of(content.html)


def test_the_report_gives_verdict_coverage_and_charts(network):
    content = report(network)
    assert re.fullmatch(
        rf"ED surveillance {LAST}: .*\d ongoing alerts? \(1/5 hospitals, 2\d% of data\)", content.subject
    )
    assert re.findall(r'src="cid:([^"]+)"[^>]* alt="[^"]+"', content.html) == list(content.images) != []
    assert all(png.startswith(b"\x89PNG") for png in content.images.values())
    for part in both_parts(content):
        assert part.index("Beta (B)") < part.index("visits against")
        assert "No data: East" in part
        assert "not a confirmed outbreak" in part
        assert not re.search("cusum|ears_|score", part)
        assert not any(value in part for value in PATIENT_VALUES)


def test_a_quiet_day_has_a_report_too(network):
    content = report(network, QUIET)
    assert content.subject == f"ED surveillance {QUIET}: no alert (5/5 hospitals, 100% of data)"
    assert content.images == {}


@pytest.mark.parametrize(("workspace", "date"), [("network", IN_GAP), ("empty", LAST)])
def test_a_day_without_data_is_never_no_alert(request, workspace, date):
    content = report(request.getfixturevalue(workspace), date)
    assert "not assessed" in content.subject
    assert not re.search("no alert|nothing unusual", content.subject + content.text + content.html, flags=re.I)


def test_a_partly_assessed_day_says_what_was_left_out(network):
    with desk_at(network, QUIET) as desk:
        failed = SeriesDay("east", "red_eye", "not_assessed", 1, "detector_error", count=0)
        situation = replace(desk.situation, series=desk.situation.series | {("east", "red_eye"): failed})
        content = write_report(desk.workspace, situation, False)
    assert "1 of 32 series not assessed" in content.subject
    assert "the calculation failed" in content.text
    assert "Not assessed: East" in content.text


def test_an_update_says_that_it_is_one(network):
    content = report(network, QUIET, is_update=True)
    assert content.subject.startswith("Updated: ")
    assert all("replaces the earlier report" in part for part in both_parts(content))


def flooded(root, name, language, regions=10, syndromes=50):
    """The report of a day on which every series is an alert of its own."""
    regions, syndromes = [f"{name}{n}" for n in range(regions)], [f"{n}{name}" for n in range(syndromes)]
    series = {(region, name): SeriesDay(region, name, "alert", 1, count=19) for region in regions for name in syndromes}
    with desk_at(root, hide_up_to=SmallCountSettings(managers=0)) as desk:
        (real,) = desk.situation.alerts
        alerts = [
            replace(real, region=region, syndrome=name, regions=regions, syndromes=syndromes, new_regions=regions)
            for region, name in list(series)[3:]
        ]
        situation = replace(
            desk.situation,
            regions=desk.situation.regions + regions,
            syndromes=desk.situation.syndromes + syndromes,
            series=desk.situation.series | series,
            alerts=[real] * 3 + alerts,
            easing=[replace(alert, stage="ended") for alert in alerts],
        )
        return write_report(desk.workspace, situation, False, language)


@pytest.mark.parametrize(
    ("name", "language", "is_whole"),
    [("Somewhere", "en", True), ("區域", "zh-TW", True), ("區" * 300, "zh-TW", False), ("<&>" * 99, "en", False)],
)
def test_five_hundred_alerts_make_a_message_under_80_kb_with_the_list_attached(
    network, pipeline, name, language, is_whole
):
    content = flooded(network, name, language)
    space = Workspace(pipeline.root)
    with space.opened():
        post(space, Letter("report", day(LAST), "1", content, [f"manager{n}@example.org" for n in range(50)]), NOW)
    (path,) = space.outbox.iterdir()
    assert path.stat().st_size < 80_000
    (attached,) = message_from_bytes(path.read_bytes(), policy=policy.default).iter_attachments()
    rows = list(csv.reader(attached.get_content().splitlines()))[1:]
    assert attached.get_content().startswith("\ufeff")
    assert content.images
    assert all(re.search(r"49[57] (more alerts|項警示)", part) for part in both_parts(content))
    if is_whole:
        assert {int(row[1]) for row in rows} == set(range(1, 501))
    else:
        assert all(re.search(f"(first|前) {len(rows)} ", part) for part in both_parts(content))


def test_the_attachment_stays_text_in_a_spreadsheet(network):
    (table,) = flooded(network, '=HYPERLINK("x")\r\n,@', "en", regions=2, syndromes=5).tables.values()
    cells = [cell for row in csv.reader(table.splitlines()) for cell in row]
    assert '\'=HYPERLINK("x") ,@1' in cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_the_report_has_trends_levels_and_a_week_of_coverage(network):
    assert "Trend: No clear change · Level: As in past weeks" in report(network, QUIET).text
    assert "Trend: Not assessed · Level: Not assessed" in report(network, IN_GAP).text
    days = re.findall(r"(?m)^2024-05-(\d\d)  (\d+)%  (\d)/5 hospitals", report(network).text)
    assert days[:5] == [(str(number), "100", "5") for number in range(14, 19)]
    assert [(number, in_order) for number, _, in_order in days[5:]] == [("19", "4"), ("20", "1")]
    assert f"{days[-1][1]}% of data" in report(network).subject


def test_a_notice_hides_a_small_count_unless_told_not_to(network):
    assert "Partial; 3 visits" in notice(network, "D", "partial", hide_up_to=SmallCountSettings(hospitals=0)).text


@pytest.mark.parametrize(
    ("hospital_id", "status", "says"),
    [
        ("B", "missing", "We have no emergency visits"),
        ("C", "rejected", "The file is binary, not text."),
        ("D", "partial", "Partial; <5 visits; usually about 30 visits"),
        ("E", "empty", "The file has a header but no rows."),
    ],
)
def test_a_notice_says_what_is_wrong_with_that_hospital_alone(network, hospital_id, status, says):
    content = notice(network, hospital_id, status)
    assert content.subject == f"Feed {status}: {NAMES[hospital_id]} ({hospital_id}), {LAST}"
    others = [name for other, name in NAMES.items() if other != hospital_id]
    for part in both_parts(content):
        assert says in part
        assert re.search(r"Last good day:? 2024-05-19 Usual share:? (4|5)\d% of the visits in (East|South)", part)
        assert "quality@example.org" in part
        assert not any(text in part for text in [*others, *PATIENT_VALUES, "faulty.csv"])
        assert ("binary" in part) == (status == "rejected")


def test_a_notice_gives_the_whole_period(network):
    assert "2024-05-19 to 2024-05-20 (2 days)" in notice(network, "B", first="2024-05-19").text


def test_a_feed_that_names_no_hospital_is_called_so(empty):
    content = notice(empty, "unnamed", last_good=None)
    assert "Unnamed source" in content.subject
    assert "no hospital has been told" in content.text
    assert "Last good day: None so far" in content.text


def test_an_outage_points_to_the_receiving_side(network):
    with desk_at(network, IN_GAP) as desk:
        content = write_notice(
            desk.workspace, desk.situation, Gap(None, day("2024-03-10"), day(IN_GAP), "missing", None)
        )
    assert content.subject == "Nearly every feed is missing: 2024-03-10 to 2024-03-11"
    assert all("receiving side" in part and "5 of 5" in part for part in both_parts(content))


def test_text_from_feeds_stays_text_on_one_line(marked_up):
    for content in (report(marked_up), notice(marked_up, "<b>silent")):
        assert all(MARKUP in part for part in both_parts(content))
        assert "<img src=x" not in content.html
        assert "<b>silent" not in content.html
        assert "\n" not in content.subject
        assert "\nBcc" not in content.text


@pytest.mark.parametrize(("language", "mark"), [("en", "Simulated"), ("zh-TW", "模擬資料")])
def test_simulated_data_is_marked_everywhere(network, language, mark):
    settings = {"language": language, "simulated": True}
    for content in (report(network, QUIET, **settings), notice(network, "C", "rejected", **settings)):
        assert content.subject[1:].startswith(mark)
        assert content.text.startswith(mark)
        assert mark in text_of(content.html.partition("<body")[2])
