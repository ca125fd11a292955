import datetime as dt
from email import message_from_bytes, policy

import pytest

from tests.pipeline import NOW, Pipeline, day
from tests.reports.conftest import HEADER, visits
from tests.reports.reading import LAST, MARKUP, PATIENT_VALUES, text_of
from tocsin.quality.waivers import Waiver
from tocsin.reports.hospital_notes import tell_of_errors, tell_of_week
from tocsin.workspace import Workspace

NEXT = "2024-05-21"


@pytest.fixture
def pipeline(tmp_path):
    """C has no address, and D has closed."""
    pipeline = Pipeline(tmp_path)
    pipeline.register(
        "A,Alpha,Taipei,a@example.org,,",
        "B,Beta,Taipei,b@example.org,,",
        "C,Gamma,Taipei,,,",
        "D,Delta,Taipei,d@example.org,,2020-01-01",
    )
    return pipeline


def send_day(pipeline, date, *faulty, name=None):
    sound = [line for hospital in "ABC" for line in visits(hospital, date, 3)]
    pipeline.deliver(name or f"{date}.csv", HEADER, *sound, *(visits(each, "never", 1)[0] for each in faulty))


def tell(pipeline, date, teller=tell_of_errors):
    """The end of a run. Returns the new messages by address; without a teller, it is a backfill's."""
    pipeline.load(date)
    space = Workspace(pipeline.root)
    before = set(space.outbox.iterdir())
    with space.opened() as db:
        if not teller:
            db.run("note_errors_told")
        posted = teller(space, day(date), NOW) if teller else 0
    new = [
        message_from_bytes(path.read_bytes(), policy=policy.default) for path in set(space.outbox.iterdir()) - before
    ]
    assert posted == len(new)
    return {message["To"]: message for message in new}


def body(message, form="plain"):
    return message.get_body([form]).get_content()


def test_a_hospital_is_told_once_of_each_error_in_its_own_rows(pipeline):
    send_day(pipeline, LAST, "A", "C", "A")
    notes = tell(pipeline, LAST)
    assert list(notes) == ["a@example.org"]
    assert notes["a@example.org"]["Subject"] == f"Errors to fix: Alpha (A), {LAST}"
    assert f"{LAST}.csv · lines 11, 13; column admit_date" in body(notes["a@example.org"])
    assert tell(pipeline, LAST) == {}

    send_day(pipeline, LAST, "A", "C", "A")
    send_day(pipeline, NEXT, "A")
    text = body(tell(pipeline, NEXT)["a@example.org"])
    assert f"{NEXT}.csv · line 11" in text
    assert f"1 finding · the rows are kept, but not counted · first seen {LAST}" in text
    assert f"{LAST}.csv" not in text


def test_a_backfills_errors_are_never_told_and_a_noon_checks_are(pipeline):
    send_day(pipeline, LAST, "A")
    tell(pipeline, LAST, teller=None)
    send_day(pipeline, NEXT, "B")
    pipeline.load(NEXT)
    assert list(tell(pipeline, NEXT)) == ["b@example.org"]


def test_old_files_warnings_and_waived_errors_bring_no_note(pipeline):
    send_day(pipeline, "2024-04-01", "A")
    send_day(pipeline, LAST, "B")
    pipeline.deliver("codes.csv", HEADER, *visits("A", LAST, 1, "bad-code"))
    Workspace(pipeline.root).waivers.add(Waiver("date_unreadable", "B", day(LAST), "known"))
    assert tell(pipeline, LAST) == {}


@pytest.mark.parametrize(("waivers", "told"), [([], []), (["feed_gap"], ["a@example.org"])])
def test_a_rejected_day_is_left_to_its_notice_unless_there_is_none(pipeline, waivers, told):
    pipeline.deliver(f"A/{LAST}.csv", HEADER, *visits("A", "never", 2))
    for rule in waivers:
        Workspace(pipeline.root).waivers.add(Waiver(rule, "A", day(LAST), "known"))
    assert list(tell(pipeline, LAST)) == told


def test_each_active_hospital_with_an_address_gets_one_summary_a_week(pipeline):
    pipeline.set("mail", 'languages = { B = "zh-TW" }')
    send_day(pipeline, day(LAST) - dt.timedelta(2))
    send_day(pipeline, LAST, "A")
    notes = tell(pipeline, LAST, tell_of_week)
    assert set(notes) == {"a@example.org", "b@example.org"}
    assert notes["a@example.org"]["Subject"] == f"Alpha (A), week to {LAST}: 2 of 3 days in order"
    text = body(notes["a@example.org"])
    assert "7 received = 6 counted + 0 merged, replaced or duplicate + 1 quarantined" in text
    assert "2024-05-19 | Missing | – | 3" in text
    assert "Days that came on time | ▼ 67% | 67% | 95%" in text
    assert "still wanted in full: 2024-05-19" in text
    assert "由模型翻譯" in body(notes["b@example.org"])
    assert not [
        word for word in ("Beta", "Gamma", *PATIENT_VALUES) if word in text + body(notes["a@example.org"], "html")
    ]
    assert tell(pipeline, LAST, tell_of_week) == tell(pipeline, NEXT, tell_of_week) == {}
    assert len(tell(pipeline, "2024-05-27", tell_of_week)) == 2


@pytest.mark.parametrize("teller", [tell_of_errors, tell_of_week])
def test_markup_and_line_breaks_in_a_note_stay_text(pipeline, teller):
    pipeline.register('A,"' + MARKUP.replace('"', '""') + '\nBcc: x@example.org",Taipei,a@example.org,,')
    send_day(pipeline, LAST, "A", name=f"=1+1{MARKUP}\n.csv")
    note = tell(pipeline, LAST, teller)["a@example.org"]
    assert note["Bcc"] is None
    assert MARKUP in note["Subject"]
    assert f"=1+1{MARKUP} .csv" in text_of(body(note, "html"))
    assert "<img" not in body(note, "html")
