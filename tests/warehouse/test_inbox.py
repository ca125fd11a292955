import pytest

from tocsin import inbox
from tocsin.intake.feeds import FeedReader

HEADER = "hospital_id,admit_date,icd_1"
DAY = "2024-03-01"


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_bad_files_name_their_cause_stop_nothing_and_are_kept(pipeline):
    files = {
        "empty.csv": b"",
        "binary.csv": bytes(range(256)) * 4,
        "wrong.csv": b"when,icd_1\n2024-03-01,487.1\n",
        "header.csv": HEADER.encode(),
        "deep/er/good.csv": f"{HEADER}\nA,{DAY},487.1\n".encode(),
    }
    for name, data in files.items():
        pipeline.deliver(name, data)
    pipeline.load(DAY)
    assert pipeline.findings() == [
        ("empty.csv", 0, "file_empty"),
        ("binary.csv", 0, "file_binary"),
        ("wrong.csv", 1, "column_missing"),
        ("header.csv", 1, "file_no_rows"),
    ]
    assert pipeline.counts("ili_rods") == {DAY: 1}
    assert files_in(pipeline.root / "inbox") == []
    kept = pipeline.table("deliveries").set_index("file")["archive_file"]
    assert {name: (pipeline.root / "archive" / kept[name]).read_bytes() for name in files} == files


def test_two_deliveries_of_one_name_are_both_archived(pipeline):
    for date in (DAY, "2024-03-02"):
        pipeline.deliver("feed.csv", HEADER, f"A,{date},487.1")
        pipeline.load(date)
    assert len(files_in(pipeline.root / "archive")) == 2


@pytest.mark.parametrize("name", [".feed.csv", "feed.csv.part", "feed.TMP", ".upload/feed.csv"])
def test_a_file_that_is_still_being_written_is_left(pipeline, name):
    path = pipeline.deliver(name, HEADER, f"A,{DAY},487.1")
    pipeline.load(DAY)
    assert (files_in(pipeline.root / "inbox"), pipeline.balance()) == ([path], {})


def test_a_file_that_grows_while_it_is_read_waits_for_the_next_run(pipeline, monkeypatch):
    path = pipeline.deliver("feed.csv", HEADER, f"A,{DAY},487.1")
    read_bytes = type(path).read_bytes

    def read_then_grow(self):
        data = read_bytes(self)
        if self == path:
            path.write_bytes(data + f"A,{DAY},487.1\n".encode())
        return data

    with monkeypatch.context() as patch:
        patch.setattr(type(path), "read_bytes", read_then_grow)
        assert pipeline.load(DAY).unfinished_files == 1
    assert pipeline.balance() == {}
    pipeline.load(DAY)
    assert pipeline.counts("ili_rods") == {DAY: 2}


def test_a_failure_before_storing_leaves_the_file_in_the_inbox(pipeline, monkeypatch):
    pipeline.deliver("feed.csv", HEADER, f"A,{DAY},487.1")
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "store_deliveries", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            pipeline.load(DAY)
    pipeline.load(DAY)
    assert (pipeline.counts("ili_rods"), len(files_in(pipeline.root / "archive"))) == ({DAY: 1}, 1)


def test_a_reader_that_raises_costs_one_file_and_quotes_nothing(pipeline, monkeypatch):
    pipeline.deliver("bad.csv", HEADER, f"A,{DAY},SECRET")
    pipeline.deliver("good.csv", HEADER, f"B,{DAY},487.1")
    read = FeedReader.read
    monkeypatch.setattr(FeedReader, "read", lambda self, data, _: int(data) if b"SECRET" in data else read(self, data))
    (warning,) = pipeline.load(DAY).warnings
    assert "bad.csv" in warning
    assert "SECRET" not in warning
    assert (pipeline.findings(), pipeline.counts("ili_rods")) == ([("bad.csv", 0, "file_unreadable")], {DAY: 1})


def test_a_backlog_in_many_batches_counts_as_in_one(pipeline, monkeypatch):
    monkeypatch.setattr("tocsin.warehouse.batches.BATCH_ROWS", 2)
    for number, days in enumerate(["135", "24", "33", "5"]):
        pipeline.deliver(f"{number}.csv", HEADER, *(f"A,2024-03-0{day},487.1" for day in days))
    situation = pipeline.run("2024-03-03")
    assert list(pipeline.counts("ili_rods").values()) == [1, 1, 2, 1, 1]
    assert situation.series["all", "ili_rods"].count == 2
    assert len(pipeline.balance()) == 4
