"""Who is told what, once."""

import datetime as dt
from email import message_from_bytes, policy

import pytest

from tests.pipeline import NOW
from tocsin.mail.notices import post_notices, post_report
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

    def write(gap):
        subjects.append(f"{gap.hospital_id} {gap.status} {gap.first_date.day}-{gap.last_date.day}")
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
    assert notify(two, 4, "AB") == []
    assert notify(two, 5, "A") == ["B missing 5-5"]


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
    assert [message["To"] for message in outbox(pipeline)] == ["engineers@example.org"]
    assert notify(pipeline, 4, "ABCDE") == ["F missing 2-4"]


def test_managers_hear_again_only_if_the_news_has_changed(generic):
    updates = []

    def report():
        situation = generic.run("2024-03-31")
        space = Workspace(generic.root)
        with space.opened():
            return post_report(space, situation, lambda update: updates.append(update) or Content("s", "t", "h"), NOW)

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
