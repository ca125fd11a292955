"""The same visits, written in every form, are the same rows and give the same counts."""

import csv
import datetime as dt
import json

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import tocsin
from tests.intake import forms
from tests.intake.forms import as_csv, cells, read, typed

HEADER = ["hospital_id", "visit_id", "admit_date", "sex", "age", "county", "icd_1", "icd_2", "chief_complaint"]
CHINESE = ["醫院代碼", "序號", "就診日期", "性別", "年齡", "所在縣市", "主診斷", "次診斷", "主訴"]
CODES = ["487.0", "487.1", "486", "008.45", "074.3", "074.0", "465.0", "780.6", "J11.1", "A08.4", "S52.501A", ""]
VISIT = st.tuples(
    st.sampled_from(["A", "H002"]),
    st.integers(1, 6).map(str),
    st.dates(dt.date(2024, 2, 27), dt.date(2024, 3, 2)).map(str),
    st.sampled_from(["M", "F", ""]),
    st.sampled_from(["0", "4", "70", ""]),
    st.sampled_from(["臺北市", "高雄市", ""]),
    st.sampled_from(CODES),
    st.sampled_from(CODES),
    st.sampled_from(["許院裏", "fever, cough", 'cut 5" long', "a|b;c", ""]),
).map(list)
# Settles the order of day and month, and shows that the codes have points.
ANCHOR = ["A", "9", "2024-02-29", "F", "30", "臺北市", "465.9", "465.9", "發燒"]
# Shrinking would write thousands of workbooks.
SEEDED = settings(deadline=None, derandomize=True, phases=[Phase.generate])


def rewrite(rows, column, change):
    at = HEADER.index(column)
    return [rows[0], *([*row[:at], row[at] and change(row[at]), *row[at + 1 :]] for row in rows[1:])]


def with_dates(rows, write):
    return as_csv(rewrite(rows, "admit_date", lambda cell: write(dt.date.fromisoformat(cell))))


def text_forms(rows):
    clean = as_csv(rows)
    both_codes = [[*row[:6], f"{row[6]}; {row[7]}".lower().replace(".", ""), "", row[8]] for row in rows[1:]]
    return {
        **{f"separator {mark!r}": as_csv(rows, mark) for mark in ";\t|"},
        **{name: as_csv(rows, "|", name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp950")},
        "all quoted": as_csv(rows, quoting=csv.QUOTE_ALL, lineterminator="\n"),
        "a report": as_csv([["急診就診清單"], [], CHINESE, *rows[1:], [""] * 9, ["合計", len(rows) - 1, *[""] * 7]]),
        "day first": with_dates(rows, lambda day: f"{day:%d/%m/%Y}"),
        "month first": with_dates(rows, lambda day: f"{day.month}/{day.day}/{day.year} 11:59 PM"),
        "month names": with_dates(rows, lambda day: f"{day:%d %b %Y}"),
        "serials": with_dates(rows, lambda day: str((day - dt.date(1899, 12, 30)).days)),
        "ROC": with_dates(rows, lambda day: f"{day.year - 1911}{day:%m%d}"),
        "ROC in words": with_dates(rows, lambda day: f"民國{day.year - 1911}年{day.month}月{day.day}日"),
        "UTC": with_dates(rows, lambda day: f"{day - dt.timedelta(1)}T16:30:00Z"),
        "months of age": as_csv(rewrite(rows, "age", lambda age: f"{int(age) * 12 + 3} months")),
        "codes in one cell": as_csv([rows[0], *both_codes]),
        "gzip": forms.as_gzip(clean),
        "JSON Lines": forms.as_json_lines(rows),
        "JSON list": json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]], indent=1).encode(),
        "HL7": forms.as_hl7(rows),
    }


def binary_forms(rows):
    as_typed = [list(map(typed, row)) for row in rows]
    return {
        "xlsx of text": forms.as_xlsx(rows),
        "xlsx": forms.as_xlsx(as_typed),
        "xls": forms.as_xls(as_typed),
        "Parquet": forms.as_parquet(rows, "* REPLACE (admit_date::DATE AS admit_date, try_cast(age AS DOUBLE) AS age)"),
    }


def assert_same_rows(rows, written):
    ignored = ("line", "delay_minutes", "updated_second")
    expected = cells(read(as_csv(rows)), ignored)
    assert len(expected["date"]) == len(rows) - 1
    for name, data in written.items():
        feed = read(data)
        assert (cells(feed, ignored), feed.rows_received) == (expected, len(rows) - 1), name


@settings(SEEDED, max_examples=20)
@given(st.lists(VISIT, max_size=12))
def test_every_form_of_text_gives_the_same_rows(visits):
    rows = [HEADER, *visits, ANCHOR]
    assert_same_rows(rows, text_forms(rows))


@settings(SEEDED, max_examples=6)
@given(st.lists(VISIT, min_size=5, max_size=12))
def test_every_binary_form_gives_the_same_rows(visits):
    rows = [HEADER, *visits, ANCHOR]
    assert_same_rows(rows, binary_forms(rows))


@settings(SEEDED, max_examples=2)
@given(st.lists(VISIT, min_size=24, max_size=40))
def test_visits_dealt_out_to_members_in_every_form_give_the_same_counts(tmp_path_factory, visits):
    members = {}
    for number, visit in enumerate(visits):
        rows = [HEADER, visit, ANCHOR]
        written = [*text_forms(rows).values()] if number < 22 else [*binary_forms(rows).values()]
        members[f"{number}.data"] = written[number % len(written)]
    folder = tmp_path_factory.mktemp("forms")
    (folder / "clean.csv").write_bytes(as_csv([HEADER, *visits, ANCHOR]))
    (folder / "mixed.zip").write_bytes(forms.as_zip(members))
    clean, mixed = tocsin.check(folder / "clean.csv"), tocsin.check(folder / "mixed.zip")
    assert mixed.counts.equals(clean.counts)
    assert (mixed.balance["received"], mixed.balance["counted"]) == (2 * len(visits), clean.balance["counted"])
