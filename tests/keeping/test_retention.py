import datetime as dt
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.command import tocsin
from tests.keeping.killing import is_killed_at
from tests.keeping.mornings import (
    HEADER,
    files_with,
    finish,
    flu_as_of,
    rebuild,
    run,
    snapshot,
    visit,
    workbook,
    zipped,
)
from tests.keeping.test_rebuild import clone
from tests.pipeline import NOW, Pipeline, day
from tocsin.reports.hospital_pages import publish_hospitals
from tocsin.workspace import Workspace

OLD, EDGE, TODAY = "2024-01-31", "2024-02-01", "2024-03-01"
SECRET = "Ж9Ω"  # too short and rare for DuckDB to compress out of sight
COUNTS = "date,hospital_id,region,syndrome,count"
MIXED = [HEADER, visit("A", OLD, 1, complaint=SECRET), visit("X", OLD, 1, complaint=SECRET), visit("A", EDGE, 1)]
MIXED += [visit("X", TODAY, 1)]


@pytest.fixture(scope="module")
def unpurged(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("retention") / "workspace")
    pipeline.register("A,,,,,", "B,,,,,", "C,,,,,")
    pipeline.deliver("mixed.csv", *MIXED)
    pipeline.deliver("copy.csv", *MIXED)
    pipeline.deliver("counts.csv", COUNTS, f"{OLD},C,east,ili_rods,7")
    old, recent = [HEADER, visit("A", OLD, 2, county=SECRET)], [COUNTS, f"{TODAY},C,east,ili_rods,3"]
    pipeline.deliver("parts.zip", zipped(old=old, recent=recent))
    pipeline.deliver(f"A/{OLD}.csv", "no,known,columns", f"a,b,{SECRET}")
    pipeline.deliver(f"B/{OLD}.csv", HEADER, visit("B", "never", 1, complaint=SECRET), visit("B", "2062-01-01", 2))
    pipeline.deliver("recent.csv", HEADER, visit("A", TODAY, 1))
    sheets = workbook(counts=[COUNTS, f"{OLD},C,east,enterovirus,2"], cases=["name,illness", f"{SECRET},flu"])
    pipeline.deliver(f"{OLD}.xlsx", sheets)
    run(pipeline, TODAY)
    pipeline.deliver("parts.zip", zipped(recent=recent, old=old))  # other bytes, but no new delivery
    pipeline.load(TODAY)
    shutil.copy(pipeline.root / "warehouse.duckdb", pipeline.root / "warehouse.duckdb.format-0")
    pipeline.set("retention", "visit_days = 30")
    return pipeline


@pytest.fixture
def purged(unpurged, tmp_path):
    pipeline = clone(unpurged, tmp_path / "workspace")
    finish(pipeline, TODAY)
    return pipeline


def as_it_is_and_rebuilt(pipeline):
    yield
    done = rebuild(pipeline)
    assert (done.code, "Warning" in done.err) == (0, False)
    yield


def archived(pipeline):
    return sorted(path.name[13:] for path in (pipeline.root / "archive").rglob("*") if path.is_file())


def test_old_visits_leave_every_file_and_all_else_stays(unpurged, purged):
    assert files_with(unpurged, SECRET) == {"archive", "ledger", "warehouse.duckdb", "warehouse.duckdb.format-0"}
    for _ in as_it_is_and_rebuilt(purged):
        assert files_with(purged, SECRET) == set()
        assert archived(purged) == ["counts.csv", "recent.csv"]
        assert snapshot(purged) == snapshot(unpurged)
        assert flu_as_of(purged, "2024-03-02") == {OLD: 9, EDGE: 1, TODAY: 4}
        with Workspace(purged.root).opened() as db:
            assert [str(date) for (date,) in db.execute("SELECT DISTINCT date FROM raw_visit_rows ORDER BY 1")] == [
                EDGE,
                TODAY,
            ]
            assert len(db.execute(f"FROM core_day_summaries WHERE date = '{OLD}'")) == 2


