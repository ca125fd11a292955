"""What each manager gets: their region and language, daily and weekly, with small counts hidden."""

import datetime as dt
import re
from dataclasses import replace
from email import message_from_bytes, policy
from functools import partial

import numpy as np
import pytest

from tests.pipeline import NOW, Pipeline
from tests.reports.reading import text_of
from tocsin.errors import UsageError
from tocsin.mail.gaps import post_notices
from tocsin.mail.notices import last_day_of_digest, post_digest, post_report
from tocsin.reports.messages import write_digest, write_notice, write_report
from tocsin.warehouse.situation import read_situation
from tocsin.workspace import Workspace

COUNTIES = {"A": "花蓮縣", "B": "臺北市", "C": "臺南市", "D": "臺中市"}
DATES = [dt.date(2024, 3, 1) + dt.timedelta(number) for number in range(80)]
USUAL = np.random.default_rng(3).poisson(30, (len(DATES), len(COUNTIES)))
REGIONS = '{ "east@x.org" = "東區", "EAST2@x.org" = "East", "south@x.org" = "south", "lost@x.org" = "Atlantis" }'


def send(pipeline, days, hospitals="ABCD", **counts):
    lines = [
        f"{DATES[day]},{name},{COUNTIES[name]},red_eye,{counts.get(name, USUAL[day, at])}"
        for day in days
        for at, name in enumerate(COUNTIES)
        if name in hospitals
    ]
    pipeline.deliver(f"{len(list(pipeline.root.rglob('*.csv')))}.csv", "date,hospital_id,region,syndrome,count", *lines)


def new_mail(pipeline, post):
    """The messages that `post` writes, by their first recipient's name."""
    space = Workspace(pipeline.root)
    before = set(space.outbox.iterdir())
    with space.opened():
        post(space)
    paths = set(space.outbox.iterdir()) - before
    messages = [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]
    return {message["To"].partition("@")[0]: message for message in messages}


def morning(pipeline, day):
    situation = pipeline.run(DATES[day])
    return new_mail(pipeline, lambda space: post_report(space, situation, partial(write_report, space), NOW))


def digest(pipeline, day):
    def post(space):
        week = [read_situation(space.db, space.profile, date, 0.8) for date in DATES[day - 6 : day + 1]]
        post_digest(space, week[-1], partial(write_digest, space, week), NOW)

    return new_mail(pipeline, post)


def words(message):
    parts = [part for part in message.walk() if part.get_content_maintype() == "text"]
    texts = [
        text_of(each.get_content()) if each.get_content_subtype() == "html" else each.get_content() for each in parts
    ]
    return " ".join([message["Subject"], *texts])


@pytest.fixture
def staffed(pipeline):
    names = ("chief", "deputy", "zh", "east", "east2", "south", "lost")
    pipeline.set("mail", f"managers = {[f'{name}@x.org' for name in names]}")
    pipeline.set("mail", f"regions = {REGIONS}")
    pipeline.set("mail", 'languages = { "zh@x.org" = "zh-TW" }')
    pipeline.register(*(f"{name},Hospital{name},{county},{name}@x.org,," for name, county in COUNTIES.items()))
    send(pipeline, range(70))
    return pipeline


def test_each_manager_gets_their_region_in_their_language(staffed):
    send(staffed, [70], "ACD", A=177)
    mail = morning(staffed, 70)
    assert {message["To"] for message in mail.values()} == {
        "chief@x.org, deputy@x.org",
        "zh@x.org",
        "east@x.org, east2@x.org",
        "south@x.org",
        "lost@x.org",
    }
    assert "1 new alert (3/4 hospitals" in mail["chief"]["Subject"]
    assert "1 項新警示" in mail["zh"]["Subject"]
    assert mail["east"]["Subject"] == f"ED surveillance {DATES[70]}, East: 1 new alert (1/1 hospital, 100% of data)"
    assert mail["south"]["Subject"] == f"ED surveillance {DATES[70]}, South: no alert (1/1 hospital, 100% of data)"
    assert "Atlantis: not assessed" in mail["lost"]["Subject"]
    assert "177 visits" in words(mail["east"])
    assert not re.search("177|East|Taipei|Hospital[AB]|All regions|every region", words(mail["south"]))
    assert morning(staffed, 70) == {}


def test_an_update_and_its_correction_go_only_to_those_whom_they_concern(staffed):
    send(staffed, [70], A=177)
    morning(staffed, 70)
    send(staffed, [70])
    mail = morning(staffed, 70)
    assert set(mail) == {"chief", "zh", "east"}
    assert all("Withdrawn" in words(mail[name]) for name in ("chief", "east"))
    assert "撤回" in words(mail["zh"])


