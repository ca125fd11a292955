"""The scan and WSARE on frames of counts: what they find, what they must not, and what their p-values mean."""

import datetime as dt
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from tocsin.clustering.searches import scan, wsare
from tocsin.errors import InputError
from tocsin.places import map_places
from tocsin.profile import load_profile
from tocsin.register import Hospital, Register
from tocsin.studies.clusters import evidence
from tocsin.studies.clusters.scan import _shuffle
from tocsin.studies.clusters.zones import Geography

COUNTIES = ["臺北市", "新北市", "桃園市", "臺中市", "彰化縣", "臺南市", "高雄市", "花蓮縣", "臺東縣"]
LAST = dt.date(2024, 8, 28)
BOTH = pytest.mark.parametrize("search", [scan, wsare])


def counts(days=90, rate=lambda cells: 1, seed=1, last=LAST):
    """Two hospitals in each county. `rate` multiplies each cell's 3 cases a day. It has 30 other visits."""
    axes = {"ago": range(days), "hospital": range(18), "age_group": ["0-6", "19-64"], "sex": ["F", "M"]}
    cells = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    cells = cells.assign(date=pd.Timestamp(last) - pd.to_timedelta(cells["ago"], "D"), syndrome="gi_rods")
    cells = cells.assign(
        county=np.array(COUNTIES)[cells["hospital"] // 2], hospital_id=cells["hospital"].map("H{}".format)
    )
    random = np.random.default_rng(seed)
    cells["count"] = random.poisson(3 * np.broadcast_to(rate(cells), len(cells)))
    cells["visits"] = cells["count"] + random.poisson(30, len(cells))
    return cells


def best(search, cells, **options):
    found = search(cells.drop(columns=["ago", "hospital"]), **options)
    return found.iloc[0] if len(found) == 1 or "first" not in options else found


def is_calm(found):
    return pd.isna(found["reason"]) and not found["p_value"] < 0.01


def test_the_log_ratio_is_half_the_g_statistic():
    table = np.array([[20.0, 80], [30, 570]])
    mean = 50 * 100 / 700
    ratio = evidence.log_ratio(evidence.Tables(*np.array([[20], [mean], [50], [100], [700]])))
    assert ratio[0] == pytest.approx(stats.chi2_contingency(table, correction=False, lambda_=0).statistic / 2)


@pytest.mark.parametrize(("size", "most"), [(20, 6e-4), (0.3, 2e-3)])
def test_the_tail_holds_far_below_the_replicates_and_errs_high_on_very_few_cases(size, most):
    random = np.random.default_rng(3)
    zones = sparse.csr_array(np.vstack([np.eye(6), np.eye(6) + np.eye(6, k=1)]))
    draw = partial(_shuffle, random, zones, *(random.poisson(size * weeks, (6, 7)).astype(float) for weeks in (1, 6)))
    truth = np.sort(np.concatenate([draw(10_000) for _ in range(10)]))
    stated = [evidence.tail_p_value(truth[-20], draw(evidence.REPLICATES)) for _ in range(9)]
    assert 1e-4 < np.median(stated) < most, "the true p-value is 2e-4"


def test_the_scan_finds_neighbours_that_rise_together_for_days():
    cells = counts(rate=lambda cells: 1 + 0.8 * (cells["county"].isin(["花蓮縣", "臺東縣"]) & (cells["ago"] < 3)))
    found = best(scan, cells)
    assert (set(found["places"].split(";")), found["first_date"].date()) == (
        {"花蓮縣", "臺東縣"},
        LAST - dt.timedelta(2),
    )
    assert found["count"] == cells.query("county in ['花蓮縣', '臺東縣'] and ago < 3")["count"].sum()
    assert (found["expected"], found["recurrence_days"]) == pytest.approx((144, 1 / found["p_value"]), rel=0.15)
    assert found["p_value"] < 1e-5
    assert best(scan, cells.sample(frac=1, random_state=1)).equals(found)


def test_a_neighbour_that_adds_little_is_not_named():
    rates = {"花蓮縣": 5, "臺東縣": 1.6}
    found = best(scan, counts(rate=lambda cells: cells["county"].map(rates).where(cells["ago"] == 0).fillna(1)))
    assert found["places"] == "花蓮縣"


def test_the_scan_finds_one_hospital():
    found = best(
        scan, counts(rate=lambda cells: 1 + 3 * ((cells["hospital"] == 5) & (cells["ago"] == 0))), by="hospital"
    )
    assert (found["places"], found["p_value"] < 1e-4) == ("H5", True)


def test_wsare_finds_who():
    found = best(wsare, counts(rate=lambda cells: np.where(cells["ago"], 1, np.where(cells["sex"] == "F", 1.9, 0.8))))
    assert (found["syndrome"], found["sex"], found["age_group"], pd.isna(found["places"])) == (
        "gi_rods",
        "F",
        "all",
        True,
    )
    cells = counts(rate=lambda cells: 1 + 3 * ((cells["county"] == "彰化縣") & (cells["ago"] == 0)))
    found = best(wsare, cells)
    assert (found["syndrome"], found["places"], found["p_value"] < 1e-4) == ("gi_rods", "彰化縣", True)


@BOTH
def test_a_hospital_that_returns_in_a_rising_season_is_no_cluster(search):
    cells = counts(rate=lambda cells: 4 * 0.96 ** cells["ago"])
    cells = cells[~((cells["county"] == "花蓮縣") & cells["ago"].between(1, 22))]
    found = search(cells.drop(columns=["ago", "hospital"]))
    assert not (found["places"].notna() & (found["p_value"] < 0.01)).any()
    assert found["reason"].isna().all()


@BOTH
@pytest.mark.parametrize("share", [0, 0.3, 0.6])
def test_a_short_feed_is_no_cluster_when_it_fails_or_when_it_is_mended(search, share):
    for days in ((0, 0), (3, 80)):
        cells = counts()
        is_short = cells["hospital"].isin([0, 1, 2, 14]) & cells["ago"].between(*days)
        cells.loc[is_short, ["count", "visits"]] = np.rint(cells.loc[is_short, ["count", "visits"]] * share).astype(int)
        assert is_calm(best(search, cells[cells["visits"] > 0]))


def test_the_end_of_an_outbreak_makes_no_cluster_of_the_other_places():
    def rate(cells):
        return 0.99 ** cells["ago"] * (1 + 12 * ((cells["county"] == "花蓮縣") & cells["ago"].between(10, 30)))

    assert is_calm(best(scan, counts(rate=rate)))


@BOTH
def test_a_places_own_sundays_are_no_cluster_and_nor_is_a_holiday_like_them(search):
    holiday = dt.date(2024, 9, 17)

    def rate(cells):
        return 1 + 3 * ((cells["county"] == "花蓮縣") & ((cells["date"].dt.day_of_week == 6) | (cells["ago"] == 0)))

    cells = counts(rate=rate, last=holiday)
    assert is_calm(best(search, cells, date=holiday - dt.timedelta(2)))
    assert is_calm(best(search, cells))
    assert best(search, cells, profile="generic")["p_value"] < 1e-4, "it knows no holidays"


@BOTH
def test_false_alarms_are_no_more_than_stated_also_with_overdispersion(search):
    def rate(cells):
        return np.random.default_rng(5).lognormal(0, np.resize([0, 0.3], 9), (170, 9))[
            cells["ago"], cells["hospital"] // 2
        ]

    found = best(search, counts(170, rate), first=LAST - dt.timedelta(99))
    p_values = found.groupby("date")["p_value"].min().fillna(1)
    assert len(p_values) == 100
    assert (p_values <= 0.05).sum() <= 11
    assert (p_values <= 0.001).sum() <= 1
    assert (p_values <= 0.5).sum() >= 10


@BOTH
def test_too_little_says_what_is_needed(search):
    with pytest.raises(InputError, match=r"needs 42 days in a row.*begins on 2024-07-19"):
        best(search, counts(41))
    assert pd.isna(best(search, counts(42))["reason"])
    with pytest.raises(InputError, match="nothing to compare"):
        search(counts(50).groupby("date", as_index=False)["count"].sum())
    with pytest.raises(InputError, match="give daily counts"):
        best(search, counts().query("ago % 7 == 0"))


def test_zeros_that_a_file_leaves_out_are_filled_on_request():
    cells = counts().groupby(["date", "county"], as_index=False)["count"].sum()
    cells.loc[len(cells)] = pd.Timestamp(LAST), "金門縣", 9
    assert is_calm(scan(cells).iloc[0])
    assert scan(cells, fill_zeros=True).iloc[0]["places"] == "金門縣"


def test_zones_come_from_neighbours_or_coordinates():
    chain = {"a": frozenset("b"), "b": frozenset("ac"), "c": frozenset("b")}
    assert Geography(neighbours=chain).zones() == {("a", "b"), ("b", "c"), ("a", "b", "c")}
    points = {"a": (0, 179.9), "b": (0, -179.9), "c": (0, 170)}
    assert {zone for zone in Geography(points).zones() if len(zone) == 2} == {("a", "b"), ("a", "c")}
    taiwan = load_profile("taiwan")
    zones = map_places("county", [], taiwan, Register()).zones()
    assert [zone for zone in zones if "澎湖縣" in zone] == [("澎湖縣",)]
    assert all(place in taiwan.neighbours[other] for place, others in taiwan.neighbours.items() for other in others)
    hospitals = [
        Hospital("A", county="Hualien"),
        Hospital("B", county="Hualien", coordinates=(24, 121.6)),
        Hospital("C"),
    ]
    register = Register({hospital.hospital_id: hospital for hospital in hospitals})
    assert map_places("hospital", [], taiwan, register).points == {"A": (23.75, 121.38), "B": (24, 121.6)}


@BOTH
def test_new_yorks_counts_raise_few_clusters(search, shared):
    frame = pd.read_csv(shared / "data" / "nyc_daily_counts.csv")
    found = search(frame, profile="generic", first=dt.date(2019, 1, 1), date=dt.date(2019, 4, 30))
    assert found["reason"].isna().all()
    assert found.query("p_value <= 0.001")["date"].nunique() <= 2
