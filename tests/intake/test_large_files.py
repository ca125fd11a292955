"""The quick ways to read a large file give what the plain way gives."""

import csv
import datetime as dt
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.intake.forms import TAIWAN, TODAY, as_csv, cells
from tests.pipeline import Pipeline
from tocsin.intake.clocks import split_seconds
from tocsin.intake.dates import DateReader
from tocsin.intake.faults import Fault
from tocsin.intake.feeds import FeedReader
from tocsin.intake.options import IntakeOptions
from tocsin.intake.regular import Block
from tocsin.intake.splitting import split_table
from tocsin.intake.table import Column

SEEDED = settings(deadline=None, derandomize=True)
HEADER = ["hospital_id", "visit_id", "admit_date", "birth_date", "icd_1", "chief_complaint", "updated_at", "ward"]
OWN = {"hospitals": {"B": {"date_order": "mdy"}, "C": {"encoding": "gbk"}}}
READERS = [FeedReader(TAIWAN, IntakeOptions(**options), TODAY) for options in ({}, OWN)]


@contextmanager
def patched(**values):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in values.items():
            patch.setattr(f"tocsin.{name.replace('___', '._').replace('__', '.')}", value)
        yield


def in_small_pieces(size=100):
    return patched(
        intake__limits__WHOLE_BYTES=0,
        intake__limits__LINE_BYTES=200,
        intake__lines___BLOCK_BYTES=size,
        intake__splitting__HEADER_WITHIN_LINES=2,
        intake__splitting___FAST_FROM_BYTES=0,
        intake__decoding___PIECE_BYTES=61,
    )


def split(text, fast_from):
    with patched(intake__splitting___FAST_FROM_BYTES=fast_from):
        table = split_table(text, lambda _: [])
    unused = [set(column.values) - set(column.map(str)) for column in table.columns]
    return [column.map(str).tolist() for column in table.columns], table.lines.tolist(), table.broken_lines, unused


SCRAP = st.sampled_from(['"', '""', ",", ",", " ", "\n", "\r", "\r\n", "a", "12", "院", "\ufeff", "x" * 9, "y" * 99])
CELL = st.one_of(
    st.sampled_from(["", "a", " a ", "2024", "發燒 咳嗽", "abcdefgh", "abcdefghi", "z" * 96, "z" * 97]),
    st.lists(SCRAP, max_size=3).map(lambda scraps: '"' + "".join(scraps).replace('"', '""') + '"'),
)
WHOLE_LINE = st.lists(CELL, min_size=3, max_size=3).map(",".join)
LINE = st.one_of(WHOLE_LINE, WHOLE_LINE.map("{},,".format), st.lists(SCRAP | CELL, max_size=7).map("".join))


@settings(SEEDED, max_examples=400)
@given(st.lists(st.tuples(LINE, st.sampled_from(["\n", "\n", "\r\n", "\r", ""])), max_size=10), st.integers(0, 10))
def test_splitting_by_arrays_gives_the_cells_and_lines_of_the_csv_module(lines, at):
    lines = list(map("".join, lines))
    text = "".join(["a,b,c\n", *lines[:at], "10,20,30\n" * 20, *lines[at:]]).encode()
    assert split(text, 0) == split(text, 1 << 40)


@settings(SEEDED, max_examples=300)
@given(st.lists(st.tuples(LINE, st.sampled_from(["\n", "\r\n", "\r"])), max_size=10), st.integers(1, 40), st.booleans())
def test_where_a_block_ends_changes_no_row(lines, size, by_arrays):
    text = "".join(["a,b,c\n", *(line + end + "10,20,30\n" * by_arrays for line, end in lines)]).encode()
    whole = split(text, 1 << 40)
    with patched(intake__lines___BLOCK_BYTES=size):
        assert split(text, 0 if by_arrays else 1 << 40) == whole


@pytest.mark.parametrize("size", range(20, 80, 7))
def test_a_stray_quotation_mark_does_not_end_a_piece_within_a_later_cell(tmp_path, size):
    data = (
        "admit_date,cc\n" + '2024-03-01,cut 2" long\n2024-03-01,"發燒\n咳嗽\r\n頭痛"\n' * 9 + '2024-03-01,"open'
    ).encode()
    data = data.replace("頭".encode(), b"\xff", 1)
    (tmp_path / "feed.csv").write_bytes(data)
    with in_small_pieces(size):
        feed = READERS[0].read_file(tmp_path / "feed.csv")
    assert (feed.rows_received, joined(feed)) == (19, joined(READERS[0].read(data)))


def test_only_lines_that_could_be_read_otherwise_are_left_to_the_csv_module():
    lines = {'a,"b,""c"""\r\n': True, " a,b,,\r": True, "a\n": False, 'a,5" b\n': False, 'a,"b"c\n': False}
    lines |= {"a,b,c\n": False, f"a,{'b' * csv.field_size_limit()}\n": False, '"",': True}
    assert Block("".join(lines).encode(), ",", 2).is_regular.tolist() == list(lines.values())


