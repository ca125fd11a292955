import datetime as dt
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tocsin.calendars import day_kinds
from tocsin.errors import UsageError
from tocsin.profile import load_profile
from tocsin.simulation import Fault, Outbreak, Scenario, simulate, simulate_counts

DAY = dt.date(2024, 5, 10)
QUIET = Scenario(dt.date(2024, 5, 1), dt.date(2024, 5, 30), hospitals=12, daily_visits=1500, seed=1)
BUSY = replace(
    QUIET,
    outbreaks=(
        Outbreak("ili_essence", DAY, days=7, size=300, region="south", ages=(7, 18)),
        Outbreak("hfmd", DAY, days=4, size=40, county="Hualien", shape="flat"),
    ),
)


@pytest.fixture(scope="module")
def busy(taiwan):
    return simulate(taiwan, BUSY)


@pytest.fixture(scope="module")
def nation(taiwan):
    return simulate_counts(taiwan, Scenario(dt.date(2022, 1, 1), dt.date(2024, 12, 31), 60, 15_000, seed=2))


def test_the_week_follows_the_published_pattern(taiwan, nation):
    totals = pd.Series(nation.visits.sum(axis=0), pd.DatetimeIndex(nation.dates))[
        ~day_kinds(taiwan, nation.dates).is_holiday
    ]
    week = totals.groupby(totals.index.day_of_week).mean().to_numpy()
    published = np.array([7158, 7007, 6846, 6976, 6982, 8191, 10381])
    assert week / week.mean() == pytest.approx(published / published.mean(), rel=0.02)
    assert totals.mean() == pytest.approx(15_000, rel=0.05)


def test_holidays_are_busy_and_lunar_new_year_is_busiest(nation):
    totals = pd.Series(nation.visits.sum(axis=0), pd.DatetimeIndex(nation.dates))
    assert totals["2024-10-10"] > 1.25 * totals["2024-10-17"]
    assert "2024-02-10" <= str(totals["2024"].idxmax().date()) <= "2024-02-14"
    assert totals["2024-02-12"] > 2 * totals["2024-02-26"]


@pytest.mark.parametrize(("syndrome", "high", "low"), [("ili_essence", 1, 9), ("enterovirus", 6, 1)])
def test_illnesses_have_seasons(nation, syndrome, high, low):
    months = pd.Series(nation.series(syndrome)).groupby(pd.DatetimeIndex(nation.dates).month).median()
    assert months[high] > 1.3 * months[low]


def test_counts_vary_more_than_poisson_counts(nation):
    wednesdays = nation.series("gi_rods", "taipei")[4::7]
    assert np.median(np.diff(wednesdays) ** 2) / 2 > 0.455 * 1.5 * wednesdays.mean()  # 0.455: median of chi-squared


def test_hospital_sizes_are_skewed_and_set_the_level(nation):
    sizes = pd.Series(nation.visits.mean(axis=1))
    assert sizes.mean() > sizes.median()
    assert sizes.max() > 5 * sizes.min()
    by_level = sizes.groupby(nation.hospitals["level"]).mean()
    assert by_level["medical_center"] > by_level["regional"] > by_level["district"]


@pytest.mark.parametrize(("hospitals", "regions", "fewest"), [(1, 1, 1), (6, 6, 1), (12, 6, 2), (24, 6, 2)])
def test_hospitals_cover_the_regions(taiwan, hospitals, regions, fewest):
    numbers = pd.Series(simulate_counts(taiwan, replace(QUIET, hospitals=hospitals)).regions).value_counts()
    assert (numbers.sum(), len(numbers), numbers.min()) == (hospitals, regions, fewest)


def test_visits_look_like_an_emergency_department_s(taiwan, busy, in_syndrome):
    visits = busy.visits.merge(busy.hospitals, on="hospital_id", suffixes=("", "_of_hospital"))
    assert 0.7 < (visits["county"] == visits["county_of_hospital"]).mean() < 0.95
    assert set(visits.filter(regex=r"^icd_\d").notna().sum(axis=1)) == {1, 2, 3, 4}
    assert np.any([in_syndrome(visits, name) for name in taiwan.active_syndromes], axis=0).mean() < 0.4
    assert visits.loc[visits["icd_1"] == "074.0", "age"].median() < 6
    assert visits.loc[visits["icd_1"] == "428.0", "age"].median() > 55


def test_ids_restart_every_day_in_each_hospital(busy):
    serial = busy.visits.groupby(["hospital_id", "admit_date"]).cumcount() + 1
    assert (busy.visits["visit_id"] == serial).all()