def test_an_id_that_is_no_hospitals_goes_with_its_last_row(pipeline):
    pipeline.register("A,,,,,")
    pipeline.set("retention", "visit_days = 30")
    strays = [visit(SECRET, OLD, 1, code="bad"), visit("X", OLD, 1), visit("X", TODAY, 1)]
    pipeline.deliver("a.csv", HEADER, *strays, visit("A", OLD, 1, code="bad"), visit("A", TODAY, 1))
    run(pipeline, TODAY)
    for _ in as_it_is_and_rebuilt(pipeline):
        assert files_with(pipeline, SECRET) == set()
        owners = pipeline.table("findings").dropna(subset="line").fillna("")
        assert dict(zip(owners["line"], owners["hospital_id"], strict=True)) == {2: "", 3: "X", 4: "X", 5: "A"}
        assert pipeline.balance() == {"a.csv": (2, 0, 0, 0, 3)}


def test_a_late_or_resent_delivery_neither_wipes_nor_doubles_a_purged_day(purged):
    before = purged.balance()
    purged.deliver("mixed.csv", *MIXED)
    purged.deliver("renamed.csv", *MIXED)
    purged.deliver("late.csv", HEADER, visit("A", OLD, 1, complaint=SECRET), visit("B", OLD, 1), visit("A", EDGE, 1))
    purged.deliver("no-ids.csv", "hospital_id,admit_date,icd_1", f"A,{OLD},873.0")
    purged.deliver("revised.csv", COUNTS, f"{OLD},C,east,ili_rods,10")
    run(purged, TODAY)
    for _ in as_it_is_and_rebuilt(purged):
        assert purged.counts("ili_rods") == {OLD: 2 + 1 + 10, EDGE: 1, TODAY: 4}
        assert purged.balance() == before | {
            "counts.csv": (0, 0, 1, 0, 0),
            "renamed.csv": (0, 0, 0, 4, 0),
            "late.csv": (1, 1, 0, 0, 1),
            "no-ids.csv": (0, 0, 0, 0, 1),
            "revised.csv": (1, 0, 0, 0, 0),
        }
        assert [found[:2] for found in purged.findings() if found[2] == "day_purged"] == [
            ("late.csv", 2),
            ("no-ids.csv", 2),
        ]
        assert files_with(purged, SECRET) == set()
        assert flu_as_of(purged, "2024-03-02")[OLD] == 9


def test_new_definitions_reach_only_the_visits_that_are_left(purged):
    tocsin("customize", "profile", "-w", purged.root)
    with (purged.root / "profiles" / "taiwan" / "profile.toml").open("a", encoding="utf-8") as profile:
        profile.write('\n[syndromes.novel]\nnames = { en = "Novel" }\nicd9 = ["487.1"]\n')
    purged.register("A,,,,,", "B,,,,,", "C,,,,,", "X,,,,,")
    run(purged, TODAY)
    for _ in as_it_is_and_rebuilt(purged):
        assert purged.counts("novel") == {EDGE: 1, TODAY: 2}
        assert purged.counts("ili_rods") == {OLD: 9, EDGE: 1, TODAY: 5}
        assert purged.balance()["mixed.csv"] == (3, 0, 0, 0, 1)
    assert "novel" not in tocsin("export", "counts", "--as-of", "2024-03-02", "-w", purged.root).out
    rows = tocsin("export", "counts", "--as-of", "2024-03-03", "-w", purged.root).table
    assert set(rows.query("syndrome == 'novel'")["date"]) == {EDGE, TODAY}


def test_quality_commands_say_what_was_purged(purged):
    before = snapshot(purged)
    visits = tocsin("quality", "visits", "ili_rods", "--date", OLD, "-w", purged.root)
    assert (len(visits.table), "Another 2 are counted" in visits.err, "Warning" in visits.err) == (0, True, False)
    shown = tocsin("quality", "show", "hospital_unknown", "-w", purged.root)
    assert (list(shown.table["line"]), "Without their cells: 2" in shown.err) == ([3, 5], True)
    assert "retention has purged their files" in tocsin("quality", "reprocess", "--all", "-w", purged.root).err
    assert snapshot(purged) == before


def test_a_purged_days_hospital_page_shows_no_balance_rather_than_zeros(purged):
    space = Workspace(purged.root)
    with space.opened():
        for date, has_balance in ((OLD, False), (TODAY, True)):
            publish_hospitals(space, day(date))
            page = (space.pages_of(day(date)) / "hospitals" / "A.html").read_text()
            assert ('id="balance"' in page) == has_balance


