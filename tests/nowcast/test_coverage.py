"""Simulated visits from late, trickling and silent hospitals, through the warehouse's steps."""

import datetime as dt

import pandas as pd
import pytest

from tests.nowcast.mornings import load, nowcasts
from tests.pipeline import NOW, Pipeline
from tocsin.keeping.retention import purge
from tocsin.profile import load_profile
from tocsin.simulation import Scenario, simulate
from tocsin.simulation.lateness import HABITS, LateFeed
from tocsin.warehouse.exports import export_counts
from tocsin.warehouse.history import check_history
from tocsin.warehouse.nowcasts import store_nowcasts
from tocsin.workspace import Workspace

SCENARIO = Scenario(dt.date(2024, 4, 8), dt.date(2024, 5, 4), hospitals=12, daily_visits=1800, seed=3)


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """The workspace, and each morning's nowcasts of the series with five visits a day, beside the true counts."""
    simulation = simulate(load_profile("taiwan"), SCENARIO)
    spaces = []
    for name in ("late", "whole"):
        root = Pipeline(tmp_path_factory.mktemp(name)).root
        simulation.write_register(root / "hospitals.csv")
        spaces.append(Workspace(root))
    (late, whole), feed, mornings = spaces, LateFeed(simulation, HABITS, SCENARIO.seed), []
    with late.opened() as db:
        db.execute("SET threads = 1")
        for date in SCENARIO.dates.tolist():
            load(late, date, feed.file_of(date))
            mornings.append(nowcasts(db))
    with whole.opened() as db:
        load(whole, SCENARIO.last, simulation.visits.drop(columns=["region", "outbreak"]).to_csv(index=False).encode())
        truth = export_counts(db).rename(columns={"count": "true"})
    truth = truth[truth.groupby(["region", "syndrome"])["true"].transform("mean") >= 5]
    return late, pd.concat(mornings).merge(truth).fillna({"count": 0})


@pytest.fixture
def scored(replayed):
    return replayed[1]


@pytest.mark.parametrize("backs", [[0], [1, 2, 3, 4, 5, 6]])
def test_the_intervals_cover_as_stated(scored, backs):
    """Whole numbers make a narrow interval cover more than 90%, so the days with little to come are left out."""
    rows = scored.query("status == 'provisional' and back in @backs and nowcast - count >= 3")
    assert len(rows) > 100
    assert 0.86 <= rows["true"].between(rows["lower"], rows["upper"]).mean() <= 0.97


def test_the_nowcast_beats_the_count_as_it_stands(scored):
    rows = scored.query("status == 'provisional'")
    errors = rows[["nowcast", "count"]].sub(rows["true"], axis=0)
    assert errors["nowcast"].abs().sum() < 0.4 * errors["count"].abs().sum()
    assert abs(errors["nowcast"].sum()) < 0.02 * rows["true"].sum()


def test_days_that_are_called_stable_hardly_change(scored):
    rows = scored.query("status == 'stable'")
    assert len(rows) > 100
    assert (rows["true"] - rows["count"]).abs().sum() < 0.01 * rows["true"].sum()


def test_the_delays_outlast_the_visits(replayed):
    """Retention is shorter here than a user may set it, since the replay is short too."""
    space = Workspace(replayed[0].root)
    retention = space.settings.retention.model_copy(update={"visit_days": 8})
    space.settings = space.settings.model_copy(update={"retention": retention})
    with space.opened() as db:
        before = nowcasts(db)
        check_history(db, space.profile, space.suites)
        assert purge(space, SCENARIO.last, NOW).rows > 20_000
        store_nowcasts(space.db, 0.5)
        pd.testing.assert_frame_equal(nowcasts(space.db), before)
