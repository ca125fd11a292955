import copy
import datetime as dt
import shutil
from functools import cache
from itertools import count

import pytest

from tests.command import tocsin
from tests.keeping.killing import is_killed_at
from tests.keeping.mornings import HEADER, finish, flu_as_of, rebuild, run, snapshot, visit, zipped
from tests.pipeline import NOW, Pipeline, day
from tocsin.errors import UsageError
from tocsin.intake import decoding, limits
from tocsin.keeping.future import refuse_far_ahead
from tocsin.mail.outbox import Content, Letter, post
from tocsin.workspace import Workspace

EVERYTHING = ("deliveries", "feeds", "findings", "alerts", "events", "detections")
NO_IDS = "hospital_id,admit_date,icd_1"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    pipeline = Pipeline(tmp_path_factory.mktemp("rebuild") / "it's [a]=b")
    month = [visit("A", f"2024-02-{date:02}", n) for date in range(1, 30) for n in range(5 + date % 3)]
    pipeline.deliver("z.csv", HEADER, *month, visit("A", "never", 1))
    pipeline.deliver("y.csv", NO_IDS, "B,2024-02-29,487.1", "B,2024-02-29,487.1")
    pipeline.run("2024-02-29")
    finish(pipeline, "2024-02-29")
    # Neither names nor the archive's digests give this order.
    pipeline.deliver("x.csv", NO_IDS, "B,2024-02-29,487.1")
    pipeline.deliver("again.csv", NO_IDS, "B,2024-02-29,487.1", "B,2024-02-29,487.1")
    outbreak = [visit("A", "2024-03-01", number) for number in range(60)]
    pipeline.deliver("week.zip", zipped(a=[HEADER, *outbreak], b=[HEADER, visit("A", "2024-03-01", 1, "873.0")]))
    pipeline.deliver("B/2024-03-01.csv", b"")
    pipeline.deliver(f"{'long' * 20}.csv", "date,hospital_id,region,syndrome,count", "2024-03-01,C,east,ili_rods,7")
    pipeline.run("2024-03-01")
    space = Workspace(pipeline.root)
    with space.opened() as db:
        post(space, Letter("report", day("2024-03-01"), "all", Content("s", "t", "h"), ["a@example.org"]), NOW)
        db.run("note_awaited", dates=[day("2024-03-01")], hospital_id="B", date=day("2024-03-01"))
        db.run("note_notified", date=day("2024-03-01"))
    finish(pipeline, "2024-03-01")
    assert len(pipeline.table("alerts"))
    return pipeline


def clone(pipeline, root):
    twin = copy.copy(pipeline)
    twin.root = shutil.copytree(pipeline.root, root, symlinks=True)
    return twin


@pytest.fixture
def filled(original, tmp_path):
    return clone(original, tmp_path / original.root.name)


@cache
def exports(original, *tables):
    return snapshot(original, *tables)


def records(pipeline):
    with Workspace(pipeline.root).opened(read_only=True) as db:
        tables = ("raw_deliveries", "out_messages", "out_recipients", "core_awaited_days", "core_editions")
        found = [db.execute(f"FROM {table} ORDER BY ALL") for table in tables]
        state = db.row("state")
    return found, state.workspace_id, state.notified_date, state.first_run_date, state.last_run_date


@pytest.mark.parametrize("harm", ["lost", "torn", "damaged ledger"])
def test_a_rebuild_gives_the_same_warehouse(filled, original, harm):
    warehouse = filled.root / "warehouse.duckdb"
    whole = warehouse.read_bytes()
    if harm == "damaged ledger":
        next((filled.root / "ledger").glob("out_messages*")).write_bytes(b"rot")
    elif harm == "torn":
        warehouse.write_bytes(whole[:20_000] + bytes(len(whole) - 20_000))
        warehouse.with_name("warehouse.duckdb.wal").write_bytes(b"garbage")
    done = rebuild(filled, lose=harm == "lost")
    assert done.code == 0, done.err
    assert ("Warning" in done.err) == (harm == "torn")
    assert snapshot(filled, EVERYTHING) == exports(original, EVERYTHING)
    assert records(filled) == records(original)
    assert flu_as_of(filled, "2024-03-01")["2024-02-29"] == 9
    assert len(list((filled.root / "outbox").iterdir())) == 1


def test_a_missing_or_older_warehouse_stops_every_command_until_it_is_rebuilt(filled, original):
    filled.deliver("new.csv", HEADER, visit("A", "2024-03-02", 1))
    run(filled, "2024-03-02")
    (filled.root / "warehouse.duckdb").unlink()
    for _ in ("missing", "an old backup"):
        for command in (["export", "counts"], ["quality", "reprocess"]):
            refused = tocsin(*command, "-w", filled.root)
            assert (refused.code, "tocsin rebuild" in refused.err) == (2, True)
        shutil.copy(original.root / "warehouse.duckdb", filled.root)
    assert rebuild(filled, lose=False).code == 0
    assert filled.counts("ili_rods")["2024-03-02"] == 1


