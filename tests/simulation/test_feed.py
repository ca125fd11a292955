import csv
import datetime as dt
from dataclasses import replace
from typing import get_args

import pandas as pd
import pytest

from tocsin.errors import UsageError
from tocsin.profile import CODE_FORMS
from tocsin.simulation import Fault, FaultKind, Scenario, simulate
from tocsin.simulation.files import COLUMNS


def march(day):
    return dt.date(2024, 3, day)


CLEAN = Scenario(march(1), march(10), hospitals=13, daily_visits=400, seed=3)
FAULTY = replace(
    CLEAN,
    faults=(
        *(Fault(kind, f"H{n:03d}", march(4)) for n, kind in enumerate(get_args(FaultKind), start=1)),
        Fault("silent", "H002", march(8), days=3),
        Fault("late", "H001", march(9), days=2),
    ),
)


@pytest.fixture(scope="module")
def faulty(taiwan):
    return simulate(taiwan, FAULTY)


def read_plainly(paths, profile):
    """The data rules in plain Python: each visit's fields, by hospital, day and id."""
    visits = {}
    for path in paths:
        header, *rows = csv.reader(path.read_text("utf-8", errors="replace").splitlines())
        for cells in rows:
            if tuple(header) != COLUMNS or len(cells) != len(header) or not cells[2][0].isdigit():
                continue
            row = dict(zip(header, cells, strict=True))
            row["age"] = row["age"] if int(row["age"]) < 120 else ""
            row["county"] = profile.find_county(row["county"]) or ""
            row["icd_1"] = row["icd_1"] if CODE_FORMS[9].fullmatch(row["icd_1"]) else ""
            visits.setdefault(tuple(cells[:3]), {}).update({name: cell for name, cell in row.items() if cell})
    return visits


def as_fields(visits):
    rows = csv.DictReader(visits[list(COLUMNS)].to_csv(index=False).splitlines())
    return {tuple(row.values())[:3]: {name: cell for name, cell in row.items() if cell} for row in rows}


def contents(paths):
    return [(path.name, path.read_bytes()) for path in paths]


def test_a_clean_feed_holds_exactly_the_true_visits(taiwan, tmp_path):
    simulation = simulate(taiwan, CLEAN)
    paths = simulation.write_feeds(tmp_path, daily_from=march(8))
    assert len(paths) == 13 * (1 + 3)
    assert paths[0] == tmp_path / "H001" / "2024-03-08_simulated_H001_2024-03-01_to_2024-03-07.csv"
    assert read_plainly(paths, taiwan) == as_fields(simulation.visits)
    assert simulation.planted.empty


@pytest.mark.parametrize("daily_from", [None, march(3), march(6), march(20)])
@pytest.mark.parametrize("known_on", [march(5), march(7), march(11), None])
def test_countable_visits_are_what_the_files_hold(taiwan, faulty, tmp_path, known_on, daily_from):
    paths = faulty.write_feeds(tmp_path, known_on, daily_from)
    assert read_plainly(paths, taiwan) == as_fields(faulty.countable_visits(known_on, daily_from))


def test_the_seed_settles_every_byte(taiwan, faulty, tmp_path):
    first = contents(faulty.write_feeds(tmp_path / "first"))
    assert contents(simulate(taiwan, FAULTY).write_feeds(tmp_path / "again")) == first
    assert contents(simulate(taiwan, replace(FAULTY, seed=4)).write_feeds(tmp_path / "other")) != first


def test_mornings_add_up_to_the_whole_feed_in_the_order_of_the_names(faulty, tmp_path):
    whole = contents(faulty.write_feeds(tmp_path / "whole", daily_from=march(3)))
    mornings = [faulty.write_feeds(tmp_path / "daily", march(day), march(3), since=march(day)) for day in range(1, 15)]
    assert [file for morning in mornings for file in contents(morning)] == whole == sorted(whole)


def test_faults_leave_the_true_visits_alone(taiwan, faulty):
    pd.testing.assert_frame_equal(faulty.visits, simulate(taiwan, CLEAN).visits)


def test_the_planted_sizes_account_for_every_lost_visit(faulty):
    lossy = ["silent", "partial", "header_only", "binary", "wrong_header", "bad_date", "broken_line"]
    lost = faulty.planted.loc[faulty.planted["kind"].isin(lossy), "size"]
    assert (lost > 0).all()
    assert len(faulty.visits) - len(faulty.countable_visits()) == lost.sum()


def test_late_visits_and_diagnoses_come_after_the_delay(faulty):
    sizes = faulty.planted.groupby("kind")["size"].first()
    for known_on, late, undiagnosed in [(march(6), 0, sizes["updated"]), (march(7), sizes["late"], 0)]:
        visits = faulty.countable_visits(known_on)
        visits = visits[visits["admit_date"] == pd.Timestamp(march(4))]
        assert (visits["hospital_id"] == "H002").sum() == late
        assert visits.loc[visits["hospital_id"] == "H008", "icd_1"].isna().sum() == undiagnosed


def test_a_resent_file_has_the_same_bytes(faulty, tmp_path):
    faulty.write_feeds(tmp_path)
    first, second = tmp_path.glob("H007/*_2024-03-04.csv")
    assert first.read_bytes() == second.read_bytes()


def test_an_unknown_county_falls_back_to_the_hospital_s_region(faulty):
    visits = faulty.countable_visits()
    planted = faulty.planted.query("kind == 'bad_county'")
    assert visits.loc[visits["county"].isna(), "region"].tolist() == planted["region"].tolist()


@pytest.mark.parametrize("daily_from", [None, march(8)])
def test_the_planted_record_points_at_each_bad_line(faulty, tmp_path, daily_from):
    faulty.write_feeds(tmp_path, daily_from=daily_from)
    assert all((tmp_path / file).is_file() for file in faulty.planted["file"].dropna())
    lines = {
        row.kind: (tmp_path / row.file).read_text("utf-8").splitlines()[row.line - 1]
        for row in faulty.planted.dropna(subset="line").itertuples()
    }
    marks = {"bad_date": "##", "broken_line": "commas", "bad_age": ",999,", "bad_county": "Atlantis", "bad_code": "?"}
    assert {kind: mark for kind, mark in marks.items() if mark in lines[kind]} == marks


def test_the_register_and_the_record_say_that_they_are_simulated(faulty, tmp_path):
    faulty.write_register(tmp_path / "hospitals.csv")
    faulty.write_planted(tmp_path / "planted.csv")
    header, first = (tmp_path / "hospitals.csv").read_text("utf-8").splitlines()[:2]
    assert header == "hospital_id,name,county,email,active_from,active_to,level"
    assert first.startswith("H001,Simulated Hospital 01,臺北市,h001@example.org,2024-03-01,,")
    assert set(pd.read_csv(tmp_path / "planted.csv")["source"]) == {"simulated"}


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([("eaten", "H001", march(2))], "no fault 'eaten'"),
        ([("silent", "H099", march(2))], "Use H001 to H013"),
        ([("silent", "H001", march(10), 2)], "must lie within"),
        ([("late", "H001", march(2), 1, 0)], "a delay of at least 1"),
        ([("silent", "H001", march(2)), ("bad_age", "H001", march(2))], "Only row faults can share a day"),
        ([("bad_age", "H001", march(2))] * 500, "too few visits"),
    ],
)
def test_an_impossible_fault_is_refused(taiwan, faults, message):
    with pytest.raises(UsageError, match=message):
        simulate(taiwan, replace(CLEAN, faults=tuple(Fault(*fault) for fault in faults)))
