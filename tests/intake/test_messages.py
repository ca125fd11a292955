"""HL7."""

import datetime as dt

import pytest

import tocsin
from tests.intake.forms import as_zip, cells, message, read, rules


def test_a_message_becomes_a_row():
    feed = read(
        message(
            "V1",
            "202403011630+0000",
            "OBX|1|NM|21612-7^^LN||18|mo^month^UCUM",
            "OBX|2|CWE|8661-1^^LN||^^^^^^^^fever \\T\\ cough",
            "OBX|3|NM|11289-6^^LN||101.2|[degF]^^UCUM",
            "DG1|1||V0181^^I9CDX",
            "DG1|2||V0181^^I10C",
            at="2024030117+0000",
            sex="F",
            county="臺北市",
        ).encode("cp950")
    )
    assert {name: column[0] for name, column in cells(feed).items()} == {
        "hospital_id": "A",
        "visit_id": "V1",
        "date": "2024-03-02",
        "sex": "F",
        "age": "1.0",
        "county": "臺北市",
        "codes": "9:V0181 10:V0181 ",
        "chief_complaint": "fever & cough",
        "has_fever": "True",
        "delay_minutes": "30.0",
        "updated_second": str(dt.datetime(2024, 3, 2, 1, tzinfo=dt.UTC).timestamp()),
    }
    assert feed.faults == []


@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n"])
@pytest.mark.parametrize("frame", ["{}", "\x0b{}\x1c\r"])
def test_line_endings_and_framing_change_nothing(ending, frame):
    feed = read("".join(frame.format(message(name).replace("\r", ending)) for name in ("V1", "V2")))
    assert (feed.rows["visit_id"].tolist(), feed.faults) == (["V1", "V2"], [])


def test_a_stray_backslash_or_line_break_loses_no_text_and_logs_none(caplog):
    feed = read(message("V1", "20240301", "OBX|1|TX|8661-1||nausea\\vomiting\\ and\nfever"))
    assert (feed.rows["chief_complaint"].tolist(), caplog.text) == (["nausea\\vomiting\\ and fever"], "")


def test_other_and_broken_messages_are_set_aside_by_line():
    no_visit = message().partition("PV1")[0]
    feed = read(message(event="A11") + no_visit + message().replace("|P|", "|T|") + message("V2"))
    assert rules(feed) == [("message_unsupported", 1), ("message_broken", 5), ("message_unsupported", 8)]
    assert (feed.rows["line"].tolist(), feed.rows_received) == ([12], 4)


@pytest.mark.parametrize(("trailer", "line"), [("", 1), ("BTS|2\r", 6)])
def test_a_batch_that_is_cut_short_says_so(trailer, line):
    feed = read("BHS|^~\\&\r" + message() + trailer)
    assert (rules(feed), feed.rows_received) == ([("batch_incomplete", line)], 1)


def test_updates_in_later_files_merge_into_one_visit(pipeline):
    pipeline.deliver("1.hl7", message().encode())
    pipeline.deliver(
        "2.hl7", message("V1", "202403010830", "DG1|1||4871^^I9CDX", event="A08", county="臺北市").encode()
    )
    pipeline.deliver("3.hl7", message(event="A03", at="202403021000").encode())
    pipeline.load("2024-03-01")
    assert pipeline.counts("ili_rods", "taipei") == {"2024-03-01": 1}
    assert [fates[:2] for fates in pipeline.balance().values()] == [(1, 0), (0, 1), (0, 1)]


def test_nists_nine_messages_are_three_visits(shared, tmp_path):
    files = {path.name: path.read_bytes() for path in sorted((shared / "data/hl7").glob("*.txt"))}
    (tmp_path / "nist.zip").write_bytes(as_zip(files))
    checked = tocsin.check(tmp_path / "nist.zip")
    assert checked.balance == {"received": 9, "counted": 3, "merged": 6, "replaced": 0, "quarantined": 0}
    ili = checked.counts.query("region == 'all' and syndrome == 'ili_rods'")
    assert ili.set_index(ili["date"].dt.date)["count"][dt.date(2010, 2, 20)] == 1
    first = cells(read(files["TestGroup_1_TestCase_1_TestStep_1.txt"]))
    assert (first["hospital_id"], first["age"], first["codes"]) == (["1231231234"], ["0.0"], ["9:4871 9:38053 "])


@pytest.mark.parametrize("step", [1, -1])
def test_updates_merge_by_their_own_times_in_whatever_order_they_arrive(pipeline, step):
    updates = [("20240301100010", "A084"), ("20240301020050+0000", "J111")]
    for at, code in updates[::step]:
        pipeline.deliver(f"{code}.hl7", message("V1", "202403010900", f"DG1|1||{code}^^I10C", at=at).encode())
        pipeline.load("2024-03-01")
    assert (pipeline.counts("ili_rods"), pipeline.counts("gi_rods")) == ({"2024-03-01": 1}, {"2024-03-01": 0})


def test_updates_merge_by_arrival_where_their_times_settle_nothing(pipeline):
    noon = "2024-03-01 12:00"
    times = [(noon, noon), (noon, ""), (noon, "2024-03-01"), (noon, "2023-03-01 12:00"), ("2042-03-01 12:00", noon)]
    rows = [
        f"A,{visit},2024-03-01 09:00,{at},{code}"
        for visit, pair in enumerate(times)
        for at, code in zip(pair, ("A08.4", "J11.1"), strict=True)
    ]
    pipeline.deliver("a.csv", "hospital_id,visit_id,admit_date,updated_at,icd_1", *rows)
    pipeline.load("2024-03-01")
    assert pipeline.counts("ili_rods") == {"2024-03-01": len(times)}