def test_a_lost_or_altered_file_is_refused_until_accepted_and_can_be_delivered_again(filled, original):
    (week,), (x,) = (list(filled.root.glob(f"archive/*/*-{name}")) for name in ("week.zip", "x.csv"))
    sent = {"week.zip": week.read_bytes(), "x.csv": x.read_bytes()}
    week.unlink()
    x.write_bytes(sent["x.csv"].replace(b"487.1", b"873.0"))
    next(filled.root.glob("archive/*/*-y.csv")).unlink()  # again.csv has the same bytes
    refused = rebuild(filled, lose=False)
    assert (refused.code, week.name in refused.err, x.name in refused.err, "y.csv" in refused.err) == (3, 1, 1, 0)
    assert snapshot(filled) == exports(original)

    accepted = rebuild(filled, "--accept-losses")
    assert (accepted.code, "differ from the last run's on 2024-02-29, 2024-03-01" in accepted.err) == (0, True)
    lost = [file for file, _, rule in filled.findings() if rule == "archive_lost"]
    assert lost == ["x.csv", "week.zip/a.csv", "week.zip/b.csv"]
    assert filled.balance()["y.csv"][0] == 2
    for name, data in sent.items():
        filled.deliver(name, data)
    run(filled, "2024-03-01")
    assert snapshot(filled) == exports(original)


def test_a_register_that_would_lower_counts_is_refused(filled):
    filled.register("A,,,,,", "C,,,,,")
    refused = rebuild(filled)
    assert (refused.code, "lower than the last run left them, on 2024-02-29." in refused.err) == (3, True)
    assert list(filled.root.glob("warehouse*")) == []


def test_a_damaged_ledger_is_refused_and_the_archive_alone_still_gives_the_counts(filled, original):
    next((filled.root / "ledger").glob("raw_deliveries*")).write_bytes(b"rot")
    refused = rebuild(filled)
    assert (refused.code, "raw_deliveries" in refused.err) == (3, True)
    shutil.rmtree(filled.root / "ledger")
    done = rebuild(filled)
    assert (done.code, "may repeat mail" in done.err) == (0, True)
    assert snapshot(filled, ()) == exports(original, ())
    assert list(filled.balance().values()) == list(original.balance().values())


def test_files_that_the_ledger_missed_come_last_and_one_that_was_superseded_stays_out(filled, tmp_path):
    def kill_while_loading():
        shutil.copytree(filled.root / "ledger", tmp_path / "ledger", dirs_exist_ok=True)
        shutil.copy(filled.root / "warehouse.duckdb", tmp_path)
        filled.load("2024-03-01")
        shutil.rmtree(filled.root / "ledger")
        shutil.copytree(tmp_path / "ledger", filled.root / "ledger")
        shutil.copy(tmp_path / "warehouse.duckdb", filled.root)

    filled.deliver("half.csv", NO_IDS, "B,2024-03-01,487.1")
    kill_while_loading()
    filled.deliver("whole.csv", NO_IDS, *["B,2024-03-01,487.1"] * 2)
    run(filled, "2024-03-01")
    filled.deliver("new.csv", HEADER, visit("A", "2024-03-01", 99))
    kill_while_loading()
    done = rebuild(filled)
    assert (done.code, "never counted" in done.err, "half.csv" in done.err) == (0, True, True)
    assert list(filled.balance())[-2:] == ["whole.csv", "new.csv"]
    assert filled.counts("ili_rods")["2024-03-01"] == 59 + 7 + 2 + 1


def test_a_run_for_a_day_far_ahead_is_refused_and_a_rebuild_forgets_one(pipeline):
    today = Workspace(pipeline.root).profile.day_of(dt.datetime.now(dt.UTC))
    yesterday, typo = today - dt.timedelta(1), today + dt.timedelta(365)
    pipeline.deliver("1.csv", HEADER, visit("A", yesterday, 1))
    run(pipeline, typo)
    with Workspace(pipeline.root).opened() as db:
        db.run("note_notified", date=typo)
        with pytest.raises(UsageError, match="has not come"):
            refuse_far_ahead(db, typo, today)
        refuse_far_ahead(db, typo, day("2024-03-01"))  # For that day, the data are shifted into the future too.
    done = rebuild(pipeline, lose=False)
    assert (done.code, f"the run for {typo}" in done.err) == (0, True)
    assert records(pipeline)[2:] == (yesterday, yesterday, yesterday)
    assert list(pipeline.table("feeds")["status"]) == ["ok"]


def test_a_kill_at_any_step_leaves_a_whole_warehouse(filled, original):
    expected = exports(original), records(original)
    for step in count():
        is_killed = is_killed_at(step, lambda: rebuild(filled, lose=False))
        assert (snapshot(filled), records(filled)) == expected
        if not is_killed:
            break
    assert step >= 3
    assert {path.name for path in filled.root.glob("warehouse*")} == {
        "warehouse.duckdb",
        "warehouse.duckdb.before-rebuild",
    }


def test_a_file_that_is_read_in_pieces_can_be_shown_and_rebuilt(pipeline, monkeypatch):
    monkeypatch.setattr(limits, "WHOLE_BYTES", 1000)
    monkeypatch.setattr(decoding, "_PIECE_BYTES", 1000)
    lines = [visit("A", "2024-03-01", number) for number in range(300)]
    lines[150], lines[250] = visit("A", "never", 150), "A,2024-03-01,too,many,cells,on,this,one,line"
    pipeline.deliver("large.csv", "\r\n".join([HEADER, *lines]).encode())
    run(pipeline, "2024-03-01")
    shown = [tocsin("quality", "show", rule, "-w", pipeline.root).table for rule in ("date_unreadable", "line_broken")]
    assert shown[0][["line", "admit_date", "visit_id"]].values.tolist() == [[152, "never", 150]]
    assert shown[1][["line", "text"]].values.tolist() == [[252, lines[250]]]
    before = snapshot(pipeline)
    assert rebuild(pipeline).code == 0
    assert snapshot(pipeline) == before
