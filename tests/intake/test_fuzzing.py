"""Damaged files of every format give findings, never a traceback, and lose no row in silence."""

import datetime as dt
import random
from contextlib import closing, suppress

import pytest

from tests.intake import forms
from tests.intake.forms import TAIWAN, TODAY, as_csv
from tocsin.errors import InputError
from tocsin.intake.feeds import FeedReader
from tocsin.intake.options import IntakeOptions
from tocsin.intake.series import read_series
from tocsin.quality.rules import RULES
from tocsin.register import Register
from tocsin.warehouse.database import Database
from tocsin.warehouse.deliveries import Arrival, RunTime, store_deliveries

HEADER = ["hospital_id", "visit_id", "admit_date", "sex", "age", "county", "icd_1", "icd_2", "chief_complaint"]
ROWS = [
    HEADER,
    *(["A", str(n), f"2024-03-0{n}", "F", "4", "臺北市", "487.1", "", 'a "bad", cough'] for n in range(1, 7)),
]
WEEKS = "年,週,年齡別,縣市,類流感急診就診人次\n2009,53,7-12,台北市,3\n2010,01,12-Jul,台北市,4\n2010,02,0-6,台東縣,1\n"
PATCHES = [
    b"",
    b'"',
    b'""',
    b"\n",
    b"\r",
    b",",
    b" ",
    b"|",
    b"^",
    b"\\",
    b"{",
    b"]",
    b"\0",
    b"\xff",
    b"9" * 25,
    b"\\ud800",
]
READER = FeedReader(TAIWAN, IntakeOptions(), TODAY)
SAMPLES = {
    "csv": (lambda: as_csv(ROWS), 200),
    "cp950": (lambda: as_csv(ROWS, "|", "cp950"), 100),
    "utf-16": (lambda: as_csv(ROWS, "\t", "utf-16"), 100),
    "weekly": (WEEKS.encode, 100),
    "json": (lambda: forms.as_json_lines(ROWS), 200),
    "hl7": (lambda: forms.as_hl7(ROWS[:3]), 200),
    "gzip": (lambda: forms.as_gzip(as_csv(ROWS)), 100),
    "zip": (lambda: forms.as_zip({"a.csv": as_csv(ROWS[:3]), "b.csv": as_csv(ROWS[:2])}), 300),
    "parquet": (lambda: forms.as_parquet(ROWS), 25),
    "xlsx": (lambda: forms.as_xlsx(ROWS), 10),
    "xls": (lambda: forms.as_xls(ROWS), 12),
}


def damage(data, seed, patches=PATCHES):
    chance = random.Random(seed)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data))
        patch = chance.choice(patches) if seed % 2 or patches is not PATCHES else chance.randbytes(1)
        data = data[:at] + patch + data[at + (1 if seed % 3 else 0) :]
    return data[: chance.randrange(len(data))] if seed % 11 == 0 else data


@pytest.mark.parametrize("form", SAMPLES)
def test_a_damaged_file_gives_findings_and_can_be_stored(form):
    write, trials = SAMPLES[form]
    whole = write()
    arrivals = [Arrival(str(seed), READER.read(damage(whole, seed)), str(seed)) for seed in range(trials)]
    for part in (part for arrival in arrivals for part in arrival.parts()):
        feed = part.feed
        set_aside = [fault for fault in feed.faults if fault.rule.startswith(("line_broken", "message_"))]
        assert feed.rows_received == len(feed.rows.get("line", ())) + len(set_aside)
        assert feed.kind or {RULES[fault.rule].effect for fault in feed.faults} & {"empty", "rejected"}
    with closing(Database()) as db:
        store_deliveries(db, arrivals, Register(), RunTime.at(dt.datetime(2024, 6, 1, tzinfo=dt.UTC), TAIWAN))


@pytest.mark.parametrize("write", [as_csv, forms.as_json_lines])
def test_damage_to_one_line_costs_no_other_row_and_does_not_hide_its_own(write):
    lines = write(ROWS).splitlines(keepends=True)
    for seed in range(200):
        hurt = damage(lines[3].rstrip(), seed * 11 + 1) + b"\n"
        feed = READER.read(b"".join([*lines[:3], hurt, *lines[4:]]))
        assert feed.rows_received >= 6, seed
        assert len(set(feed.rows["visit_id"]) & set("123456")) >= 5, seed


def test_a_damaged_series_is_read_or_refused_in_words():
    outcomes = set()
    for whole in (WEEKS.encode(), b"date,count,total,place\n2024-03-01,1,5,a\n2024-03-02,2,6,a\n"):
        for seed in range(100):
            with suppress(InputError):
                outcomes.add(len(read_series(damage(whole, seed), "file", TAIWAN, IntakeOptions(), TODAY)))
    assert {2, 6} <= outcomes
