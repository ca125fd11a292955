"""Who is told what, once."""

import datetime as dt
from email import message_from_bytes, policy

import pytest

from tests.pipeline import NOW, Pipeline
from tocsin.mail.gaps import post_notices
from tocsin.mail.notices import post_report
from tocsin.mail.outbox import Content, Letter, post
from tocsin.workspace import Workspace

HEADER = "hospital_id,admit_date,icd_1"


def notify(pipeline, day, sent=""):
    """Run a day of March 2024 on which the hospitals `sent` deliver. Returns the new notices' subjects."""
    date = dt.date(2024, 3, day)
    if sent:
        pipeline.deliver(f"{day}{sent}.csv", HEADER, *(f"{hospital},{date},487.1" for hospital in sent))
    pipeline.load(date)
    subjects = []

    def write(gap, language):
        news = gap.status if gap.stage == "notice" else gap.stage
        subjects.append(f"{gap.hospital_id} {news} {gap.first_date.day}-{gap.last_date.day}")
        return Content(subjects[-1], "text", "<p>text</p>")

    space = Workspace(pipeline.root)
    with space.opened():
        assert post_notices(space, date, write, NOW) == len(subjects)
    return subjects


def outbox(pipeline):
    paths = sorted((pipeline.root / "outbox").iterdir())
    return [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]


@pytest.fixture
def two(pipeline):
    pipeline.register("A,Alpha,,a@example.org,,", "B,Beta,,b@example.org,,")
    return pipeline


def test_a_gap_gets_one_notice_to_the_hospital_and_the_quality_officers(two):
    assert notify(two, 1, "AB") == []
    assert notify(two, 2, "A") == ["B missing 2-2"]
    assert notify(two, 2) == []
    assert notify(two, 3, "A") == []
    assert [message["To"] for message in outbox(two)] == ["b@example.org, quality@example.org"]


def test_a_gap_that_is_partly_filled_is_no_news_but_a_new_gap_is(two):
    notify(two, 1, "A")
    notify(two, 2, "A")
    two.deliver("late.csv", HEADER, "B,2024-03-01,487.1")
    assert notify(two, 3, "A") == []
    assert notify(two, 4, "AB") == ["B recovery 2-3"]
    assert notify(two, 5, "A") == ["B missing 5-5"]


def test_an_empty_and_a_missing_feed_are_both_notified_and_a_true_zero_is_not(pipeline):
    pipeline.register("A,,,,,", "B,,,,,", "C,,,,,")
    pipeline.deliver("A/feed.csv", HEADER)
    pipeline.deliver("C/feed.csv", HEADER, *["C,2024-03-01,873.0"] * 50)
    assert notify(pipeline, 1) == ["A empty 1-1", "B missing 1-1"]
    zeros = pipeline.table("counts", ["hospital"]).query("syndrome == 'ili_rods' and region == 'all'")
    assert zeros[["hospital_id", "count"]].values.tolist() == [["C", 0]]


def test_a_gap_on_a_day_without_a_run_is_reported_by_the_next(two):
    notify(two, 1, "AB")
    two.deliver("2.csv", HEADER, "A,2024-03-02,487.1")
    assert notify(two, 3, "AB") == ["B missing 2-2"]


def test_gaps_that_ended_before_the_first_run_get_no_notice(two):
    two.deliver("history.csv", HEADER, "A,2024-03-01,487.1", "B,2024-03-01,487.1")
    two.deliver("B/2024-03-09.csv", HEADER)
    assert notify(two, 9, "A") == ["B empty 2-9"]


def test_when_nearly_every_feed_is_missing_the_engineers_are_told_and_no_hospital(pipeline):
    pipeline.register(*(f"{name},,,{name}@example.org,," for name in "ABCDEF"))
    notify(pipeline, 1, "ABCDEF")
    assert notify(pipeline, 2, "A") == ["None missing 2-2"]
    assert notify(pipeline, 3) == []
    assert notify(pipeline, 5) == ["None reminder 2-5"]
    assert [message["To"] for message in outbox(pipeline)] == ["engineers@example.org"] * 2
    assert notify(pipeline, 6, "ABCDE") == ["F missing 2-6", "None recovery 2-5"]