def test_a_widespread_alert_gives_a_region_its_own_numbers_start_and_correction(staffed):
    send(staffed, [70], A=177, B=188, D=199)
    assert "South: no alert" in morning(staffed, 70)["south"]["Subject"]
    send(staffed, [71], A=177, B=188, C=166, D=199)
    mail = morning(staffed, 71)
    assert "1 ongoing alert" in mail["chief"]["Subject"]
    assert "South: 1 new alert" in mail["south"]["Subject"]
    assert "Red eye, South, with 166 visits" in words(mail["south"])
    assert not re.search("177|188|199|730|East|Taipei|Central", words(mail["south"]))
    send(staffed, [71], "C")
    mail = morning(staffed, 71)
    assert set(mail) == {"south"}
    assert f"no longer supports the alert for Red eye, South, on {DATES[71]}" in words(mail["south"])


def test_one_quiet_day_is_no_all_clear_and_a_region_without_data_hears_of_no_end(staffed):
    send(staffed, [70], A=177, B=188, C=166, D=199)
    send(staffed, range(71, 80), "BCD", B=20, C=20, D=20)
    send(staffed, [71], "A", A=20)
    mail = morning(staffed, 71)
    for name in ("chief", "east"):
        assert "no alert; 1 earlier alert still open" in mail[name]["Subject"]
        assert "Still open: Red eye" in words(mail[name])
        assert "Past its peak" not in words(mail[name])
    staffed.run(DATES[79])
    space = Workspace(staffed.root)
    with space.opened() as db:
        last = read_situation(db, space.profile, DATES[79], 0.8)
        ended = replace(last, easing=[replace(alert, stage="ended") for alert in last.easing])
        assert "Closed, with too little data" in write_report(space, ended, False, "en", "east").text


def test_small_counts_are_hidden_and_no_chart_tells_them_apart(staffed, monkeypatch):
    monkeypatch.setenv("TOCSIN_HIDE_UP_TO__MANAGERS", "9")
    send(staffed, [70], A=177, C=7)
    mail = morning(staffed, 70)
    assert "Red eye: <10" in words(mail["south"])
    contents = []
    for small, other in ((6, 32), (8, 30)):
        send(staffed, [69], A=small, B=other)
        situation, space = staffed.run(DATES[70]), Workspace(staffed.root)
        with space.opened():
            contents.append(write_report(space, situation, False, "en", "east"))
    assert contents[0].images
    assert contents[0].images == contents[1].images


def test_the_digest_covers_exactly_seven_days_and_goes_once_a_week(staffed):
    send(staffed, [70], A=177)
    send(staffed, range(71, 79), "ABD")
    staffed.run(DATES[78])
    mail = digest(staffed, 71)
    assert set(mail) == {"chief", "zh", "east", "south", "lost"}
    assert "week of 2024-05-05 to 2024-05-11: 1 alert" in mail["chief"]["Subject"]
    assert f"Red eye: {USUAL[65:72, 0].sum() - USUAL[70, 0] + 177}" in words(mail["east"])
    assert "Still open · 1 day in alert" in words(mail["east"])
    assert "South: 1 day not fully assessed" in mail["south"]["Subject"]
    assert f"Red eye: {USUAL[65:71, 2].sum()} (6 of 7 days)" in words(mail["south"])
    assert digest(staffed, 71) == digest(staffed, 70) == {}
    assert "South: not assessed (0% of data)" in digest(staffed, 78)["south"]["Subject"]


@pytest.mark.parametrize(("profile", "last"), [("taiwan", "2024-06-01"), ("generic", "2024-05-26")])
def test_the_digest_is_of_the_last_whole_week_once_it_has_been_run(tmp_path, profile, last):
    pipeline = Pipeline(tmp_path, profile)
    space = Workspace(pipeline.root)
    with space.opened(), pytest.raises(UsageError, match=f"tocsin run --date {last}"):
        last_day_of_digest(space, None, NOW)
    pipeline.load(last)
    with space.opened():
        assert str(last_day_of_digest(space, None, NOW)) == last


def test_notices_follow_each_readers_language_and_an_escalation_stays_in_its_region(staffed):
    staffed.set("mail", 'hospital_language = "zh-TW"')
    staffed.set("feeds", "escalate_after_days = 1")

    def notices(day):
        send(staffed, [day], "BCD")
        staffed.load(DATES[day])

        def post(space):
            situation = read_situation(space.db, space.profile, DATES[day], 0.8)
            post_notices(space, DATES[day], partial(write_notice, space, situation), NOW)

        return new_mail(staffed, post)

    mail = notices(70)
    assert {name: "Feed missing" in message["Subject"] for name, message in mail.items()} == {
        "A": False,
        "quality": True,
    }
    mail = notices(71)
    assert (mail["A"]["Cc"], mail["quality"]["Cc"]) == (
        "zh@x.org",
        "chief@x.org, deputy@x.org, east@x.org, east2@x.org",
    )
    assert notices(71) == {}


def test_a_region_for_an_address_that_is_no_managers_is_refused(pipeline):
    pipeline.set("mail", 'regions = { "manager@example.org" = "east" }')
    with pytest.raises(UsageError, match=r"manager@example\.org, who is not in managers"):
        Workspace(pipeline.root)