def test_a_column_of_ids_is_left_as_it_is():
    text = b"a,b\n" + b"".join(b"%d,x\n" % min(number, 40) for number in range(50))
    with patched(intake__regular___SAMPLE=20):
        assert split(text, 0) == split(text, 1 << 40)
        assert [len(column.values) for column in Block(text, ",", 2).columns(np.arange(51))] == [51, 2]


def test_cells_that_share_a_hash_stay_apart():
    text = b"a,b\n" + b"".join(b"the same start %d,the same\n" % (number % 3) for number in range(9))
    with patched(intake__regular___hash=lambda words: words[:, 0]):
        assert split(text, 0) == split(text, 1 << 40)


ROW = st.tuples(
    st.sampled_from(["A", "A", "B", "C", ""]),
    st.sampled_from(["1", "2", "V3", ""]),
    st.sampled_from(["01/02/2024", "03/02/2024", "13/02/2024", "02/14/2024", "2024-03-01", "1130301", "", "Total"]),
    st.sampled_from(["05/06/1980", "25/06/1980", "700101", ""]),
    st.sampled_from(["487", "487.1", "487.0", "486.0", "008.45", "8.45", "74", "743", "J11.1", ""]),
    st.sampled_from(["發燒", "fever, cough", "two\nlines", "\x1a", ""]),
    st.sampled_from(["04/02/2024 10:00", ""]),
    st.sampled_from(["", "", "", "3F"]),
).map(list)
ROWS = st.lists(ROW | ROW | ROW | st.sampled_from([HEADER, [], ["broken", "12"], [""] * 8]), max_size=25)


def joined(feed):
    pieces = list(feed.pieces())
    rows = {name: np.concatenate([piece.rows[name] for piece in pieces]) for name in pieces[0].rows}
    faults = sorted((fault for piece in pieces for fault in piece.faults), key=repr)
    whole = type(feed)(feed.kind, [], rows)
    return cells(whole, ()), faults, feed.kind, feed.rows_received, feed.hospital_ids, feed.has_ids


@settings(SEEDED, max_examples=120)
@given(ROWS, st.sampled_from(["utf-8", "cp950", "utf-16"]), st.sampled_from(READERS), st.sampled_from([1, 150]))
def test_a_file_read_in_pieces_is_the_file_read_whole(tmp_path_factory, rows, encoding, reader, size):
    path = tmp_path_factory.getbasetemp() / "pieces.csv"
    data = as_csv([["A title"], HEADER, *rows], encoding=encoding).replace(b"3F", b"3\xff", size % 2)
    path.write_bytes(data)
    with in_small_pieces(size):
        feed = reader.read_file(path)
    assert feed.spool
    assert joined(feed) == joined(reader.read(data))


@pytest.mark.parametrize(
    ("first", "last", "column", "expected"),
    [
        ("01/02/2024,487.1", "13/02/2024,487.1", "date", "2024-02-01"),
        ("13/02/2024,487.1", "02/14/2024,487.1", "date", "NaT"),
        ("2024-03-01,487\n2024-03-01,487.1", "2024-03-01,008.45", "codes", "9:487 "),
    ],
)
def test_the_last_piece_can_change_how_the_first_is_read(tmp_path, first, last, column, expected):
    (tmp_path / "feed.csv").write_text(f"admit_date,icd\n{first}\n" + "2024-03-01,\n" * 50 + last)
    with in_small_pieces():
        assert joined(READERS[0].read_file(tmp_path / "feed.csv"))[0][column][0] == expected


def test_a_file_of_one_hospital_is_read_in_its_own_encoding(tmp_path):
    (tmp_path / "feed.csv").write_text("hospital_id,admit_date,cc\n" + "C,2024-03-01,发烧\n" * 50, encoding="gbk")
    with in_small_pieces():
        assert joined(READERS[1].read_file(tmp_path / "feed.csv"))[0]["chief_complaint"] == ["发烧"] * 50


def test_a_long_line_far_into_a_file_is_found(tmp_path):
    (tmp_path / "feed.csv").write_text("admit_date,icd\n" + "2024-03-01,487.1\n" * 100 + "x" * 2000)
    with in_small_pieces():
        assert READERS[0].read_file(tmp_path / "feed.csv").faults == [Fault("line_too_long", 102)]


LAYOUTS = ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%Y %I:%M:%S %p", "%Y%m%d%H%M%S", "113%m%d%H%M%S"]
LAYOUTS += ["%Y-%m-%dT%H:%M:%S-05:00", " %Y-%m-%d %H:%M:%S", "913%m%d%H%M%S", "%Y-%m-%d %H:%M", "%Y年%m月%d日%H:%M:%S"]
LAYOUTS += ["%Y-%m-%d %H:%M:%S and more", "%Y-%m-%d 25:61:99", "%Y-%m-%d %H:%M:%S:%S", "%Y%m%d%H%M%S+0800", ""]
MOMENT = st.datetimes(dt.datetime(2024, 1, 1), dt.datetime(2024, 5, 1))  # noqa: DTZ001