def test_a_lasting_gap_is_followed_up_on_schedule_and_each_message_goes_once(two):
    two.set("feeds", "remind_after_days = [2, 3, 9]")
    two.set("feeds", "escalate_after_days = 5")
    days = [(1, "A"), (2, "A"), (3, "A"), (3, ""), (7, "A"), (8, "AB"), (8, ""), (3, ""), (9, "AB")]
    two.deliver("between.csv", HEADER, *(f"A,2024-03-0{number},487.1" for number in (4, 5, 6)))
    said = [subject for number, sent in days for subject in notify(two, number, sent)]
    assert said == ["B missing 1-1", "B reminder 1-3", "B escalation 1-7", "B recovery 1-7"]
    assert [message["Cc"] for message in outbox(two)] == [None, None, "managers@example.org", None]


def test_a_file_that_arrives_by_noon_ends_the_gap_and_is_late(two):
    assert notify(two, 1, "A") == ["B missing 1-1"]
    assert notify(two, 1, "B") == ["B recovery 1-1"]
    assert notify(two, 2, "AB") == []
    assert two.findings() == [("1B.csv", 2, "day_late")]


def test_a_waiver_stops_the_notices_until_it_ends(two):
    (two.root / "waivers.csv").write_text("rule,hospital_id,until,reason\nfeed_gap,B,2024-03-01,Moving house\n")
    assert notify(two, 1, "A") == []
    assert two.statuses("2024-03-01")["B"] == "missing"
    assert notify(two, 2, "A") == ["B missing 1-2"]


def test_a_skipped_run_is_reported_and_a_backfill_neither_differs_nor_writes_again(two, tmp_path):
    daily = Pipeline(tmp_path / "daily")
    daily.register("A,Alpha,,,,", "B,Beta,,,,")
    for number in (1, 2, 3):
        notify(daily, number, "AB")
    notify(two, 1, "AB")
    assert notify(two, 3, "AB") == ["A missing 2-2", "B missing 2-2"]
    for _ in range(2):
        two.deliver("2AB.csv", HEADER, "A,2024-03-02,487.1", "B,2024-03-02,487.1")
        two.load("2024-03-03", first="2024-03-01")
        assert notify(two, 3) == []
        assert all(two.table(name).equals(daily.table(name)) for name in ("counts", "feeds", "findings"))


def test_managers_hear_again_only_if_the_news_has_changed(generic):
    updates = []

    def write(situation, is_update, language, region):
        updates.append(is_update)
        return Content("s", "t", "h")

    def report():
        situation = generic.run("2024-03-31")
        space = Workspace(generic.root)
        with space.opened():
            return post_report(space, situation, write, NOW)

    header = "date,region,syndrome,count"
    generic.deliver("1.csv", header, *(f"2024-03-{day:02},Hill,flu,{9 + day % 3}" for day in range(1, 32)))
    assert (report(), report()) == (1, 0)
    generic.deliver("2.csv", header, "2024-03-31,Hill,flu,11")
    assert report() == 0
    generic.deliver("3.csv", header, "2024-03-31,Hill,flu,90")
    assert (report(), report()) == (1, 0)
    assert updates == [False, True]
    assert len({message["Message-ID"] for message in outbox(generic)}) == 2


@pytest.mark.parametrize("name", ["院\r\nBcc: x@example.org", "=?utf-8?q?=0D=0ABcc:_x@example.org?=", "../../up"])
def test_a_name_from_a_feed_stays_text_in_headers_and_file_names(pipeline, name):
    space = Workspace(pipeline.root)
    with space.opened():
        post(space, Letter("notice", dt.date(2024, 3, 1), name, Content(name, name, name), ["a@example.org"]), NOW)
    (message,) = outbox(pipeline)
    assert message["Bcc"] is None
    assert "".join(message["Subject"].split()) == "".join(name.split())
