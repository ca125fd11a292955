"""The quality officer's commands."""

import gzip
import io
import shutil
import zipfile

import pytest

from tests.command import tocsin
from tests.pipeline import Pipeline
from tests.reports.reading import MARKUP, desk_at, section, text_of

HEADER = "hospital_id,visit_id,admit_date,age,icd_1"
DAY = "2024-03-01"


def quality(pipeline, *arguments):
    return tocsin("quality", *arguments, "-w", pipeline.root)


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("faulty"))
    pipeline.deliver("a.csv", "Title", HEADER, f"A,1,{DAY},150,487.1", "A,2,someday,5,487.1", "A,3,cut short")
    pipeline.deliver("b.csv.gz", gzip.compress(f"{HEADER}\nB,1,{DAY},4,487.1\nB,2,{DAY},200,487.1\n".encode()))
    pipeline.load(DAY)
    return pipeline


def test_findings_are_grouped_and_filtered(faulty):
    listed = quality(faulty, "list").table
    assert listed["severity"].tolist() == ["error", "error", "warning", "warning", "info"]
    assert listed[["problem", "effect", "fix"]].notna().all(axis=None)
    assert quality(faulty, "list", "--hospital", "B").table["rule"].tolist() == ["age_range"]
    assert quality(faulty, "list", "--from", "2024-03-02").table.empty


def test_offending_rows_are_shown_as_they_were_sent(faulty):
    assert quality(faulty, "show", "age_range").out.splitlines() == [
        f"file,line,column,{HEADER}",
        f"b.csv.gz,3,age,B,2,{DAY},200,487.1",
        f"a.csv,3,age,A,1,{DAY},150,487.1",
    ]
    assert quality(faulty, "show", "date_unreadable").table["admit_date"].tolist() == ["someday"]
    assert quality(faulty, "show", "line_broken").table["text"].tolist() == ["A,3,cut short"]


def test_a_waiver_silences_until_it_ends_and_changes_nothing(faulty):
    before = [faulty.table(name) for name in ("counts", "findings")]
    waived = quality(faulty, "waive", "age_range", "--hospital", "B", "--until", "2999-01-01", "--reason", MARKUP)
    assert waived.code == 0, waived.err
    assert quality(faulty, "list", "--rule", "age_range").table["hospital_id"].tolist() == ["A"]
    assert quality(faulty, "list", "--hospital", "B", "--waived").table["waived_until"].tolist() == ["2999-01-01"]
    with desk_at(faulty.root, DAY) as desk:
        page = desk.pages()["quality"]
    findings = text_of(section(page, "findings"))
    assert f"Waived for B until 2999-01-01: {MARKUP} b.csv.gz" in findings
    assert "Warning The age is outside" in findings
    assert MARKUP not in page
    assert all(old.equals(faulty.table(name)) for old, name in zip(before, ("counts", "findings"), strict=True))
    assert quality(faulty, "unwaive", "age_range", "--hospital", "B").code == 0
    assert quality(faulty, "waivers").table.empty
    (faulty.root / "waivers.csv").write_text("rule,hospital_id,until,reason\nage_range,,2024-03-01,Ended\n")
    assert len(quality(faulty, "list", "--rule", "age_range").table) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show age_rang", "Did you mean age_range?"),
        ("waive age_range --until 2020-01-01 --reason old", "would waive nothing"),
        ("waive age_range --until 2999-01-01 --reason typo --hospital Z", "No hospital has the id"),
        ("unwaive sex_unknown", "has no waiver"),
        (f"visits flu --date {DAY}", "ili_rods"),
        (f"visits ili_rods --date {DAY} --region west", "no region"),
    ],
)
def test_a_wrong_call_is_explained(faulty, arguments, message):
    result = quality(faulty, *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_a_waiver_that_cannot_be_read_is_named_and_never_overwritten(pipeline):
    text = "rule,hospital_id,until,reason\nage_range,,next week,Soon\n"
    (pipeline.root / "waivers.csv").write_text(text)
    result = quality(pipeline, "waive", "sex_unknown", "--until", "2999-01-01", "--reason", "Known")
    assert (result.code, (pipeline.root / "waivers.csv").read_text()) == (2, text)
    assert "waivers.csv, line 2" in result.err


def test_reprocessing_applies_mended_settings_and_undoes_no_later_update(pipeline):
    pipeline.deliver("1.csv", HEADER, "A,1,01/03/2024,5,487.1", "A,2,01/03/2024,5,487.1")
    pipeline.deliver("2.csv", HEADER, f"A,1,{DAY},5,873.0")
    pipeline.deliver("3.csv", "hospital_id,seen_when,icd_1", f"B,{DAY},487.1")
    pipeline.deliver("4.csv", bytes(range(256)))
    pipeline.load("2024-03-02")
    pipeline.set("intake", 'date_order = "dmy"')
    pipeline.set("intake", 'aliases = { admit_date = ["seen_when"] }')
    result = quality(pipeline, "reprocess")
    assert "Quarantined rows: 2 before, 0 now. Rejected files: 2 before, 1 now." in result.err
    assert pipeline.counts("ili_rods") == {DAY: 2}
    assert pipeline.statuses(DAY) == {"A": "ok", "B": "ok"}
    assert quality(pipeline, "reprocess", "--all").code == 0
    assert pipeline.table("deliveries")["file"].tolist() == ["1.csv", "2.csv", "3.csv", "4.csv"]
    assert pipeline.counts("ili_rods") == {DAY: 2}


def test_members_of_a_zip_are_shown_and_reprocessed_and_a_lost_archive_loses_no_row(pipeline):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in "ABC":
            archive.writestr(f"{name}.csv", f"{HEADER}\n{name},1,01/03/2024,5,487.1\n")
    pipeline.deliver("week.zip", packed.getvalue())
    pipeline.load(DAY)
    assert quality(pipeline, "show", "date_ambiguous").table["hospital_id"].tolist() == ["C", "B", "A"]
    pipeline.set("intake", 'date_order = "dmy"')
    quality(pipeline, "reprocess")
    assert (pipeline.counts("ili_rods"), len(pipeline.balance())) == ({DAY: 3}, 3)
    shutil.rmtree(pipeline.root / "archive")
    assert "left as it is" in quality(pipeline, "reprocess", "--all").err
    assert pipeline.counts("ili_rods") == {DAY: 3}


def test_the_visits_behind_a_count_are_listed_with_their_lines(pipeline):
    rows = [
        f"A,V1,{DAY},5,",
        f'A,V1,{DAY},,"487.0,487.1"',
        f"A,V1,{DAY},,",
        f"A,V2,{DAY},9,487.1",
        f"A,V3,{DAY},9,873.0",
    ]
    for name in ("a.csv", "again.csv"):
        pipeline.deliver(name, HEADER, *rows)
    pipeline.load(DAY)
    result = quality(pipeline, "visits", "ili_rods", "--date", DAY)
    assert result.table[["visit_id", "age", "sources"]].values.tolist() == [
        ["V1", 5, "a.csv:2; a.csv:3; a.csv:4"],
        ["V2", 9, "a.csv:5"],
    ]
    assert pipeline.counts("ili_rods") == {DAY: 2}
    assert "Warning" not in result.err
    assert quality(pipeline, "visits", "ili_rods", "--date", DAY, "--region", "east").table.empty