@settings(SEEDED, max_examples=150)
@given(st.lists(st.builds(format, MOMENT, st.sampled_from(LAYOUTS)), max_size=20))
def test_times_are_read_the_same_with_their_seconds_set_aside(values):
    column, reader = Column(values, np.arange(len(values))), DateReader(TAIWAN, None, TODAY)
    plain = (*reader.read(column), reader.read_minutes(column))
    with patched(intake__clocks___MANY_VALUES=0):
        np.testing.assert_equal((*reader.read(column), reader.read_minutes(column)), plain)


def test_times_to_the_second_are_read_by_the_minute():
    values = [f"2024-03-01 10:{second // 60:02}:{second % 60:02}" for second in range(600)]
    column, seconds = split_seconds(Column(values, np.arange(600)))
    assert (len(column.values), seconds.tolist()) == (10, list(range(60)) * 10)


def deliver_mixture(pipeline):
    senders, codes = ["A,M", "7,F", ",X"], ["487.1", "8.45", "!"]
    rows = [f"{senders[at % 3]},{at // 2 % 20},2024-03-0{at % 4},{at},{codes[at % 7 % 3]}" for at in range(150)]
    pipeline.register("A,,,,,", "007,,,,,")
    for name in ("feed.csv", "copy.csv"):
        pipeline.deliver(name, "hospital_id,sex,visit_id,admit_date,age,icd_1", *rows, "", "broken,12", *rows[::11])


def test_a_file_past_the_size_limit_is_stored_validated_and_counted_in_pieces(pipeline, tmp_path):
    whole = Pipeline(tmp_path / "whole")
    for each in (whole, pipeline):
        deliver_mixture(each)
    whole.load("2024-03-03")
    small = {"warehouse__appending__BATCH_ROWS": 9}
    with in_small_pieces(700), patched(intake__limits__FILE_BYTES=1000, **small):
        pipeline.load("2024-03-03")
    for table in ("counts", "findings", "deliveries", "feeds"):
        assert pipeline.table(table).equals(whole.table(table)), table
    assert len({rule for *_, rule in pipeline.findings()}) >= 7
    archives = [{path.name: path.read_bytes() for path in each.root.glob("archive/*/*")} for each in (pipeline, whole)]
    assert (archives[0], list(pipeline.root.glob("inbox/*"))) == (archives[1], [])


@pytest.mark.parametrize("last", ["13/02/2024,487.1,", "x" * 2000], ids=["read again", "refused"])
def test_rows_that_are_stored_before_a_late_piece_overturns_them_are_taken_back(pipeline, tmp_path, last):
    whole = Pipeline(tmp_path / "whole")
    for each in (whole, pipeline):
        each.deliver("0.csv", "hospital_id,admit_date,icd", "B,2024-02-01,487.1")
        each.deliver("1.csv", "admit_date,icd,hospital_id", "01/02/2024,487.1,A", *["2024-02-02,!,"] * 90, last)
    with in_small_pieces(), patched(intake__limits__WHOLE_BYTES=1 << 20):
        whole.load("2024-03-03")
    with in_small_pieces(), patched(intake__limits__WHOLE_BYTES=100, warehouse__appending__BATCH_ROWS=9):
        pipeline.load("2024-03-03")
    for table in ("counts", "findings", "deliveries", "feeds"):
        assert pipeline.table(table).equals(whole.table(table)), table


def test_a_failure_to_store_a_large_file_is_not_blamed_on_it(pipeline):
    def fail(*_):
        raise RuntimeError("the warehouse")

    deliver_mixture(pipeline)
    with (
        in_small_pieces(),
        patched(warehouse__appending___is_absent=fail, warehouse__appending__BATCH_ROWS=9),
        pytest.raises(RuntimeError, match="warehouse"),
    ):
        pipeline.load("2024-03-03")
    assert (len(list(pipeline.root.glob("inbox/*"))), len(pipeline.table("deliveries"))) == (2, 0)


def test_a_large_file_that_cannot_be_decoded_stops_nothing(pipeline):
    pipeline.set("intake", 'encoding = "utf-16"')
    pipeline.deliver("bad.csv", "admit_date,cc\n2024-03-01,發燒咳嗽\n".encode("cp950"))
    with in_small_pieces():
        pipeline.load("2024-03-01")
    assert pipeline.findings() == [("bad.csv", 0, "file_unreadable")]


def test_a_full_disk_is_not_the_fault_of_a_large_file(pipeline):
    def fail(*_):
        raise OSError(28, "No space left on device")

    path = pipeline.deliver("feed.csv", "admit_date,icd", "2024-03-01,487.1")
    with in_small_pieces(), patched(intake__spooling__Spool__add=fail), pytest.raises(OSError, match="No space"):
        pipeline.load("2024-03-01")
    assert (path.exists(), pipeline.balance()) == (True, {})