def test_birth_dates_agree_with_ages(busy):
    admitted, born = busy.visits["admit_date"].dt, busy.visits["birth_date"].dt
    is_before_birthday = admitted.month * 100 + admitted.day < born.month * 100 + born.day
    assert (admitted.year - born.year - is_before_birthday == busy.visits["age"]).all()


def test_the_counts_level_equals_the_tally_of_the_visits(taiwan, busy, in_syndrome):
    counts = simulate_counts(taiwan, BUSY)
    cells = [busy.visits["hospital_id"], busy.visits["admit_date"]]
    assert busy.visits.groupby(cells).size().tolist() == counts.visits.ravel().tolist()
    for column, name in enumerate(counts.syndromes):
        assert in_syndrome(busy.visits, name).groupby(cells).sum().tolist() == list(counts.counts[..., column].flat)


def test_outbreaks_leave_the_background_as_it_was(taiwan):
    counts = simulate_counts(taiwan, BUSY)
    assert (counts.counts - counts.outbreak_counts == simulate_counts(taiwan, QUIET).counts).all()


def test_outbreak_visits_have_the_place_syndrome_days_and_ages_asked_for(busy, in_syndrome):
    flu, hfmd = (busy.visits[busy.visits["outbreak"] == number] for number in (1, 2))
    assert in_syndrome(flu, "ili_essence").sum() == len(flu) == 300
    assert (set(flu["region"]), flu["age"].min(), flu["age"].max()) == ({"south"}, 7, 18)
    assert in_syndrome(hfmd, "hfmd").all()
    assert set(hfmd["county"]) == {"花蓮縣"}
    assert hfmd["admit_date"].dt.day.value_counts().to_dict() == {10: 10, 11: 10, 12: 10, 13: 10}
    assert busy.planted[["region", "size"]].to_numpy().tolist() == [["south", 300], ["east", 40]]


@pytest.mark.parametrize(("shape", "peak"), [("spike", 1), ("wave", 4), ("growing", 8)])
def test_shapes_peak_early_midway_or_last(taiwan, shape, peak):
    outbreak = Outbreak("gi_rods", QUIET.first, days=9, size=900, region="north", shape=shape)
    extra = simulate_counts(taiwan, replace(QUIET, outbreaks=(outbreak,))).outbreak_counts
    assert extra.max(axis=2).sum(axis=0).argmax() == peak


def test_an_outbreak_is_cut_off_at_the_last_day(taiwan):
    outbreak = Outbreak("red_eye", QUIET.last, days=5, size=50, region="east", shape="flat")
    planted = simulate(taiwan, replace(QUIET, outbreaks=(outbreak,))).planted
    assert (planted.loc[0, "size"], planted.loc[0, "end"].date()) == (10, QUIET.last)


def test_a_day_that_no_hospital_reports_is_missing_and_not_zero(taiwan):
    faults = (Fault("silent", "H011", QUIET.first, days=2), Fault("binary", "H012", QUIET.first))
    counts = simulate_counts(taiwan, replace(QUIET, faults=faults))
    series = counts.series("gi_rods", "east")
    assert np.isnan(series[0])
    assert series[1] == counts.counts[11, 1, counts.syndromes.index("gi_rods")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"syndrome": "plague"}, "watches no 'plague'"),
        ({"region": "west"}, "lives in 'west'"),
        ({"county": "Taipei"}, "either a region or a county"),
        ({"ages": (40, 50)}, "Change its ages"),
        ({"shape": "square"}, "no outbreak shape"),
        ({"start": dt.date(2025, 1, 1)}, "has no day in"),
    ],
)
def test_an_impossible_outbreak_is_refused(taiwan, change, message):
    outbreak = Outbreak("hfmd", DAY, days=3, size=9, region="east")
    with pytest.raises(UsageError, match=message):
        simulate_counts(taiwan, replace(QUIET, outbreaks=(replace(outbreak, **change),)))


def test_a_profile_without_parameters_is_refused():
    with pytest.raises(UsageError, match=r"Give it a simulation\.toml"):
        simulate(load_profile("generic"), QUIET)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"臺北市" = 250', '"Gotham" = 250', "'Gotham' is not in profile.toml"),
        ('code = "465.9"', 'code = "J06.9"', "not an ICD-9 code"),
        ("ages = [26, 13,", "ages = [13,", "common_cold.ages needs 7 weights"),
    ],
)
def test_wrong_parameters_are_named(taiwan, tmp_path, old, new, message):
    path = shutil.copytree(taiwan.folder, tmp_path / "copy") / "simulation.toml"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(UsageError, match=message):
        simulate(load_profile(str(path.parent)), QUIET)