def test_neither_a_mistyped_run_date_nor_a_wrong_clock_purges_anything_recent(pipeline):
    pipeline.set("retention", "visit_days = 30")
    pipeline.deliver("old.csv", HEADER, *(visit("A", OLD, number) for number in range(20)))
    pipeline.deliver("new.csv", HEADER, *(visit("A", EDGE, number) for number in range(20)))
    pipeline.deliver("last.csv", HEADER, *(visit("A", TODAY, number) for number in range(20)))
    pipeline.deliver("typo.csv", HEADER, visit("A", "2024-05-01", 1))
    pipeline.load("2024-05-30")
    for now in (NOW, NOW.replace(year=2042)):
        (warning,) = finish(pipeline, "2042-05-30", now)
        assert f"counts back from {TODAY}" in warning
        assert archived(pipeline) == ["last.csv", "new.csv", "typo.csv"]


def test_a_feed_that_has_shrunk_is_not_measured_against_its_purged_days(pipeline):
    pipeline.set("retention", "visit_days = 30")
    busy = [visit("A", "2023-12-01", number) for number in range(100)]
    pipeline.deliver("old.csv", HEADER, *busy, *(visit("A", OLD, number) for number in range(10)))
    run(pipeline, OLD)
    pipeline.deliver("new.csv", HEADER, visit("A", TODAY, 1))
    pipeline.load(TODAY)
    assert (finish(pipeline, TODAY), archived(pipeline)) == ([], ["new.csv"])


def test_a_kill_at_any_step_loses_no_count_even_if_the_warehouse_is_lost_too(unpurged, tmp_path):
    expected = snapshot(unpurged)
    for step in (0, 3, 8, 9, 10, 11):
        killed = clone(unpurged, tmp_path / str(step))
        if not is_killed_at(step, lambda: finish(killed, TODAY)):  # noqa: B023
            break
        if step in (0, 3):
            assert rebuild(killed).code == 0
        finish(killed, TODAY)
        assert (snapshot(killed), files_with(killed, SECRET)) == (expected, set())
    assert step >= 10


days = st.sampled_from([-32, -31, -30, -29, -1]).map(lambda ago: dt.date(2024, 3, 2) + dt.timedelta(ago))
rows = st.tuples(st.sampled_from("AB"), days, st.integers(1, 2), st.sampled_from(["487.1", "074.3", ""]))
files = st.tuples(st.sampled_from(["ids", "no ids", "counts", "zip"]), st.lists(rows, min_size=2, max_size=6))


def write(kind, lines):
    if kind == "counts":
        return [COUNTS, *(f"{date},{hospital},east,ili_rods,{number}" for hospital, date, number, _ in lines)]
    if kind == "no ids":
        return ["hospital_id,admit_date,icd_1", *(f"{hospital},{date},{code}" for hospital, date, _, code in lines)]
    if kind == "zip":
        return [zipped(a=write("ids", lines[:1]), b=write("ids", lines[1:]))]
    return [HEADER, *(visit(*line) for line in lines)]


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.lists(files, min_size=3, max_size=5), st.data())
def test_a_purge_and_then_a_rebuild_leave_every_export_as_it_was(sent, data):
    with tempfile.TemporaryDirectory() as folder:
        pipeline = Pipeline(Path(folder))
        pipeline.set("retention", "visit_days = 30")
        for date in ("2024-02-29", TODAY):
            for number in data.draw(st.lists(st.integers(0, len(sent) - 1), min_size=2, max_size=4, unique=True)):
                pipeline.deliver(f"{number}{data.draw(st.sampled_from('ab'))}", *write(*sent[number]))
            pipeline.load(date)
            before = snapshot(pipeline)
            finish(pipeline, date)
            assert snapshot(pipeline) == before
        first_morning = flu_as_of(pipeline, TODAY)
        assert rebuild(pipeline).code == 0
        assert (snapshot(pipeline), flu_as_of(pipeline, TODAY)) == (before, first_morning)
        pipeline.balance()
