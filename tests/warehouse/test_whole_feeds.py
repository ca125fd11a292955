"""Real public feeds, and a simulated one with every fault."""

import datetime as dt

import pandas as pd

from tests.pipeline import Pipeline
from tocsin.profile import load_profile
from tocsin.simulation import Fault, Scenario, simulate
from tocsin.simulation.scenario import FaultKind


def test_new_york_keeps_every_count_and_its_gaps_are_missing(generic, shared):
    file = shared / "data" / "nyc_daily_counts.csv"
    generic.deliver("nyc.csv", file.read_bytes())
    situation = generic.run("2020-03-05")
    columns = ["date", "region", "syndrome", "age_group", "count"]
    source = pd.read_csv(file, parse_dates=["date"])[columns]
    stored = generic.table("counts", ["age"]).query("region != 'all'")[columns]
    assert sorted(stored.itertuples(index=False)) == sorted(source.itertuples(index=False))
    missing = generic.table("feeds").query("status != 'ok'")
    assert set(missing["status"]) == {"missing"}
    assert missing["date"].tolist() == [
        *pd.date_range("2019-07-31", "2019-08-06"),
        *pd.date_range("2020-01-01", "2020-01-28"),
    ]
    assert (situation.unassessed, generic.findings()) == ([], [])
    assert generic.run("2020-01-15").verdict == "not_assessed"


def test_mimic_keeps_every_visit_and_its_icd9_visits_give_the_known_counts(tmp_path, shared):
    file = shared / "data" / "mimic_ed_visits.csv"
    every, icd9 = Pipeline(tmp_path / "every", methods=None), Pipeline(tmp_path / "icd9")
    every.deliver("mimic.csv", file.read_bytes())
    every.run("2201-10-30")
    assert every.balance() == {"mimic.csv": (222, 0, 0, 0, 0)}

    icd9.deliver("mimic.csv", pd.read_csv(file, dtype=str).query("icd_version == '9'").to_csv(index=False).encode())
    icd9.load("2201-10-30")
    totals = icd9.table("counts").query("region == 'all'").groupby("syndrome")[["count", "visits"]].sum()
    assert set(totals["visits"]) == {99}
    assert totals.query("count > 0")["count"].to_dict() == {
        "ili_rods": 8,
        "ili_essence": 6,
        "gi_rods": 8,
        "acute_diarrhea": 2,
        "red_eye": 1,
    }


def test_visits_decades_apart_are_all_kept_and_none_is_cleared(tmp_path):
    pipeline = Pipeline(tmp_path / "sparse", methods=None)
    pipeline.deliver("a.csv", "admit_date,icd_1", *(f"{year}-10-30 08:00:00,4871" for year in range(2111, 2202, 10)))
    assert pipeline.run("2201-10-30").verdict == "not_assessed"
    assert list(pipeline.counts("ili_rods").values()) == [1] * 10


def test_a_simulated_feed_with_every_fault_is_counted_as_planted(pipeline):
    first, last = dt.date(2024, 3, 1), dt.date(2024, 3, 28)
    kinds = FaultKind.__args__
    faults = tuple(
        Fault(kind, f"H{number % 4 + 1:03}", last - dt.timedelta(number)) for number, kind in enumerate(kinds)
    )
    simulation = simulate(load_profile("taiwan"), Scenario(first, last, 4, 600, seed=3, faults=faults))
    simulation.write_register(pipeline.root / "hospitals.csv")
    for since, known_on in ((None, last - dt.timedelta(7)), (last - dt.timedelta(6), last + dt.timedelta(1))):
        simulation.write_feeds(pipeline.root / "inbox", known_on, since=since)
        pipeline.load(known_on - dt.timedelta(1))

    truth = simulation.countable_visits(last + dt.timedelta(1))
    codes = truth.filter(regex=r"icd_\d").astype(object)
    truth["count"] = codes.isin(load_profile("taiwan").syndromes["gi_rods"].icd9).any(axis=1)
    expected = truth.groupby(["admit_date", "region"], observed=True)["count"].agg(["sum", "size"])
    counted = pipeline.table("counts").query("syndrome == 'gi_rods' and region != 'all' and visits > 0")
    assert {(row.date, row.region): (row.count, row.visits) for row in counted.itertuples()} == {
        key: tuple(row) for key, row in expected.iterrows()
    }
    assert sum(fates[0] for fates in pipeline.balance().values()) == len(truth)

    statuses = {"silent": "missing", "late": "missing", "partial": "partial", "header_only": "empty"}
    statuses |= {"binary": "rejected", "wrong_header": "rejected"}
    feeds = pipeline.table("feeds").query("status != 'ok'")
    assert {(row.date.date(), row.hospital_id): row.status for row in feeds.itertuples()} == {
        (fault.start, fault.hospital_id): statuses[fault.kind] for fault in faults if fault.kind in statuses
    }
    planted = simulation.planted.dropna(subset="line")
    assert {(file, line) for file, line, _ in pipeline.findings()} >= set(
        zip(planted["file"], planted["line"], strict=True)
    )
